# Calls and returns: nearly every step is inside a short routine of the runtime library.
    MOVI R10 60000
    MOVI R9 1
round:
    MOVI O2 4
    CALL _alloc
    MOV R1 O1
    MOVA O1 word
    MOV O2 R1
    CALL _strcpy
    MOV O1 R1
    MOVA O2 word
    CALL _strcat
    MOV O2 R1
    CALL _strlen
    ADD R8 O1
    MOV O1 R1
    MOVA O2 word
    CALL _strcmp
    MOVI R3 8
number:
    MOV O1 R9
    MOVI O2 25173
    CALL _mul
    MOVI O2 13849
    CALL _add
    MOV R9 O1
    MOV O2 R3
    CALL _pow
    MOV O2 R10
    CALL _max
    MOV O2 R9
    CALL _min
    MOV O2 O1
    MOVI O1 1000
    MOVI O3 50000
    CALL _clamp
    ADD R8 O1
    SUBI R3 1
    JNZ number
    MOV O1 R1
    CALL _free
    SUBI R10 1
    JNZ round
    PRINT R8
    HALT

word:
    .STRING "firmware"
