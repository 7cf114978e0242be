# The compiler's floating-point routines, in SSE. Rust's bare-metal target passes floats as integers
# and calls these for each operation, and its own versions work bit by bit. Each is weak, so a
# program's own wins. The compiler does not use the SSE registers, so none has to be saved.

.macro routine name
    .balign 64
    .weak \name
    .type \name, @function
    \name:
    .cfi_startproc
.endm

.macro done name
    ret
    .cfi_endproc
    .size \name, . - \name
.endm

# `move` is the move for the float's width. `first`, `second` and `result` are its registers.
.macro binary name, move, first, second, result, instruction
    routine \name
    \move xmm0, \first
    \move xmm1, \second
    \instruction xmm0, xmm1
    \move \result, xmm0
    done \name
.endm

# A comparison gives a sign. With a NaN, `at_most` gives 1 and `at_least` -1, so that each is false.
.macro at_most name, move, first, second, compare
    routine \name
    \move xmm0, \first
    \move xmm1, \second
    \compare xmm1, xmm0
    seta dl
    sbb rax, rax
    neg rax
    movzx edx, dl
    sub rax, rdx
    done \name
.endm

.macro at_least name, move, first, second, compare
    routine \name
    \move xmm0, \first
    \move xmm1, \second
    \compare xmm0, xmm1
    seta dl
    sbb rax, rax
    movzx edx, dl
    add rax, rdx
    done \name
.endm

.macro from_integer name, move, result, convert, widen, source
    routine \name
    \widen rax, \source
    \convert xmm0, rax
    \move \result, xmm0
    done \name
.endm

# The compiler deals with values that are out of range before it uses the result.
.macro to_integer name, move, first, convert
    routine \name
    \move xmm0, \first
    \convert rax, xmm0
    done \name
.endm

# QEMU finds the target of each call and return in a cache with 64 slots for each page. On a page of
# their own, and 64 bytes apart, these share no slot with each other or with their callers.
.pushsection .text.gx_float, "ax", @progbits
.balign 4096
binary __adddf3, movq, rdi, rsi, rax, addsd
binary __subdf3, movq, rdi, rsi, rax, subsd
binary __muldf3, movq, rdi, rsi, rax, mulsd
binary __divdf3, movq, rdi, rsi, rax, divsd
at_most __eqdf2, movq, rdi, rsi, ucomisd
at_most __nedf2, movq, rdi, rsi, ucomisd
at_most __ltdf2, movq, rdi, rsi, ucomisd
at_most __ledf2, movq, rdi, rsi, ucomisd
at_least __gtdf2, movq, rdi, rsi, ucomisd
at_least __gedf2, movq, rdi, rsi, ucomisd
from_integer __floatsidf, movq, rax, cvtsi2sd, movsxd, edi
from_integer __floatdidf, movq, rax, cvtsi2sd, mov, rdi
to_integer __fixdfsi, movq, rdi, cvttsd2si
to_integer __fixdfdi, movq, rdi, cvttsd2si

routine __floatunsidf
    mov eax, edi
    cvtsi2sd xmm0, rax
    movq rax, xmm0
done __floatunsidf

binary __addsf3, movd, edi, esi, eax, addss
binary __subsf3, movd, edi, esi, eax, subss
binary __mulsf3, movd, edi, esi, eax, mulss
binary __divsf3, movd, edi, esi, eax, divss
at_most __eqsf2, movd, edi, esi, ucomiss
at_most __nesf2, movd, edi, esi, ucomiss
at_most __ltsf2, movd, edi, esi, ucomiss
at_most __lesf2, movd, edi, esi, ucomiss
at_least __gtsf2, movd, edi, esi, ucomiss
at_least __gesf2, movd, edi, esi, ucomiss
from_integer __floatsisf, movd, eax, cvtsi2ss, movsxd, edi
from_integer __floatdisf, movd, eax, cvtsi2ss, mov, rdi
to_integer __fixsfsi, movd, edi, cvttss2si
to_integer __fixsfdi, movd, edi, cvttss2si

routine __floatunsisf
    mov eax, edi
    cvtsi2ss xmm0, rax
    movd eax, xmm0
done __floatunsisf

routine __extendsfdf2
    movd xmm0, edi
    cvtss2sd xmm0, xmm0
    movq rax, xmm0
done __extendsfdf2

routine __truncdfsf2
    movq xmm0, rdi
    cvtsd2ss xmm0, xmm0
    movd eax, xmm0
done __truncdfsf2
.popsection

.purgem routine
.purgem done
.purgem binary
.purgem at_most
.purgem at_least
.purgem from_integer
.purgem to_integer
