//! What the host tells the direct loader. The host has laid out all of memory, page tables included.

/// The physical address of the [`Plan`]. The loader itself lies below, from 1 MiB on.
pub const PLAN: u64 = 2 << 20;
/// Where the loader puts the screen's memory.
pub const FRAMEBUFFER: u64 = 0xE000_0000;
/// The extended BIOS data area.
pub const EBDA: u64 = 0x9_FC00;
/// ACPI's root pointer. A BIOS has it above 0xE0000, and kernels check that.
pub const RSDP: u64 = 0xE_0010;
/// The room for ACPI's other tables.
pub const ACPI_SIZE: u64 = 512 << 10;

/// If QEMU's `-initrd` starts with this, it is a load list, which brings the plan and all the rest:
/// pieces that each have a 64-bit address, a 64-bit length and their bytes. The length 0 ends it.
pub const LOAD_LIST: [u8; 8] = *b"gx:loads";

/// All addresses are physical, but the last three.
#[derive(Clone, Copy, Debug, Default, zerocopy::Immutable, zerocopy::IntoBytes)]
#[repr(C)]
pub struct Plan {
    /// The end of the RAM below 4 GiB.
    pub low_ram_end: u64,
    /// The end of all RAM.
    pub ram_end: u64,
    /// Where QEMU's `-initrd` goes.
    pub initrd: u64,
    /// Its size.
    pub initrd_size: u64,
    /// Where ACPI's tables go. If this is 0 there are none, and the PC's devices stay as at reset.
    pub acpi: u64,
    /// The screen's width.
    pub width: u64,
    /// Its height.
    pub height: u64,
    /// A page that the kernel has mapped to itself, for the GDT and the jump to the kernel.
    pub gate: u64,
    /// The kernel's top page table.
    pub page_table: u64,
    /// The top of its stack.
    pub stack_top: u64,
    /// Its entry.
    pub entry: u64,
    /// Its `BootInfo`.
    pub boot_info: u64,
}
