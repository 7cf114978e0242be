# Before mcc had its global names, programs got these numbers by calls. Each changes only the register
# that it loads, and no flag.

_get_video_start:
    MOVI O6 video_start
    RET

_get_video_end:
    MOVI O6 video_end
    RET

_get_video_char_table_start:
    MOVI O6 video_char_table_start
    RET

_get_video_char_table_size:
    MOVI O6 video_char_table_size
    RET

_get_Dimension:
    MOVI O6 Dimension
    RET

_get_Bpp:
    MOVI O6 Bpp
    RET

_get_Ppb:
    MOVI O6 Ppb
    RET

_get_bitmap_start:
    MOVI O6 bitmap_start
    RET

_get_bitmap_end:
    MOVI O6 bitmap_end
    RET

_get_writeable_heap:
    MOVI O6 writeable_heap
    RET

_getReadPtr:
    MOVI O3 ReadPtr
    RET

_getWritePtr:
    MOVI O4 WritePtr
    RET

_get_stack_start:
    MOVI T6 stack_start
    RET

_get_split_stack_size:
    MOVI T6 split_stack_size
    RET

_get_task_size:
    MOVI T6 task_size
    RET

_get_task_start:
    MOVI T6 task_start
    RET

_get_task_len_pos:
    MOVI T6 task_len_pos
    RET
