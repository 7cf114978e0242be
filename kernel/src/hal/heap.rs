//! The heap: `linked_list_allocator`, behind lists of freed small blocks.
//!
//! Alone, it walks its holes on every call, which is quadratic once thousands of small blocks have
//! been freed. The lists keep those out of it, and go back to it when a request fails, so that
//! freed memory always joins up again.

use core::{
    alloc::{GlobalAlloc, Layout},
    ops::Range,
    ptr::{self, NonNull},
};

use gx_platform::Usage;
use linked_list_allocator::Heap;
use spin::mutex::SpinMutex;

use super::physical;

/// Small blocks are multiples of this size, and aligned to it.
const GRAIN: usize = 16;
const CLASSES: usize = 16;

/// A freed small block.
struct Spare {
    next: *mut Spare,
    class: usize,
}

struct Pools {
    heap: Heap,
    spares: [*mut Spare; CLASSES],
    used: usize,
}

// SAFETY: the pointers lead only to blocks that the pools own.
unsafe impl Send for Pools {}

struct Allocator(SpinMutex<Pools>);

#[global_allocator]
static ALLOCATOR: Allocator = Allocator(SpinMutex::new(Pools {
    heap: Heap::empty(),
    spares: [ptr::null_mut(); CLASSES],
    used: 0,
}));

/// # Safety
/// `range` must be physical RAM that nothing else uses.
pub(super) unsafe fn init(range: Range<u64>) {
    // SAFETY: the caller gives the range to the heap for good.
    unsafe {
        ALLOCATOR
            .0
            .lock()
            .heap
            .init(physical::pointer(range.start), (range.end - range.start) as usize)
    }
}

pub fn usage() -> Usage {
    let pools = ALLOCATOR.0.lock();
    Usage { used: pools.used, total: pools.heap.size() }
}

pub(super) fn contains(pointer: NonNull<u8>) -> bool {
    let pools = ALLOCATOR.0.lock();
    (pools.heap.bottom()..pools.heap.top()).contains(&pointer.as_ptr())
}

fn class_of(layout: Layout) -> Option<usize> {
    (layout.align() <= GRAIN && layout.size() <= CLASSES * GRAIN)
        .then(|| layout.size().saturating_sub(1) / GRAIN)
}

fn layout_of(class: usize) -> Layout {
    Layout::from_size_align((class + 1) * GRAIN, GRAIN).expect("a small size and a power of two")
}

impl Pools {
    fn take(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let class = class_of(layout);
        if let Some(list) = class.map(|class| &mut self.spares[class])
            && let Some(spare) = NonNull::new(*list)
        {
            // SAFETY: blocks on the lists hold a `Spare`.
            *list = unsafe { spare.as_ref().next };
            return Some(spare.cast());
        }
        let layout = class.map_or(layout, layout_of);
        self.heap.allocate_first_fit(layout).ok().or_else(|| {
            self.return_spares();
            self.heap.allocate_first_fit(layout).ok()
        })
    }

    /// Gives all spare blocks back. The heap searches its holes from the lowest address, so this
    /// goes from the highest down, a bucket of addresses at a time.
    #[cold]
    fn return_spares(&mut self) {
        const BUCKETS: usize = 4096;
        let (bottom, span) = (self.heap.bottom().addr(), self.heap.size().div_ceil(BUCKETS));
        let mut buckets: [*mut Spare; BUCKETS] = [ptr::null_mut(); BUCKETS];
        for list in &mut self.spares {
            // SAFETY: blocks on the lists hold a `Spare`, and only the lists refer to them.
            while let Some(spare) = unsafe { list.as_mut() } {
                let bucket = &mut buckets[(list.addr() - bottom) / span];
                *list = core::mem::replace(&mut spare.next, *bucket);
                *bucket = spare;
            }
        }
        for mut list in buckets.into_iter().rev() {
            while let Some(block) = NonNull::new(list) {
                // SAFETY: as above, and the block came from the heap with its class's layout.
                unsafe {
                    let Spare { next, class } = block.read();
                    self.heap.deallocate(block.cast(), layout_of(class));
                    list = next;
                }
            }
        }
    }
}

// SAFETY: each block comes from the heap or from a list of blocks of its own class, once.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let mut pools = self.0.lock();
        let Some(block) = pools.take(layout) else { return ptr::null_mut() };
        pools.used += layout.size();
        block.as_ptr()
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let mut pools = self.0.lock();
        pools.used -= layout.size();
        // SAFETY: the caller returns a block that `alloc` gave out for this layout, and a small
        // one is large and aligned enough for a `Spare`.
        unsafe {
            match class_of(layout) {
                Some(class) => {
                    let next = core::mem::replace(&mut pools.spares[class], block.cast());
                    block.cast::<Spare>().write(Spare { next, class });
                }
                None => pools.heap.deallocate(NonNull::new_unchecked(block), layout),
            }
        }
    }
}

#[cfg(feature = "tests")]
kernel_tests! {
    fn after_everything_is_freed_one_large_block_fits() {
        use alloc::{vec, vec::Vec};

        let before = usage();
        // A small block in every megabyte, each of which would split the heap if it stayed.
        let pieces = (0..before.total >> 20).skip(2).flat_map(|_| [1 << 20, 256].map(Vec::<u8>::with_capacity));
        drop(core::hint::black_box(pieces.collect::<Vec<Vec<u8>>>()));
        drop(core::hint::black_box(vec![vec![1_u8; 40]; 50_000]));
        assert_eq!(usage(), before);
        assert!(core::hint::black_box(&mut Vec::<u8>::new()).try_reserve_exact(before.total - (64 << 10)).is_ok());
    }

    fn blocks_are_aligned_as_asked() {
        for align in (0..13).map(|shift| 1 << shift) {
            // SAFETY: the size is not zero.
            let block = unsafe { ALLOCATOR.alloc(Layout::from_size_align(24, align).unwrap()) };
            assert!(!block.is_null() && block.addr().is_multiple_of(align));
        }
    }
}
