//! The allocator: `talc`, on pages from the kernel.
//!
//! The kernel adds pages only after the last ones and takes none back. So a large block can grow
//! to fill the memory only while it is the last, and small blocks are kept from landing after it.

use core::{
    alloc::{GlobalAlloc, Layout},
    ptr::{self, NonNull},
};

use talc::{
    DefaultBinning,
    base::{CHUNK_UNIT, Talc},
    source::Manual,
};

use crate::{local::Local, sys};

/// The least that the heap grows by, and the size from which a block counts as large.
const MIN_GROWTH: usize = 64 << 10;
/// The most that `talc` adds to a block, or to the start of an arena, for its own records.
const MAX_OVERHEAD: usize = 2 * CHUNK_UNIT;

/// The newest run of pages. Another starts when the program has called [`sys::allocate`] itself.
#[derive(Clone, Copy)]
struct Arena {
    /// Where the part that `talc` hands out ends. The rest is held back.
    end: NonNull<u8>,
    /// Where the pages end.
    limit: *mut u8,
}

struct Heap {
    talc: Talc<Manual, DefaultBinning>,
    arena: Option<Arena>,
}

impl Heap {
    /// # Safety
    /// The layout's size must not be 0.
    unsafe fn allocate(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        if !self.talc.is_metadata_established() {
            // This arena never grows, so it leaves room for small blocks before any large one.
            self.claim(MIN_GROWTH)?;
        }
        let mut needed: usize = layout.size().checked_add(layout.align() + MAX_OVERHEAD)?;
        loop {
            // SAFETY: the caller vouches for the size.
            if let Some(block) = unsafe { self.talc.try_allocate(layout) } {
                self.hold_back_after(layout.size());
                return Some(block);
            }
            if self.extend(self.top().addr().checked_add(needed)?).is_none() {
                self.start_arena(needed)?;
            }
            // `talc` can overlook a gap that barely fits, at the edge of its largest size class.
            needed = needed.checked_add(needed / 8)?;
        }
    }

    /// Resizes a block where it is, with more pages if it is the last.
    ///
    /// # Safety
    /// As for [`GlobalAlloc::realloc`].
    unsafe fn resize(&mut self, block: *mut u8, layout: Layout, size: usize) -> bool {
        // SAFETY: the caller vouches for the block and the size.
        let attempt =
            |heap: &mut Self| unsafe { heap.talc.try_realloc_in_place(block, layout, size) };
        let mut resized: bool = attempt(self);
        if !resized && self.top().addr().abs_diff(block.addr() + layout.size()) < MAX_OVERHEAD {
            resized = self.extend(block.addr() + size + MAX_OVERHEAD).is_some() && attempt(self);
        }
        self.hold_back_after(size);
        resized
    }

    /// Where the newest arena's last block ends, or null without one.
    fn top(&self) -> *mut u8 {
        let Some(arena) = self.arena else { return ptr::null_mut() };
        // SAFETY: `end` is what `talc` last gave as the arena's end.
        unsafe { self.talc.reserved(arena.end) }.up_to.as_ptr()
    }

    /// Makes the newest arena reach `address`, if the kernel's next pages adjoin it.
    fn extend(&mut self, address: usize) -> Option<()> {
        let arena: &mut Arena = self.arena.as_mut()?;
        if address > arena.limit.addr() {
            if new_pages(0)? != arena.limit {
                return None;
            }
            let size: usize =
                (address - arena.limit.addr()).checked_next_multiple_of(MIN_GROWTH)?;
            arena.limit = new_pages(size)?.wrapping_add(size);
        }
        // SAFETY: `end` is the arena's end, and nothing uses the pages from there to `limit`.
        arena.end = unsafe { self.talc.extend(arena.end, arena.limit) };
        Some(())
    }

    /// Starts an arena with `needed` free bytes, and gives `talc` all that is left of the one before.
    fn start_arena(&mut self, needed: usize) -> Option<()> {
        let size: usize = needed.checked_add(MAX_OVERHEAD)?.checked_next_multiple_of(MIN_GROWTH)?;
        let new: Arena = self.claim(size)?;
        if let Some(old) = self.arena.replace(new) {
            // SAFETY: `end` is the arena's end, and nothing uses the pages from there to `limit`.
            unsafe { self.talc.extend(old.end, old.limit) };
        }
        Some(())
    }

    fn claim(&mut self, size: usize) -> Option<Arena> {
        let pages: *mut u8 = new_pages(size)?;
        // SAFETY: the pages are fresh, and stay for good.
        let end: NonNull<u8> = unsafe { self.talc.claim(pages, size) }?;
        Some(Arena { end, limit: pages.wrapping_add(size) })
    }

    /// If a block of `size` is large, hides the free end of the arena, so that other gaps fill first.
    fn hold_back_after(&mut self, size: usize) {
        if size >= MIN_GROWTH
            && let Some(arena) = &mut self.arena
        {
            // SAFETY: `end` is what `talc` last gave as the arena's end.
            unsafe {
                let reserved = self.talc.reserved(arena.end);
                // An arena without a block would be deleted.
                if reserved.any
                    && let Some(end) = self.talc.truncate(arena.end, reserved.up_to.as_ptr())
                {
                    arena.end = end;
                }
            }
        }
    }
}

/// Fresh pages. With a size of 0, where the next will be.
fn new_pages(size: usize) -> Option<*mut u8> {
    let address: u64 = sys::allocate(size as u64).ok()?;
    Some(ptr::with_exposed_provenance_mut(address as usize))
}

static HEAP: Local<Heap> = Local::new(Heap { talc: Talc::new(Manual), arena: None });

/// The program's allocator, unless the feature `own-allocator` is on. One of your own can wrap it.
#[derive(Clone, Copy, Debug, Default)]
pub struct System;

#[cfg(not(feature = "own-allocator"))]
#[global_allocator]
static ALLOCATOR: System = System;

// SAFETY: `talc` hands out each part of its pages once.
unsafe impl GlobalAlloc for System {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller never asks for 0 bytes.
        unsafe { HEAP.borrow_mut().allocate(layout) }.map_or(ptr::null_mut(), NonNull::as_ptr)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller returns a block that this heap gave out for this layout.
        unsafe { HEAP.borrow_mut().talc.deallocate(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller vouches for the block, and that `size` makes a layout with its
        // alignment. Shrinking always works in place, so a block that moves is the larger.
        unsafe {
            if HEAP.borrow_mut().resize(block, layout, size) {
                return block;
            }
            let moved: *mut u8 =
                self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size());
                self.dealloc(block, layout);
            }
            moved
        }
    }
}
