# Many registers, and a call in the inner loop: multiplies two 32x32 matrices of words, 200 times.
#define A:0x2000
#define B:0x2800
#define PRODUCT:0x3000
    MOVI K1 200
    MOVI R1 0
    MOVI R2 1
fill:
    MULI R2 25173
    ADDI R2 13849
    STOREW R2 [R1+A]
    ADDI R1 2
    CMPI R1 4096
    JL fill
pass:
    MOVI R10 0
row:
    MOVI R11 0
column:
    MOVI R12 0
    MOV R13 R10
    MOV R14 R11
term:
    LOADW O1 [R13+A]
    LOADW O2 [R14+B]
    CALL _mul
    ADD R12 O1
    ADDI R13 2
    ADDI R14 64
    CMPI R14 2048
    JL term
    MOV R15 R10
    ADD R15 R11
    STOREW R12 [R15+PRODUCT]
    MULI K2 31
    XOR R12 K1
    ADD K2 R12
    ADDI R11 2
    CMPI R11 64
    JL column
    ADDI R10 64
    CMPI R10 2048
    JL row
    SUBI K1 1
    JNZ pass
    PRINT K2
    HALT
