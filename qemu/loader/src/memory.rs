//! Hands out memory, and adds the kernel's mappings to the page tables of `start.s`.

use core::ops::Range;

use x86_64::{
    PhysAddr, VirtAddr,
    registers::control::Cr3,
    structures::paging::{PageTable, PageTableFlags as Flags, page_table::PageTableEntry},
};

pub const PAGE: u64 = 4096;
const LARGE_PAGE: u64 = 2 << 20;
/// Where the kernel sees physical address 0.
pub const WINDOW: u64 = 0xFFFF_8000_0000_0000;

pub struct Memory {
    free: Range<u64>,
}

impl Memory {
    pub fn new(free: Range<u64>) -> Self {
        Self { free: free.start.next_multiple_of(PAGE)..free.end }
    }

    pub fn allocated_end(&self) -> u64 {
        self.free.start
    }

    /// The physical address of whole pages. They are not cleared, since a stack does not need it.
    pub fn allocate(&mut self, size: u64) -> u64 {
        let start = self.free.start;
        self.free.start += size.next_multiple_of(PAGE);
        assert!(self.free.start <= self.free.end, "the ramdisk leaves no room for the kernel");
        start
    }

    /// Stores `value` for the kernel, and returns it as the kernel will see it.
    pub fn place<T>(&mut self, value: T) -> &'static mut T {
        let pointer = (WINDOW + self.allocate(size_of::<T>() as u64)) as *mut T;
        // SAFETY: the pages are fresh, and `map_window` has mapped them.
        unsafe {
            pointer.write(value);
            &mut *pointer
        }
    }

    /// Maps the physical memory below `end`, and at least the first 4 GiB, at [`WINDOW`].
    pub fn map_window(&mut self, end: u64) {
        let flags = Flags::PRESENT | Flags::WRITABLE | Flags::HUGE_PAGE | Flags::NO_EXECUTE;
        for gigabyte in (0..end.max(4 << 30)).step_by(1 << 30) {
            let directory = self.table_for(WINDOW + gigabyte, 2);
            for (entry, address) in
                directory.iter_mut().zip((gigabyte..).step_by(LARGE_PAGE as usize))
            {
                entry.set_addr(PhysAddr::new(address), flags);
            }
        }
    }

    /// Maps the pages that `physical` touches, from the page of `address` on.
    pub fn map(&mut self, address: u64, physical: Range<u64>, flags: Flags) {
        let frames = (physical.start / PAGE * PAGE..physical.end).step_by(PAGE as usize);
        for (index, frame) in frames.enumerate() {
            let page = address + index as u64 * PAGE;
            self.table_for(page, 1)[VirtAddr::new(page).p1_index()]
                .set_addr(PhysAddr::new(frame), flags | Flags::PRESENT);
        }
    }

    /// The table at `level` that covers `address`, made if it is missing. Pages are level 0.
    fn table_for(&mut self, address: u64, level: u64) -> &'static mut PageTable {
        // SAFETY: tables lie in memory that is mapped to itself, and one is used at a time.
        let table = |physical: u64| unsafe { &mut *(physical as *mut PageTable) };
        (level..4).rev().fold(table(Cr3::read().0.start_address().as_u64()), |parent, below| {
            let entry: &mut PageTableEntry =
                &mut parent[(address >> (12 + 9 * below)) as usize % 512];
            if entry.is_unused() {
                let new = self.allocate(PAGE);
                table(new).zero();
                entry.set_addr(PhysAddr::new(new), Flags::PRESENT | Flags::WRITABLE);
            }
            table(entry.addr().as_u64())
        })
    }
}
