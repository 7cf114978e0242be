# Some of everything: the heap, strings, text on the screen, division, a jump table, flags, and
# registers by number. Most of it is the runtime library.
    MOVI R10 9000
    MOVI R9 1
round:
    MOVI O2 6
    CALL _alloc
    MOV R1 O1
    MOVA O1 first
    MOV O2 R1
    CALL _strcpy
    MOV O1 R1
    MOVA O2 second
    CALL _strcat
    MOV O1 R1
    MOVA O2 first
    CALL _strcmp
    GF R2
    ADD R8 R2

    MOV O1 R10
    MODI O1 200
    MOV O2 R9
    MODI O2 240
    MOV O3 R10
    MOVA O4 short
    CALL _draw_string

    MOVI R3 60
item:
    MULI R9 25173
    ADDI R9 13849
    MOV R4 R9
    DIVI R4 1000
    MODI R4 4
    MULI R4 5
    MOVA R5 table
    ADD R5 R4
    SPC R5
table:
    JMP by_gcd
    JMP by_power
    JMP by_number
    JMP by_screen
by_gcd:
    MOV O1 R9
    MOV O2 R10
euclid:
    MOD O1 O2
    MOV O3 O1
    MOV O1 O2
    MOV O2 O3
    JNZ euclid
    JMP add_up
by_power:
    MOV O1 R9
    MOV O2 R3
    CALL _pow
    JMP add_up
by_number:
    MOV R6 R3
    MODI R6 8
    ADDI R6 41
    GRFN R6 O1
    XOR O1 R9
    SRFN R6 O1
    JMP add_up
by_screen:
    MOV R6 R9
    MODI R6 16384
    LOAD O1 [R6+0x8000]
add_up:
    LOADW R7 total
    ADD R7 O1
    STOREW R7 total
    SUBI R3 1
    JNZ item

    MOV O1 R1
    CALL _free
    SUBI R10 1
    JNZ round
    ADD R8 R7
    PRINT R8
    HALT

first:
    .STRING "The quick brown fox "
second:
    .STRING "jumps over the lazy dog"
short:
    .STRING "gx!"
total:
    .ZERO 2
