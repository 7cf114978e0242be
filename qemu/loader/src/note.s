# The note through which QEMU finds the entry: XEN_ELFNOTE_PHYS32_ENTRY of Xen's PVH boot ABI.
.pushsection .note.pvh, "a", @note
.balign 4
.long 4, 8, 18
.asciz "Xen"
.quad pvh_start
.popsection
