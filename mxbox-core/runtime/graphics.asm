# Pixels, lines and rectangles, in colour O3. O1 to O4 are kept.

# Draws the pixel at (O1, O2). A coordinate past the edge goes on in the next row, or at the top.
_setP_xy:
    MOV O6 O2
    MULI O6 256
    ADD O6 O1
    JMP pixel

# Draws pixel number O2, counted along the rows.
_setP_i:
    MOV O6 O2
pixel:
    PUSH O3
    PUSH O5
    MODI O3 4
    MOVI O5 0
    DRAWPX O6 O5
    POP O5
    POP O3
    RET

# Draws O4 pixels rightwards from (O1, O2).
_draw_line_hori:
    MOVI O5 1
    JMP _draw_rect

# Draws O4 pixels downwards from (O1, O2).
_draw_line_vert:
    PUSH O4
    MOV O5 O4
    MOVI O4 1
    CALL _draw_rect
    POP O4
    RET

# Fills O4 by O5 pixels from (O1, O2).
_draw_rect:
    PUSH O2
    JMP are_rows_left
row:
    PUSH O1
    PUSH O4
    JMP are_pixels_left
next_pixel:
    CALL _setP_xy
    ADDI O1 1
    SUBI O4 1
are_pixels_left:
    CMPI O4 0
    JNZ next_pixel
    POP O4
    POP O1
    ADDI O2 1
    SUBI O5 1
are_rows_left:
    CMPI O5 0
    JNZ row
    POP O2
    RET

# The earlier name of _draw_mask_line.
_draw_line_mask:
    JMP _draw_mask_line
