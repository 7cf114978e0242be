# Four tasks that work a little and yield, while the timer pre-empts them too.
    MOVI R1 4
spawn:
    MOVA O1 task
    CALL _spawn
    SUBI R1 1
    JNZ spawn
    STINTI 2
    CALL _init_scheduler

task:
    MOVI R1 50000
turn:
    MOVI R2 40
work:
    MULI R3 25173
    ADDI R3 13849
    ADD R4 R3
    SUBI R2 1
    JNZ work
    MOVI O1 1
    CALL _yield
    SUBI R1 1
    JNZ turn
    YIELD
    ADD K1 R4
    ADDI K2 1
    CMPI K2 4
    JNZ ended
    PRINT K1
ended:
    RET
