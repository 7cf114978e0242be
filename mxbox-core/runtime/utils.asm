# Blocks of memory.

# The O3 bytes at O1 become O2.
_memset:
    CMPI O3 0
    JZ done
fill:
    STOREB O2 O1
    ADDI O1 1
    SUBI O3 1
    JNZ fill
done:
    RET

# Copies O3 bytes from O1 to O2. The two may overlap.
_memcpy:
    CMPI O3 0
    JZ done
    CMP O2 O1
    JG from_the_end
upwards:
    LOADB O4 O1
    STOREB O4 O2
    ADDI O1 1
    ADDI O2 1
    SUBI O3 1
    JNZ upwards
    RET
from_the_end:
    ADD O1 O3
    ADD O2 O3
downwards:
    SUBI O1 1
    SUBI O2 1
    LOADB O4 O1
    STOREB O4 O2
    SUBI O3 1
    JNZ downwards
    RET
