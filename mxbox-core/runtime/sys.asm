# Ending the program.

_halt:
_exit:
    HALT
