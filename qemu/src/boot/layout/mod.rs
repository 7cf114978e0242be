//! Does on the host what the `bootloader` crate does on the machine: lays out a kernel's memory, its
//! page tables and its `BootInfo`. The direct loader then only has to jump.
//!
//! From 2 MiB up lies the block that is made here. From the end of low RAM down lie the kernel's
//! file, the ramdisk, ACPI's tables, and memory that only needs to be zero.

mod boot_info;
mod elf;
mod memory;
mod space;

use anyhow::{Context, Result, ensure};
use boot_info::Addresses;
use bootloader_api::{config::Mapping, info::MemoryRegionKind};
pub use elf::Kernel;
use gx_link::plan::{ACPI_SIZE, EBDA, FRAMEBUFFER, PLAN, Plan};
use memory::{LARGE_PAGE, Memory, NO_EXECUTE, PAGE, WRITABLE};
use space::Space;
use zerocopy::IntoBytes;

const DATA: u64 = WRITABLE | NO_EXECUTE;
/// What SeaBIOS may take for itself.
const BIOS_ROOM: u64 = 18 << 20;
/// The type that a BIOS gives to reserved memory.
const RESERVED: MemoryRegionKind = MemoryRegionKind::UnknownBios(2);

/// The machine that a kernel is laid out for.
#[derive(Clone, Copy, Debug)]
pub struct Board {
    /// The bytes of RAM below 4 GiB, and above.
    pub ram: [u64; 2],
    /// The screen's width and height.
    pub screen: [u16; 2],
    /// The bytes of the ramdisk. With none there is no ramdisk.
    pub ramdisk: u64,
    /// Whether it has ACPI's tables, and its devices as a BIOS leaves them.
    pub has_acpi: bool,
    /// Whether a full BIOS runs first. That works at the end of low RAM, and puts `-initrd` there.
    pub has_bios: bool,
}

/// Where everything goes.
pub struct Layout {
    /// What goes at [`PLAN`].
    pub block: Vec<u8>,
    /// The physical addresses of the kernel's file and of the ramdisk.
    pub files: [u64; 2],
    /// Which of those two is the larger, and so is QEMU's `-initrd`: that is copied only once.
    pub initrd: usize,
    /// What was added to the kernel's addresses.
    pub bias: u64,
    /// Whether the loader installs ACPI's tables.
    pub has_acpi: bool,
}

impl Layout {
    /// Lays `kernel` out on `board`, or says why it does not fit.
    pub fn new(kernel: &Kernel, board: Board) -> Result<Self> {
        let ([low_ram, high_ram], config) = (board.ram, &kernel.config);
        let (mappings, ram_end) =
            (config.mappings, if high_ram > 0 { (4 << 30) + high_ram } else { low_ram });
        let mut memory = Memory::new(PLAN..low_ram)?;
        if board.has_bios {
            memory.take_from_top(BIOS_ROOM + kernel.size.max(board.ramdisk))?;
        }
        let (file, ramdisk) =
            (memory.take_from_top(kernel.size)?, memory.take_from_top(board.ramdisk)?);
        let acpi = memory.take_from_top(if board.has_acpi { ACPI_SIZE } else { 0 })?..ramdisk;

        let [width, height] = board.screen.map(u64::from);
        let (screen, physical) = (width * height * 4, ram_end.max(4 << 30));
        let stack = config.kernel_stack_size.checked_add(PAGE).context("the stack is too large")?;
        let mut space = Space::new(&mappings);
        space.reserve(mappings.kernel_stack, stack)?;
        space.reserve(mappings.framebuffer, screen)?;
        space.reserve(mappings.ramdisk_memory, board.ramdisk)?;
        space.reserve(mappings.boot_info, PAGE)?;
        space.reserve(mappings.physical_memory.unwrap_or_default(), physical)?;
        space.reserve(mappings.page_table_recursive.unwrap_or_default(), 1)?;

        let bias = kernel.place(&mut space)?;
        kernel.load(&mut memory, file, bias).context("the kernel's segments")?;
        let stack_size = config.kernel_stack_size;
        let stack_frames = memory.take_from_top(stack_size).context("the stack")?;
        // Maps `size` bytes of frames after a `guard` that stays unmapped.
        let mut map = |mapping: Mapping, guard: u64, frame: u64, size: u64| -> Result<u64> {
            let start = space.place(mapping, guard + size, PAGE)?.wrapping_add(guard);
            memory.map(start, frame..frame + size, DATA).map(|()| start)
        };
        let stack = map(mappings.kernel_stack, PAGE, stack_frames, stack_size)
            .context("the mapping of the stack")?;
        let framebuffer = map(mappings.framebuffer, 0, FRAMEBUFFER, screen)
            .context("the mapping of the framebuffer")?;
        let mapped_ramdisk =
            (board.ramdisk > 0).then(|| map(mappings.ramdisk_memory, 0, ramdisk, board.ramdisk));
        let mapped_ramdisk = mapped_ramdisk.transpose().context("the mapping of the ramdisk")?;

        let window = mappings.physical_memory.map(|mapping| {
            let start = space.place(mapping, physical, LARGE_PAGE)?;
            memory.map_large(start, 0..physical, DATA).map(|()| start)
        });
        let window = window.transpose().context("the mapping of physical memory")?;
        let recursive = mappings
            .page_table_recursive
            .map(|mapping| memory.map_recursively(space.place_entry(mapping)?));
        let recursive = recursive.transpose().context("the recursive mapping")?;

        let about = "the mapping of the boot information";
        let info = space.place(mappings.boot_info, boot_info::SIZE, 8).context(about)?;
        let info_frame = memory.allocate(info % PAGE + boot_info::SIZE)? + info % PAGE;
        memory.map(info, info_frame..info_frame + boot_info::SIZE, DATA).context(about)?;
        let gate = memory.map_gate()?;

        let free = memory.free();
        let regions = [
            (0..EBDA, MemoryRegionKind::Usable),
            (EBDA..0xA_0000, RESERVED),
            (0xE_0000..1 << 20, RESERVED),
            (1 << 20..free.start, MemoryRegionKind::Bootloader),
            (free.clone(), MemoryRegionKind::Usable),
            (free.end..acpi.start, MemoryRegionKind::Bootloader),
            (acpi.clone(), RESERVED),
            (acpi.end..low_ram, MemoryRegionKind::Bootloader),
            (0xFFFC_0000..4 << 30, RESERVED),
            (4 << 30..ram_end, MemoryRegionKind::Usable),
        ];
        let addresses =
            Addresses { bias, file, stack, framebuffer, mapped_ramdisk, window, recursive };
        memory.write(info_frame, &boot_info::encode(kernel, board, &addresses, info, &regions));

        let initrd = usize::from(board.ramdisk > kernel.size);
        ensure!(stack_size >= 16, "the kernel asks for no stack");
        let plan = Plan {
            low_ram_end: low_ram,
            ram_end,
            initrd: [file, ramdisk][initrd],
            initrd_size: kernel.size.max(board.ramdisk),
            acpi: if board.has_acpi { acpi.start } else { 0 },
            width,
            height,
            gate,
            page_table: memory.root(),
            stack_top: stack.wrapping_add(stack_size) & !15,
            entry: kernel.entry.wrapping_add(bias),
            boot_info: info,
        };
        memory.write(PLAN, plan.as_bytes());
        let has_acpi = board.has_acpi;
        Ok(Self { block: memory.into_block(), files: [file, ramdisk], initrd, bias, has_acpi })
    }
}
