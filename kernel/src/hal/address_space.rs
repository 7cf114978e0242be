//! Page tables. The upper half is the kernel's and shared; the lower half is one program's.

use core::ops::Range;

use gx_platform::{Access, BadAddress, reserve::OutOfMemory};
use spin::Once;
use x86_64::{
    PhysAddr, VirtAddr,
    registers::control::{Cr3, Cr3Flags},
    structures::paging::{
        Mapper, OffsetPageTable, Page, PageTable, PageTableFlags as Flags, PhysFrame, Size4KiB,
        Translate, mapper::TranslateResult,
    },
};

use super::{
    cpu,
    frames::{self, Frames, PAGE},
    physical,
};

/// The end of the lower half.
const USER_END: u64 = 1 << 47;
/// The entries of a top-level table that map the lower half.
const USER_ENTRIES: usize = ENTRIES / 2;
const ENTRIES: usize = 512;

/// Marks a page that is not the address space's to free.
pub const BORROWED: Flags = Flags::BIT_9;
/// The flags of a device's memory. The kernel's window may not reach it.
pub const DEVICE: Flags = BORROWED.union(Flags::NO_CACHE).union(Flags::WRITE_THROUGH);

/// The loader's top-level table.
pub(super) fn kernel_root() -> PhysFrame {
    static ROOT: Once<PhysFrame> = Once::new();
    *ROOT.call_once(|| Cr3::read().0)
}

/// # Safety
/// `frame` must hold a page table that nothing else refers to while the result lives.
pub(super) unsafe fn table<'a>(frame: PhysFrame) -> &'a mut PageTable {
    // SAFETY: the caller vouches for it.
    unsafe { &mut *physical::pointer(frame.start_address().as_u64()) }
}

/// # Safety
/// As for [`table`], and for all the tables below `root`.
unsafe fn mapper<'a>(root: PhysFrame) -> OffsetPageTable<'a> {
    // SAFETY: the caller vouches for the tables, and all physical memory is mapped at the offset.
    unsafe { OffsetPageTable::new(table(root), physical::offset()) }
}

/// Unmaps whatever the loader left in the lower half, so that a null pointer faults.
///
/// # Safety
/// The loader's descriptor table must be out of use.
pub(super) unsafe fn forget_loader() {
    // SAFETY: nothing else of the loader's is still needed.
    for entry in unsafe { table(kernel_root()) }.iter_mut().take(USER_ENTRIES) {
        entry.set_unused();
    }
    x86_64::instructions::tlb::flush_all();
}

/// The physical address behind a kernel address.
pub(super) fn translate_kernel(address: VirtAddr) -> Option<u64> {
    // SAFETY: there is one thread, and no function here keeps a table borrowed.
    unsafe { mapper(kernel_root()) }.translate_addr(address).map(|address| address.as_u64())
}

/// A program's memory. It owns every frame that its lower half leads to, unless it is [`BORROWED`].
pub struct AddressSpace {
    root: PhysFrame,
}

impl AddressSpace {
    pub fn new() -> Result<Self, OutOfMemory> {
        let root = frames::allocate().ok_or(OutOfMemory)?;
        // SAFETY: the new frame is zeroed, which is an empty table, and the kernel's is only read.
        let (ours, kernels) = unsafe { (table(root), table(kernel_root())) };
        for index in USER_ENTRIES..ENTRIES {
            ours[index] = kernels[index].clone();
        }
        Ok(Self { root })
    }

    /// Maps `contents` and then zeros at `pages`, which must be unmapped pages of the lower half.
    pub fn map(
        &mut self,
        pages: Range<u64>,
        access: Access,
        contents: &[u8],
    ) -> Result<(), OutOfMemory> {
        let size = pages.end - pages.start;
        Self::check_frames(&pages, size)?;
        let flags = if access == Access::Code { Flags::empty() } else { cpu::no_execute() };
        let mut contents = contents.chunks(PAGE as usize);
        for address in pages.step_by(PAGE as usize) {
            let frame = frames::allocate_with(contents.next().unwrap_or_default());
            self.map_page(address, frame.ok_or(OutOfMemory)?, flags | Flags::WRITABLE);
        }
        Ok(())
    }

