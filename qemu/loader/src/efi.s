# The PE32+ header, and an entry that applies the ELF relocations.
.pushsection .header, "a"
image_start:
    .ascii "MZ"
    .org 0x3C
    .long 0x40
    .ascii "PE\0\0"
    .word 0x8664, 2                     # x86-64; two sections
    .long 0, 0, 0
    .word 112 + 6 * 8, 0x22             # the optional header's size; executable, at any address

    .word 0x20B, 0                      # PE32+
    .long 0, 0, 0
    .long efi_start - image_start, 4096 # the entry; the start of the code
    .quad 0                             # the preferred address
    .long 4096, 4096                    # the alignment in memory and in the file
    .long 0, 0, 0, 0
    .long image_end - image_start, 4096, 0
    .word 10, 0                         # an EFI application
    .quad 0, 0, 0, 0
    .long 0, 6                          # six data directories, all empty
    .skip 6 * 8

    .ascii ".text\0\0\0"
    .long text_size - image_start, 4096, text_size - image_start, 4096, 0, 0, 0, 0x60000020
    .ascii ".data\0\0\0"
    .rept 2
    .long data_size - image_start, data_start - image_start
    .endr
    .long 0, 0, 0, 0xC0000040
.popsection

.pushsection .text.start, "ax"
.global efi_start
efi_start:
    lea r8, [rip + image_start]
    lea r9, [rip + relocations_start]
    lea r10, [rip + relocations_end]
2:  cmp r9, r10
    jae {main}
    mov rax, [r9 + 16]
    add rax, r8
    mov r11, [r9]
    mov [r8 + r11], rax
    add r9, 24
    jmp 2b
.popsection
