# Unsigned 16-bit arithmetic. The result is in O1.

_add:
    ADD O1 O2
    RET
_sub:
    SUB O1 O2
    RET
_mul:
    MUL O1 O2
    RET
_div:
    DIV O1 O2
    RET
_mod:
    MOD O1 O2
    RET
_inc:
    ADDI O1 1
    RET
_dec:
    SUBI O1 1
    RET

_max:
    CMP O1 O2
    JL take_second
    RET
_min:
    CMP O1 O2
    JG take_second
    RET
take_second:
    MOV O1 O2
    RET

# O1 to the power O2, by squaring.
_pow:
    MOV O3 O1
    MOVI O1 1
next_bit:
    TSTI O2 1               # sets Z if the bit is 1
    JNZ square
    MUL O1 O3
square:
    MUL O3 O3
    DIVI O2 2
    JNZ next_bit
    RET

# O2 brought into O1..O3, left in both O1 and O2. Z if it was inside already.
_clamp:
    CMP O2 O1
    JL clamped
    MOV O1 O3
    CMP O2 O3
    JG clamped
    MOV O1 O2
    STZ
    RET
clamped:
    MOV O2 O1
    RET
