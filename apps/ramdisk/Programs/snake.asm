# Snake. The arrow keys steer; eat the red squares, and keep off the walls and your tail.
#
# A place is the number of a square's first pixel, x + 256 y, and the screen itself says what is
# there. The snake's places are kept in a ring.
#
#   R0  always 0        R1  the head's place    R2  the step to the next
#   R3  the ring's head R4  its tail            R5  the score           R6  a random number

#define RING:0x2000
#define RING_BYTES:2048
#define TICKS_A_MOVE:7
#define BLACK:0
#define WHITE:1
#define RED:2
#define BLUE:3

    MOVA O1 game
    CALL _spawn
    CALL _init_scheduler

game:
    CALL draw_walls
    MOVA O4 title
    CALL headline
    MOVI R1 0x8040          # (64, 128)
    MOVI R6 1
    CALL grow
    MOVI O1 0x8080
    CALL draw_food
wait_to_start:
    MOVI O1 2
    CALL _yield
    CALL steer
    CMPI R2 0
    JZ wait_to_start

move:
    MOVI R7 TICKS_A_MOVE
pause:
    MOVI O1 3
    CALL _yield
    SUBI R7 1
    JNZ pause
    CALL steer
    ADD R1 R2
    MOV O1 R1
    CALL colour_at
    CMPI O2 RED
    JZ eat
    CMPI O2 BLACK
    JNZ game_over
    LOADW O1 [R4+RING]
    MOVI O3 BLACK
    STOREBLOCK O1 R0
    ADDI R4 2
    MODI R4 RING_BYTES
    CALL grow
    JMP move

eat:
    ADDI R5 1
    CALL grow
find_room:
    MULI R6 25173
    ADDI R6 13849
    MOVI O1 0xF8F8
    AND O1 R6
    CMPI O1 0x1000          # not in the headline
    JL find_room
    CALL colour_at
    CMPI O2 BLACK
    JNZ find_room
    CALL draw_food
    JMP move

game_over:
    MOVA O4 ending
    CALL headline
    MOVA O2 score
    CALL _printstr
    PRINT R5
    HALT

# Takes one key. An arrow turns the snake, but not straight back.
steer:
    CALL _read_char
    SUBI O1 1
    CMPI O1 4
    JGE steered
    MULI O1 2
    LOADW O1 [O1+steps]
    MOV O2 O1
    ADD O2 R2
    JZ steered
    MOV R2 O1
steered:
    RET

# Draws the head, and adds it to the ring.
grow:
    STOREW R1 [R3+RING]
    ADDI R3 2
    MODI R3 RING_BYTES
    MOVI O3 WHITE
    STOREBLOCK R1 R0
    RET

draw_food:
    MOVI O3 RED
    STOREBLOCK O1 R0
    RET

# O2 = the colour at place O1.
colour_at:
    MOV O2 O1
    DIVI O2 4
    LOADB O2 [O2+0x8000]
    MODI O2 4
    RET

draw_walls:
    MOVI O3 BLUE
    MOVI O1 0
    MOVI O4 8
    MOVI O5 248
wall:
    STOREBLOCK O1 O4
    STOREBLOCK O1 O5
    STOREBLOCK R0 O1
    STOREBLOCK O5 O1
    ADDI O1 8
    CMPI O1 256
    JL wall
    RET

# Replaces the top line with the string O4.
headline:
    PUSH O4
    MOVI O1 0x8000
    MOVI O2 0
    MOVI O3 512
    CALL _memset
    POP O4
    MOVI O1 8
    MOVI O2 0
    MOVI O3 WHITE
    JMP _draw_string

steps:                      # up, left, down, right
    .WORD -2048 -8 2048 8
title:
    .STRING "SNAKE: press an arrow key"
ending:
    .STRING "GAME OVER"
score:
    .STRING "Score:"
