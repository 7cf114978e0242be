OUTPUT_FORMAT(binary)
ENTRY(reset)

SECTIONS {
    /* QEMU puts a BIOS at the top of the first 4 GiB, and wants whole 64 KiB of it. */
    . = 0xFFFF0000;
    .rom : { KEEP(*(.rom)) }
    ASSERT(. == 0x100000000, "the reset vector is the last 16 bytes")
    /DISCARD/ : { *(.eh_frame .eh_frame_hdr) }
}
