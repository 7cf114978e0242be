OUTPUT_FORMAT(binary)
ENTRY(efi_start)

/* The file is the image: efi.s describes these pages in a PE header. */
SECTIONS {
    . = 0;
    .header : { KEEP(*(.header)) }
    .text : ALIGN(4K) { *(.text .text.*) }
    .data : ALIGN(4K) {
        data_start = .;
        *(.rodata .rodata.* .data .data.* .got .got.* .bss .bss.*)
    }
    .rela.dyn : ALIGN(8) { relocations_start = .; *(.rela .rela.*) relocations_end = .; }
    .dynamic : { *(.dynamic) }
    .dynsym : { *(.dynsym) }
    .dynstr : { *(.dynstr) }
    .padding : { BYTE(0); . = ALIGN(4K); }
    image_end = .;
    /* Sizes as places in the image, since a position-independent file has no absolute values. */
    text_size = data_start - 4K;
    data_size = image_end - ABSOLUTE(data_start);
    /DISCARD/ : { *(.eh_frame .eh_frame_hdr .hash .gnu.hash) }
}
