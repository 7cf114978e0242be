//! The program's heap. It lies below 2 GiB, because Doom keeps addresses in signed 32-bit words.
//!
//! guideXOS ignores a `Free` of anything but a block, and gives out zeroed pages. So the blocks are
//! listed apart from the heap, and each is zeroed and has some room after it.

use alloc::collections::BTreeMap;
use core::{
    alloc::Layout,
    ops::Range,
    ptr::{self, NonNull},
};

use talc::{DefaultBinning, base::Talc, source::Manual};

use crate::{global::Global, memory, program, sys};

/// It starts above the largest image that is relocated.
const ADDRESSES: Range<u64> = 0x2000_0000..0x8000_0000;
const ALIGNMENT: usize = 16;
/// The bytes after a block that a program may overrun without harm.
const PADDING: usize = 16;
/// The heap grows by a multiple of this.
const GROWTH: u64 = 256 << 10;

struct Heap {
    talc: Talc<Manual, DefaultBinning>,
    /// The end of what `talc` has been given.
    end: Option<NonNull<u8>>,
    /// The addresses that are not mapped yet.
    unmapped: Range<u64>,
    /// The size of each block that may be freed.
    sizes: BTreeMap<u64, u64>,
    has_warned: bool,
}

static HEAP: Global<Heap> = Global::new(Heap {
    talc: Talc::new(Manual),
    end: None,
    unmapped: ADDRESSES,
    sizes: BTreeMap::new(),
    has_warned: false,
});

/// Keeps the heap clear of an image with a fixed address, by taking the larger side of it.
pub fn avoid(image: Range<u64>) {
    let below: Range<u64> = ADDRESSES.start..image.start.clamp(ADDRESSES.start, ADDRESSES.end);
    let above: Range<u64> = image.end.clamp(ADDRESSES.start, ADDRESSES.end)..ADDRESSES.end;
    let is_below_larger: bool = below.end - below.start > above.end - above.start;
    HEAP.borrow_mut().unmapped = if is_below_larger { below } else { above };
}

/// A zeroed block, or 0.
pub fn allocate(size: u64) -> u64 {
    let Some(block) = allocate_unwritten(size) else {
        // Programs seldom check, and the fault that follows would not name the cause.
        if !core::mem::replace(&mut HEAP.borrow_mut().has_warned, true) {
            program::report(format_args!("out of memory for a block of {size} bytes"));
        }
        return 0;
    };
    memory::bytes(block, size as usize).fill(0);
    block
}

/// A block that the caller fills.
pub fn allocate_unwritten(size: u64) -> Option<u64> {
    let mut heap = HEAP.borrow_mut();
    let block: u64 = heap.take(size)?;
    heap.sizes.insert(block, size);
    Some(block)
}

/// Zeroed memory that [`free`] ignores.
pub fn allocate_permanent(size: u64) -> Option<u64> {
    let block: u64 = HEAP.borrow_mut().take(size)?;
    memory::bytes(block, size as usize).fill(0);
    Some(block)
}

/// Returns the size of the block, or 0 if it is none.
pub fn free(block: u64) -> u64 {
    let mut heap = HEAP.borrow_mut();
    let Some(size) = heap.sizes.remove(&block) else { return 0 };
    if let Some(layout) = layout_of(size) {
        // SAFETY: `talc` gave out this block for this layout, and it has just left the list.
        unsafe { heap.talc.deallocate(ptr::with_exposed_provenance_mut(block as usize), layout) };
    }
    size
}

/// If there is no memory, returns 0 and keeps the block.
pub fn reallocate(block: u64, size: u64) -> u64 {
    if block == 0 {
        return allocate(size);
    }
    if size == 0 {
        free(block);
        return 0;
    }
    let Some(old_size) = HEAP.borrow().sizes.get(&block).copied() else {
        let cause = format_args!("Reallocate: bad pointer: {block:#x} is no block of the heap");
        program::exit_with(program::BAD_MEMORY, cause);
    };
    let moved: u64 = allocate(size);
    if moved != 0 {
        let kept = old_size.min(size) as usize;
        memory::bytes(moved, kept).copy_from_slice(memory::bytes(block, kept));
        free(block);
    }
    moved
}

fn layout_of(size: u64) -> Option<Layout> {
    Layout::from_size_align((size as usize).checked_add(PADDING)?, ALIGNMENT).ok()
}

impl Heap {
    fn take(&mut self, size: u64) -> Option<u64> {
        let layout: Layout = layout_of(size)?;
        let mut growth: u64 = size.checked_add(1)?.checked_next_multiple_of(GROWTH)?;
        loop {
            // SAFETY: the padding keeps the size above 0.
            if let Some(block) = unsafe { self.talc.try_allocate(layout) } {
                return Some(block.as_ptr().expose_provenance() as u64);
            }
            self.grow(growth)?;
            // `talc` needs room for its own records, and can overlook a gap that barely fits.
            growth = (growth / 8).next_multiple_of(GROWTH);
        }
    }

    fn grow(&mut self, size: u64) -> Option<()> {
        let start: u64 = self.unmapped.start;
        let end: u64 = start.checked_add(size).filter(|&end| end <= self.unmapped.end)?;
        sys::map(start..end, false).ok()?;
        self.unmapped.start = end;
        let pages: *mut u8 = ptr::with_exposed_provenance_mut(start as usize);
        // SAFETY: the pages are fresh, stay for good, and follow those that `talc` has.
        self.end = unsafe {
            match self.end {
                Some(old_end) => Some(self.talc.extend(old_end, pages.add(size as usize))),
                None => self.talc.claim(pages, size as usize),
            }
        };
        Some(())
    }
}
