# Returns 42 through a 32-bit address, from code in a data section.
    .data
    .globl start
start:
    mov $answer, %eax
    mov (%rax), %eax
    ret
answer:
    .long 42
