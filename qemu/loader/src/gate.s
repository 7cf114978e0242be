# The way into the kernel, which is copied to a page that both address spaces have. It takes the
# page table in rax, the stack's top in rsi, the entry in rdx and the argument in rdi.
.pushsection .rodata.gate, "a"
.balign 8
.global gate_start, gate_end
gate_start:
    lea rcx, [rip + gate_gdt]
    push rcx
    push 0
    mov word ptr [rsp + 6], 3 * 8 - 1   # the limit, right before the address
    lgdt [rsp + 6]
    push 0                              # no IDT, so that any exception is a triple fault
    push 0
    lidt [rsp]
    mov ecx, 16
    .irp segment, ds, es, ss
        mov \segment, ecx
    .endr
    mov cr3, rax
    mov rsp, rsi
    xor ebp, ebp
    push 0                              # as after a call
    jmp rdx
.balign 8
gate_gdt:
    .quad 0, 0x00AF9B000000FFFF, 0x00CF93000000FFFF     # null; 64-bit code; data
gate_end:
.popsection
