# The heap is a chain of runs of 16-byte blocks. A run's first word is its count of blocks, plus
# FREE if it is free. A count of 0 ends the chain, so a heap of zeros is empty.
# Interrupts are held off meanwhile, because tasks share the heap.

#define START:0x2000
#define END:0x5D90
#define BLOCKS:985
#define FREE:0x8000

# O1 = the address of O2 blocks, just past the word that counts them; or 0, with Z.
_alloc:
    YIELD
    CMPI O2 0
    JZ refuse
    CMPI O2 BLOCKS
    JG refuse
    MOVI O1 START
candidate:
    # O1 is a run. O3 walks over the free runs from there, and O4 counts their blocks.
    MOV O3 O1
    MOVI O4 0
extend:
    CMPI O3 END
    JGE refuse
    LOADW O5 O3
    CMPI O5 0
    JZ at_the_end
    MOV O6 O5
    MULI O6 16              # this also shifts FREE out
    JZ refuse
    ADD O3 O6
    JC refuse
    CMPI O5 FREE
    JGE is_free
    MOV O1 O3
    JMP candidate
is_free:
    SUBI O5 FREE
    ADD O4 O5
    CMP O4 O2
    JL extend
    SUB O4 O2
    JZ take
    ADDI O4 FREE
    JMP split
at_the_end:
    MOVI O4 0
split:
    # O4 becomes the first word of whatever follows the new run.
    MOV O3 O2
    MULI O3 16
    ADD O3 O1
    CMPI O3 END
    JG refuse
    JZ take
    STOREW O4 O3
take:
    STOREW O2 O1
    ADDI O1 2               # this clears Z and C
    UNYIELD
    RET
refuse:
    SUB O1 O1               # this sets Z and clears C
    UNYIELD
    RET

# Frees O1. Anything that _alloc did not give, or that is free already, is ignored.
_free:
    YIELD
    SUBI O1 2
    MOVI O2 START
search:
    CMPI O2 END
    JGE freed
    LOADW O3 O2
    MOV O4 O3
    MULI O4 16
    JZ freed
    CMP O2 O1
    JZ found
    ADD O2 O4
    JNC search
    JMP freed
found:
    MOVI O4 FREE
    OR O3 O4
    STOREW O3 O2
freed:
    UNYIELD
    RET
