# The console, the keyboard, and text on the screen.

#define KEY_READ:0xC000
#define KEY_WRITE:0xC001
#define KEYS:0xC002

# Prints the string O2.
_printstr:
    PRINTSTR O2
    RET

# Prints the byte at O2 as a number.
_print_char:
_printchar:
    LOADB O1 O2
    PRINT O1
    RET

# O1 = the next key; or 257, with Z, if there is none.
_read_char:
_readchar:
    LOADB O2 KEY_READ
    LOADB O3 KEY_WRITE
    MOVI O1 257
    CMP O2 O3
    JNZ has_key
    RET
has_key:
    LOADB O1 [O2+KEYS]
    ADDI O2 1
    MODI O2 30
    STOREB O2 KEY_READ
    CLZ
    RET

# Draws the character O4 at (O1, O2) in colour O3. Only its own pixels change, and none beyond the
# screen's edges. O1 to O3 are kept.
_draw_char:
    PUSH O2
    PUSH O3
    MODI O3 4
    MODI O4 256
    MULI O4 8               # its rows are in the ROM, which loads from here see
row:
    CMPI O2 256
    JGE drawn
    LOADB O5 O4
    MOV O6 O1
pixel:
    CMPI O6 256
    JGE next_row
    TSTI O5 1               # sets Z if the bit is 1
    JNZ next_pixel
    DRAWPX O6 O2
next_pixel:
    ADDI O6 1
    DIVI O5 2
    JNZ pixel
next_row:
    ADDI O2 1
    ADDI O4 1
    TSTI O4 7
    JZ row
drawn:
    POP O3
    POP O2
    RET

# Draws the string O4 at (O1, O2) in colour O3. At a newline or the right edge it goes on below.
# O2 to O4 are kept, and O1 moves on by 8 for each character.
_draw_string:
    PUSH O2
    PUSH O4
    PUSH R1
    PUSH R2
    PUSH R3
    MOV R1 O4
    LOADW R2 O4
    MOV R3 O1
    JMP is_there_more
character:
    LOADB O4 [R1+2]
    ADDI R1 1
    SUBI R2 1
    CMPI O4 '\n'
    JZ new_line
    CMPI O1 248
    JLE fits
    CMP O1 R3
    JZ fits
    MOV O1 R3
    ADDI O2 8
fits:
    CALL _draw_char
    ADDI O1 8
    JMP is_there_more
new_line:
    MOV O1 R3
    ADDI O2 8
is_there_more:
    CMPI R2 0
    JNZ character
    MOV O1 R1
    MOV O5 R3
    POP R3
    POP R2
    POP R1
    POP O4
    POP O2
    SUB O1 O4               # the count of characters
    MULI O1 8
    ADD O1 O5
    RET

# Draws, in colour O3, those of the 8 pixels from (O1, O2) rightwards whose bits are set in O4,
# bit 0 first. None is drawn beyond the screen's edges. All registers are kept.
_draw_mask_line:
    PUSH O1
    PUSH O3
    PUSH O4
    MODI O3 4
    MODI O4 256
    CMPI O2 256
    JGE line_drawn
bit:
    CMPI O1 256
    JGE line_drawn
    TSTI O4 1
    JNZ next_bit
    DRAWPX O1 O2
next_bit:
    ADDI O1 1
    DIVI O4 2
    JNZ bit
line_drawn:
    POP O4
    POP O3
    POP O1
    RET
