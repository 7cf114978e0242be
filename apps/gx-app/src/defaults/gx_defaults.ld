/* What crates expect of a platform. The linker takes each only if the program has none of its own. */
PROVIDE(_critical_section_1_0_acquire = gx_do_nothing);
PROVIDE(_critical_section_1_0_release = gx_do_nothing);

PROVIDE(_embassy_time_now = gx_embassy_now);
PROVIDE(_embassy_time_schedule_wake = gx_embassy_schedule_wake);

PROVIDE(_defmt_acquire = gx_defmt_acquire);
PROVIDE(_defmt_write = gx_defmt_write);
PROVIDE(_defmt_release = gx_defmt_release);
PROVIDE(_defmt_flush = gx_do_nothing);
PROVIDE(_defmt_timestamp = gx_do_nothing);
PROVIDE(_defmt_panic = gx_defmt_panic);
/* Only this leads to the format of a timestamp. */
EXTERN(__DEFMT_MARKER_TIMESTAMP_WAS_DEFINED);