    /// Maps the pages of `physical` from `address` on. Unless `flags` say that they are
    /// [`BORROWED`], they come from the frame allocator and are now its own.
    pub fn map_physical(
        &mut self,
        address: u64,
        physical: Range<u64>,
        flags: Flags,
    ) -> Result<(), OutOfMemory> {
        Self::check_frames(&(address..address + (physical.end - physical.start)), 0)?;
        for frame in physical.clone().step_by(PAGE as usize) {
            let page = address + (frame - physical.start);
            let frame = PhysFrame::containing_address(PhysAddr::new(frame));
            self.map_page(page, frame, flags | cpu::no_execute());
        }
        Ok(())
    }

    /// Moves the contents of `pages`, whose frames are its own, to the frames from `physical` on.
    /// Those are taken as by [`Self::map_physical`].
    pub fn move_pages(&mut self, pages: Range<u64>, physical: u64, more_flags: Flags) {
        for address in pages.clone().step_by(PAGE as usize) {
            let page = Page::<Size4KiB>::containing_address(VirtAddr::new(address));
            let target = physical + (address - pages.start);
            // SAFETY: the tables are ours.
            let mut tables = unsafe { mapper(self.root) };
            let TranslateResult::Mapped { flags, .. } = tables.translate(page.start_address())
            else {
                continue;
            };
            let (old, entry) = tables.unmap(page).expect("the page is mapped");
            entry.flush();
            // SAFETY: both frames are ours, and no page leads to either.
            unsafe {
                let source = physical::pointer::<u8>(old.start_address().as_u64());
                source.copy_to_nonoverlapping(physical::pointer(target), PAGE as usize);
                frames::free(old);
            }
            let frame = PhysFrame::containing_address(PhysAddr::new(target));
            self.map_page(address, frame, flags | more_flags);
        }
    }

    /// Checks that there are frames for the tables of `pages`, and `more` bytes of them beside.
    pub fn check_frames(pages: &Range<u64>, more: u64) -> Result<(), OutOfMemory> {
        let (usage, tables) = (frames::usage(), (pages.end - pages.start) / 256 + 8 * PAGE);
        let fits = pages.end <= USER_END && more + tables <= (usage.total - usage.used) as u64;
        if fits { Ok(()) } else { Err(OutOfMemory) }
    }

    fn map_page(&mut self, address: u64, frame: PhysFrame, flags: Flags) {
        let flags = flags | Flags::PRESENT | Flags::USER_ACCESSIBLE;
        let open = Flags::PRESENT | Flags::WRITABLE | Flags::USER_ACCESSIBLE;
        let page = Page::<Size4KiB>::containing_address(VirtAddr::new(address));
        // SAFETY: the tables are ours, and the kernel holds no reference into a program's frame.
        let mapped = unsafe {
            mapper(self.root).map_to_with_table_flags(page, frame, flags, open, &mut Frames)
        };
        // The TLB holds no entry for a page that was not present.
        mapped.expect("the page was unmapped, and there were frames enough").ignore();
    }

    /// Calls `copy` with each piece of the `length` bytes at `address`, and its offset in them.
    /// The kernel reaches them through its own window, never through the program's addresses.
    fn pieces(
        &self,
        address: u64,
        length: usize,
        mut copy: impl FnMut(&mut [u8], usize),
    ) -> Result<(), BadAddress> {
        let end =
            address.checked_add(length as u64).filter(|&end| end <= USER_END).ok_or(BadAddress)?;
        let mut next = address;
        while next < end {
            let count = (PAGE - next % PAGE).min(end - next);
            // SAFETY: the tables are ours.
            let found = match unsafe { mapper(self.root) }.translate(VirtAddr::new(next)) {
                TranslateResult::Mapped { frame, offset, flags } if !flags.contains(DEVICE) => {
                    frame.start_address() + offset
                }
                _ => return Err(BadAddress),
            };
            // SAFETY: the piece lies in one frame of ours, and the program is not running.
            copy(
                unsafe {
                    core::slice::from_raw_parts_mut(
                        physical::pointer(found.as_u64()),
                        count as usize,
                    )
                },
                (next - address) as usize,
            );
            next += count;
        }
        Ok(())
    }

