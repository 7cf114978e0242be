# Up to nine tasks, taking turns downwards. A task that is not running has its registers on its own
# stack. The T registers are the scheduler's:
#
#   T1, T2  scratch of the interrupt entry    T3  ticks so far
#   T4      the flags of a task that stops    T5, T6  scratch
#   T7      the running task's place in the table: 8 times its number, or 0 for none
#   T8      the place of the last task spawned
#
# A stack may grow through slots that no task has. Each starts with a guard word, which a stack
# that grows into it overwrites first, and a task whose guard is gone never runs again.

#define STATE:_task_table
#define SAVED_SP:_task_table+2
#define MARK:_task_table+4          # the tick, or the keyboard's write index, when it stopped
#define TOP:_task_table+6           # where its stack starts
#define ENTRY:8
#define LAST_PLACE:72
#define SLOT:806
#define TOP_OF_SLOTS:0x7C56
#define GUARD:0xA5C3
#define KEY_WRITE:0xC001
#define FREE:0
#define READY:1
#define AWAITS_KEY:2
#define AWAITS_TIMER:3

# Makes a task that starts at O1 with all registers 0, and ends if it returns.
# O1 = its number, or 0 if there are nine already.
_spawn:
    YIELD
    MOVI O2 ENTRY
find_free:
    LOADW O3 [O2+STATE]
    CMPI O3 FREE
    JZ make_task
    ADDI O2 ENTRY
    CMPI O2 LAST_PLACE
    JLE find_free
    MOVI O1 0
    UNYIELD
    RET
make_task:
    GSP O6
    # The stack has nine slots. Every other one is given out first, so a few tasks get two each.
    MOV O4 O2
    SUBI O4 ENTRY
    DIVI O4 4
    MODI O4 9
    MULI O4 SLOT
    MOVI O3 TOP_OF_SLOTS
    SUB O3 O4

    # No stack may have grown into the slot. The code that runs before the tasks may have moved its
    # own stack further down, so that counts only if it has left something here.
    STOREW O6 [T7+SAVED_SP]
    MOVI O4 LAST_PLACE
    CMPI T7 0
    JNZ other_task
    CMP O6 O3
    JGE other_task
    LOADW O5 [O3-2]
    CMPI O5 0
    JNZ overrun
other_task:
    LOADW O5 [O4+STATE]
    CMPI O5 FREE
    JZ out_of_the_way
    LOADW O5 [O4+TOP]
    CMP O5 O3
    JL out_of_the_way
    LOADW O5 [O4+SAVED_SP]
    CMP O5 O3
    JL overrun
out_of_the_way:
    SUBI O4 ENTRY
    JNZ other_task

    STOREW O3 [O2+TOP]
    SSP O3
    MOVI O3 GUARD
    PUSH O3
    MOVA O3 task_returned-5
    PUSH O3
    SUBI O1 5
    PUSH O1
    MOVI O3 0
    MOVI O4 27
blank_register:
    PUSH O3
    SUBI O4 1
    JNZ blank_register
    STOREW SP [O2+SAVED_SP]
    SSP O6
    MOVI O3 READY
    STOREW O3 [O2+STATE]
    MOV T8 O2
    MOV O1 O2
    DIVI O1 ENTRY
    UNYIELD
    RET

# Starts the last task spawned. It never returns: the machine halts when all tasks have ended.
_init_scheduler:
    YIELD
    MOV T7 T8
    ADDI T7 ENTRY
    JMP choose

# Makes ready every task that waits with the _yield code in T2.
_unblock_tasks:
    PUSH T2                 # an interrupt that lands on the YIELD changes it
    YIELD
    POP T2
    CMPI T2 FREE
    JZ unblocked
    MOVI T5 LAST_PLACE
unblock:
    LOADW T6 [T5+STATE]
    CMP T6 T2
    JNZ left_alone
    MOVI T6 READY
    STOREW T6 [T5+STATE]
left_alone:
    SUBI T5 ENTRY
    JNZ unblock
unblocked:
    UNYIELD
    RET

task_returned:
    MOVI O1 7

