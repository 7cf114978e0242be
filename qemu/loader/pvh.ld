ENTRY(pvh_start)

PHDRS {
    image PT_LOAD;
    note PT_NOTE;
}

SECTIONS {
    . = 1M;
    .note : { KEEP(*(.note.pvh)) } :image :note
    .text : { *(.text .text.*) } :image
    .rodata : { *(.rodata .rodata.*) }
    /* Apart from the code, because writes to a page of code are slow under emulation. */
    .data : ALIGN(4K) { *(.data .data.* .got .got.*) }
    .bss : { *(.bss .bss.*) }
    ASSERT(. <= 2M - 4K, "the gate may be in the page below the plan")
    /DISCARD/ : { *(.eh_frame .eh_frame_hdr) }
}
