# Two tasks under the scheduler. Neither ever yields: the timer takes turns for them.
# Each draws its bar one step further only once the other has caught up, so they finish only if
# they really are pre-empted. K1 and K2, which tasks share, say how far each has come.

#define LENGTH:240

    MOVA O1 red
    CALL _spawn
    MOVA O1 blue
    CALL _spawn
    STINTI 2
    CALL _init_scheduler

red:
    CMP K1 K2
    JG red
    MOV O1 K1
    MOVI O2 112
    MOVI O3 2
    CALL piece
    ADDI K1 8
    CMPI K1 LENGTH
    JL red
    MOVA O2 red_done
    JMP _printstr           # and returning from there ends the task

blue:
    CMP K2 K1
    JGE blue
    MOV O1 K2
    MOVI O2 136
    MOVI O3 3
    CALL piece
    ADDI K2 8
    CMPI K2 LENGTH
    JL blue
    MOVA O2 blue_done
    JMP _printstr

piece:
    ADDI O1 8
    STOREBLOCK O1 O2
    RET

red_done:
    .STRING "red is done"
blue_done:
    .STRING "blue is done"