# Lets the next task run. O1 = 1 to stay ready, 2 to wait for a new key, 3 to wait for the timer
# (which unmasks it), 7 or 9 to end. Outside a task it returns at once.
_yield:
    PUSH O1
    GF O1
    PUSH O1
    LOADW O1 [SP+2]
    CMPI O1 AWAITS_TIMER
    JNZ unmasked
    STINTI 2
unmasked:
    YIELD
    POP T4
    POP O1
    MOVI T6 FREE
    CMPI O1 7
    JZ stop
    CMPI O1 9
    JZ stop
    MOV T6 O1
    CMPI O1 AWAITS_KEY
    JZ stop
    CMPI O1 AWAITS_TIMER
    JZ stop
    JMP stay_ready

# From the interrupt entry, with the id in T5. Only the timer takes a task's turn away.
_task_interrupted:
    CMPI T5 10
    JNZ carry_on
stay_ready:
    MOVI T6 READY
stop:
    CMPI T7 0
    JZ carry_on
    PUSH T4
    PUSH T1
    PUSH T2
    PUSH R0
    PUSH R1
    PUSH R2
    PUSH R3
    PUSH R4
    PUSH R5
    PUSH R6
    PUSH R7
    PUSH R8
    PUSH R9
    PUSH R10
    PUSH R11
    PUSH R12
    PUSH R13
    PUSH R14
    PUSH R15
    PUSH R16
    PUSH R17
    PUSH O1
    PUSH O2
    PUSH O3
    PUSH O4
    PUSH O5
    PUSH O6
    GSP R1
    STOREW R1 [T7+SAVED_SP]
    MOV R2 T3
    CMPI T6 AWAITS_KEY
    JNZ marked
    LOADB R2 KEY_WRITE
marked:
    STOREW R2 [T7+MARK]
    STOREW T6 [T7+STATE]

    # If SP has left the task's slot it must not be in another's, even with that guard intact.
    LOADW R2 [T7+TOP]
    SUB R2 R1
    CMPI R2 SLOT
    JLE choose
    MOVI R3 LAST_PLACE
other_slot:
    LOADW R2 [R3+STATE]
    CMPI R2 FREE
    JZ not_in_it
    LOADW R2 [R3+TOP]
    SUB R2 R1
    JZ not_in_it
    CMPI R2 SLOT
    JLE overrun
not_in_it:
    SUBI R3 ENTRY
    JNZ other_slot

choose:
    # R1 goes once round the table, R2 counts down, and R3 notes whether any task is left.
    MOV R1 T7
    MOVI T7 0
round:
    MOVI R2 9
    MOVI R3 0
next_place:
    CMPI R1 ENTRY
    JG step_down
    MOVI R1 LAST_PLACE+ENTRY
step_down:
    SUBI R1 ENTRY
    LOADW R4 [R1+STATE]
    OR R3 R4
    CMPI R4 READY
    JZ resume
    JL passed_over
    LOADW R5 [R1+MARK]
    LOADB R6 KEY_WRITE
    CMPI R4 AWAITS_KEY
    JZ has_it_come
    MOV R6 T3
has_it_come:
    CMP R5 R6
    JNZ resume
passed_over:
    SUBI R2 1
    JNZ next_place
    CMPI R3 0
    JZ all_ended
    UNYIELD                 # all are waiting: let interrupts in
    NOP
    YIELD
    JMP round
all_ended:
    HALT

# The machine's own fault, under a label that says why.
overrun:
    MOVI SP 0
a_task_overran_its_stack:
    HALT

resume:
    LOADW R2 [R1+TOP]
    LOADW R2 [R2-2]
    CMPI R2 GUARD
    JNZ overrun
    MOVI R2 READY
    STOREW R2 [R1+STATE]
    MOV T7 R1
    LOADW SP [T7+SAVED_SP]
    POP O6
    POP O5
    POP O4
    POP O3
    POP O2
    POP O1
    POP R17
    POP R16
    POP R15
    POP R14
    POP R13
    POP R12
    POP R11
    POP R10
    POP R9
    POP R8
    POP R7
    POP R6
    POP R5
    POP R4
    POP R3
    POP R2
    POP R1
    POP R0
    POP T2
    POP T1
    POP T4
carry_on:
    SF T4
    UNYIELD
    RET
