# A string is a length word, then that many bytes.

# O1 = the length of O2.
_strlen:
    LOADW O1 O2
    RET

# Copies O1 to O2.
_strcpy:
    LOADW O3 O1
    ADDI O3 2
    JMP _memcpy

# Appends O2 to O1, which may be the same string.
_strcat:
    LOADW O3 O2
    LOADW O4 O1
    MOV O5 O4
    ADD O5 O3
    STOREW O5 O1
    ADD O4 O1
    MOV O1 O2
    ADDI O1 2
    MOV O2 O4
    ADDI O2 2
    JMP _memcpy

# Compares O1 with O2 in dictionary order: Z if equal, C if O1 is above.
_strcmp:
    PUSH O6
    LOADW O3 O1
    LOADW O4 O2
compare:
    CMPI O3 0
    JZ by_length
    CMPI O4 0
    JZ by_length
    LOADB O5 [O1+2]
    LOADB O6 [O2+2]
    CMP O5 O6
    JNZ decided
    ADDI O1 1
    ADDI O2 1
    SUBI O3 1
    SUBI O4 1
    JMP compare
by_length:
    CMP O3 O4
decided:
    POP O6
    RET
