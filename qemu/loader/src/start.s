# From PVH's 32-bit protected mode to Rust in long mode.
.pushsection .text.start, "ax"
.code32
.global pvh_start
pvh_start:
    # The first 4 GiB, mapped to themselves with 2 MiB pages. Entries are present and writable.
    xor ecx, ecx
2:  mov eax, ecx
    shl eax, 21
    or eax, 0x83
    mov [boot_directories + ecx * 8], eax
    inc ecx
    cmp ecx, 4 * 512
    jne 2b
    .irp index, 0, 1, 2, 3
    mov dword ptr [boot_pointers + \index * 8], offset boot_directories + \index * 4096 + 3
    .endr
    mov dword ptr [boot_root], offset boot_pointers + 3
    mov eax, offset boot_root
    mov cr3, eax

    mov eax, 1 << 5                     # CR4.PAE
    mov cr4, eax
    mov ecx, 0xC0000080                 # EFER
    rdmsr
    or eax, 1 << 8 | 1 << 11            # long mode, no-execute
    wrmsr
    mov eax, 1 << 31 | 1 << 16 | 1      # CR0: paging, write protection, protected mode; caches on
    mov cr0, eax

    lgdt [boot_gdt_pointer]
    mov esp, offset boot_stack_top
    push 8
    mov eax, offset long_mode
    push eax
    retf

.code64
long_mode:
    mov esp, offset boot_stack_top
    call {main}

.balign 8
boot_gdt:
    .quad 0, 0x00AF9B000000FFFF         # null; 64-bit code
boot_gdt_pointer:
    .word 2 * 8 - 1
    .long boot_gdt
.popsection

.pushsection .bss.start, "aw", @nobits
.balign 4096
boot_root: .skip 4096
boot_pointers: .skip 4096
boot_directories: .skip 4 * 4096
.skip 64 << 10
boot_stack_top:
.popsection
