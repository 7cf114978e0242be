# The scheduler's interrupt entry, placed at 5D9D, and its table of tasks.
#
# An interrupt is entered after the instruction before which it was due, even if that is a YIELD.
# So a second one can arrive anywhere before this code's own YIELD, and until then everything is
# kept on the stack.

#define YIELD_OPCODE:0x39

    PUSH I1
    PUSH T1
    GF T1
    PUSH T1                 # the stack: flags, T1, id, the interrupted PC
    LOADW T1 [SP+4]
    CMPI T1 10
    JNZ counted
    ADDI T3 1               # the count of ticks
counted:
    LOADW T1 [SP+6]
    LOADW T1 [T1-2]
    MODI T1 256
    CMPI T1 YIELD_OPCODE
    JNZ switch

    # The task may just have asked not to be disturbed: go back, and leave the mask as it is.
    POP T1
    SF T1
    POP T1
    POP I1
    POP T2
    SPC T2

switch:
    PUSH T2
    YIELD
    POP T2
    POP T4                  # flags
    POP T1
    POP T5                  # id
    POP T6
    SUBI T6 5               # make it look like a call, which RET steps over
    PUSH T6
    JMP _task_interrupted

# Eight bytes for each of the tasks 0 to 9; scheduler.asm names the fields. src/key_wait.rs reads
# the table too, and knows it by the signature before it.
    .ORG 0x1C8
    .CODE 'T' 'A' 'S' 'K'
_task_table:
    .ORG 0x21C