    pub fn read(&self, address: u64, buffer: &mut [u8]) -> Result<(), BadAddress> {
        self.pieces(address, buffer.len(), |piece, offset| {
            gx_desktop::copy(&mut buffer[offset..][..piece.len()], piece)
        })
    }

    pub fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), BadAddress> {
        self.pieces(address, bytes.len(), |piece, offset| {
            piece.copy_from_slice(&bytes[offset..][..piece.len()])
        })
    }

    /// Switches to it. The kernel stays there afterwards, since switching empties the TLB.
    pub fn activate(&self) {
        if Cr3::read().0 != self.root {
            // SAFETY: the kernel's half is the same in every address space.
            unsafe { Cr3::write(self.root, Cr3Flags::empty()) }
        }
    }
}

impl Drop for AddressSpace {
    fn drop(&mut self) {
        // SAFETY: once the processor has left it, nothing refers to its tables or its frames.
        unsafe {
            if Cr3::read().0 == self.root {
                Cr3::write(kernel_root(), Cr3Flags::empty());
            }
            free_tree(self.root, 4, USER_ENTRIES);
        }
    }
}

/// Frees `frame` and, if it is a table `level` steps above the pages, all below its first `entries`.
///
/// # Safety
/// All those frames must come from the frame allocator, and be out of use.
unsafe fn free_tree(frame: PhysFrame, level: u8, entries: usize) {
    // SAFETY: the caller gives them all up.
    unsafe {
        if level > 0 {
            // Last first, so that the next program is handed its frames in the same order.
            let table = table(frame);
            for entry in (0..entries).rev().map(|index| &table[index]) {
                if let Ok(below) = entry.frame()
                    && !entry.flags().contains(BORROWED)
                {
                    free_tree(below, level - 1, ENTRIES);
                }
            }
        }
        frames::free(frame);
    }
}

#[cfg(feature = "tests")]
kernel_tests! {
    fn copies_cross_pages_but_never_leave_the_programs_memory() {
        let mut space = AddressSpace::new().unwrap();
        space.map(0x1000..0x3000, Access::Data, &[]).unwrap();
        let mut buffer = [0; 4];
        space.write(0x1FFE, b"abcd").and(space.read(0x1FFE, &mut buffer)).unwrap();
        assert_eq!(&buffer, b"abcd");
        for address in [0, 0x2FFE, USER_END - 2, u64::MAX - 1, (&raw const buffer).addr() as u64] {
            assert_eq!(space.read(address, &mut buffer), Err(BadAddress));
        }
    }

    fn all_frames_come_back_even_after_running_out() {
        let before = frames::usage();
        let mut space = AddressSpace::new().unwrap();
        space.activate();
        let mapped = (1..).take_while(|gigabyte| space.map(gigabyte << 30..(gigabyte << 30) + (1 << 20), Access::Code, &[]).is_ok()).count();
        assert!(mapped << 20 > before.total * 9 / 10);
        drop(space);
        assert_eq!(frames::usage(), before);
    }

    #[panics = "on 0x1000, error code 0x1"]
    fn smap_keeps_the_kernel_from_reading_a_programs_address() {
        let mut space = AddressSpace::new().unwrap();
        space.map(0x1000..0x2000, Access::Data, &[]).unwrap();
        space.activate();
        // SAFETY: the read is meant to fault.
        unsafe { (0x1000 as *const u8).read_volatile() };
    }

    #[panics = "on 0x1000, error code 0x11"]
    fn smep_keeps_the_kernel_from_running_a_programs_code() {
        let mut space = AddressSpace::new().unwrap();
        space.map(0x1000..0x2000, Access::Code, &[]).unwrap();
        space.activate();
        // SAFETY: the call is meant to fault.
        unsafe { core::arch::asm!("call {}", in(reg) 0x1000_u64) };
    }
}
