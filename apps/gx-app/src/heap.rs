//! The allocator.

use core::{
    alloc::{GlobalAlloc, Layout},
    cell::RefCell,
    ptr::{self, NonNull},
};

use linked_list_allocator::Heap;

use crate::sys;

/// The least that the heap grows by.
const GROWTH: usize = 64 << 10;

struct Allocator(RefCell<Heap>);

// SAFETY: a program has one thread, and nothing interrupts it.
unsafe impl Sync for Allocator {}

#[global_allocator]
static ALLOCATOR: Allocator = Allocator(RefCell::new(Heap::empty()));

// SAFETY: the heap hands out each part of its pages once.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let mut heap = self.0.borrow_mut();
        let block = heap.allocate_first_fit(layout).ok().or_else(|| {
            let size = (layout.size() + layout.align()).next_multiple_of(GROWTH);
            let pages = sys::allocate(size as u64).ok()? as *mut u8;
            // SAFETY: the pages are fresh. If the program has taken some for itself since the
            // heap last grew, the heap starts again and its old blocks are never reused.
            unsafe {
                if heap.top() == pages { heap.extend(size) } else { *heap = Heap::new(pages, size) }
            }
            heap.allocate_first_fit(layout).ok()
        });
        block.map_or(ptr::null_mut(), NonNull::as_ptr)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let mut heap = self.0.borrow_mut();
        if block >= heap.bottom() {
            // SAFETY: the caller returns a block that this heap gave out for this layout.
            unsafe { heap.deallocate(NonNull::new_unchecked(block), layout) }
        }
    }
}
