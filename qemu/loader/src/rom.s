# From reset to a PVH guest's entry. QEMU has loaded the guest, which sets up all the rest.

# The port that selects an item of QEMU's `docs/specs/fw_cfg`, the port that reads it, and the item.
.set CFG_SELECTOR, 0x510
.set CFG_DATA, 0x511
.set CFG_ENTRY, 0x10

.pushsection .rom, "ax"
.code16
gdt_pointer:
    .word 3 * 8 - 1
    .long gdt
gdt:
    .quad 0, 0x00CF9B000000FFFF, 0x00CF93000000FFFF     # null; flat 32-bit code; flat data

.org 0xF000                             # within reach of the reset vector
real_mode:
    lgdtd cs:[0]                        # gdt_pointer
    mov eax, 1                          # CR0: protected mode; caches on
    mov cr0, eax
    .byte 0x66, 0xEA                    # jmp 8:protected_mode
    .long protected_mode
    .word 8

.code32
protected_mode:
    mov eax, 16
    .irp segment, ds, es, ss
        mov \segment, eax
    .endr

    mov dx, CFG_SELECTOR
    mov ax, CFG_ENTRY
    out dx, ax
    mov dx, CFG_DATA
    .rept 4
        in al, dx
        ror eax, 8
    .endr
    jmp eax

.code16
.org 0xFFF0
.global reset
reset:
    jmp real_mode
.org 0x10000
.code64
.popsection
