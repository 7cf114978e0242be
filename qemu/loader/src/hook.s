# Stands in for the firmware's ResetSystem, and reports the status of a shutdown. It is copied to
# runtime memory, since an application may call it after ExitBootServices.
.pushsection .rodata.hook, "a"
.balign 8
.global hook_start, hook_reset, hook_remove, hook_end
hook_start:
hook_slot: .quad 0                      # the place of ResetSystem in the firmware's table
hook_original: .quad 0                  # what was there

hook_reset:                             # rcx is the kind of reset, and rdx the status
    cmp ecx, {shutdown}
    jne 2f
    push rcx
    push rdx
    mov rax, {report}
    push rax
    mov rsi, rsp
    mov ecx, 16
    mov edx, {port}
    rep outsb
    pop rax
    pop rdx
    pop rcx
2:  jmp [rip + hook_original]

hook_remove:                            # called before the firmware moves to virtual addresses
    mov rax, [rip + hook_slot]
    mov rcx, [rip + hook_original]
    mov [rax], rcx
    ret
hook_end:
.popsection
