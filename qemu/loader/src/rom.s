# From reset to a PVH guest's entry, with the start info of `pvh.rs` in ebx. QEMU has loaded the
# guest. No device is set up, since the loader does that for PCI, and the kernel for the rest.

# Low RAM. It starts as zeros, and guests leave it alone.
.set START_INFO, 0x1000
.set MODULE, 0x1100
.set MEMORY_MAP, 0x1200
.set ENTRY, 0x1300
.set COMMAND_LINE, 0x1400
.set STACK_TOP, 0x2000

# Items of QEMU's `docs/specs/fw_cfg`. Whatever one lacks reads as zeros.
.set CFG_INITRD_ADDRESS, 0x0A
.set CFG_INITRD_SIZE, 0x0B
.set CFG_ENTRY, 0x10
.set CFG_INITRD, 0x12
.set CFG_COMMAND_LINE, 0x15

# Copies `length` bytes of an item to `address`. QEMU has finished when the `out` returns.
.macro fetch item, address, length
    mov eax, \address
    bswap eax
    push eax
    push 0
    mov eax, \length
    bswap eax
    push eax
    push \item << 8 | 0x0A << 24        # big-endian too: select the item, and read
    mov eax, esp
    bswap eax
    mov dx, 0x518
    out dx, eax
.endm

# Leaves in eax the CMOS bytes at `registers`, the most significant first.
.macro cmos registers:vararg
    xor eax, eax
    .irp register, \registers
        shl eax, 8
        mov al, \register
        out 0x70, al
        in al, 0x71
    .endr
.endm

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
    mov esp, STACK_TOP

    fetch CFG_ENTRY, ENTRY, 4
    fetch CFG_COMMAND_LINE, COMMAND_LINE, 255
    fetch CFG_INITRD_ADDRESS, MODULE, 4
    fetch CFG_INITRD_SIZE, MODULE+8, 4
    fetch CFG_INITRD, [MODULE], [MODULE+8]

    # RAM from 1 MiB on. The CMOS counts what is above 16 MiB, in units of 64 KiB.
    cmos 0x35, 0x34
    shl eax, 16
    add eax, 15 << 20
    mov dword ptr [MEMORY_MAP], 1 << 20
    mov [MEMORY_MAP + 8], eax
    mov dword ptr [MEMORY_MAP + 16], 1

    # RAM from 4 GiB on, in the same units.
    cmos 0x5D, 0x5C, 0x5B
    mov dword ptr [MEMORY_MAP + 24 + 4], 1
    mov [MEMORY_MAP + 24 + 8 + 2], eax
    mov dword ptr [MEMORY_MAP + 24 + 16], 1

    mov ebx, START_INFO
    mov dword ptr [ebx], 0x336EC578     # magic
    mov dword ptr [ebx + 4], 1          # version
    mov dword ptr [ebx + 12], 1         # module_count
    mov dword ptr [ebx + 16], MODULE
    mov dword ptr [ebx + 24], COMMAND_LINE
    mov dword ptr [ebx + 40], MEMORY_MAP
    mov dword ptr [ebx + 48], 2         # map_length
    jmp [ENTRY]

.code16
.org 0xFFF0
.global reset
reset:
    jmp real_mode
.org 0x10000
.code64
.popsection
