//! What every program needs around its `main`: the entry, the allocator and the panic handler.

use core::fmt::Display;

/// Names the function that the program starts in. It may return `()`, an `i32` or a `Result`.
#[macro_export]
macro_rules! entry {
    ($main:path) => {
        const _: () = {
            #[cfg_attr(target_os = "none", unsafe(export_name = "_start"))]
            #[cfg_attr(not(target_os = "none"), unsafe(export_name = "main"))]
            extern "C" fn start() -> i32 {
                $crate::runtime::start($main)
            }
        };
    };
}

/// What `main` may return.
pub trait Termination {
    /// The exit status.
    fn status(self) -> i32;
}

impl Termination for () {
    fn status(self) -> i32 {
        0
    }
}

impl Termination for i32 {
    fn status(self) -> i32 {
        self
    }
}

impl<T: Termination, E: Display> Termination for Result<T, E> {
    fn status(self) -> i32 {
        self.map(T::status).unwrap_or_else(|error| {
            crate::eprintln!("error: {error}");
            1
        })
    }
}

#[cfg(target_os = "none")]
pub fn start<T: Termination>(main: fn() -> T) -> i32 {
    #[cfg(feature = "tests")]
    crate::testing::serve();
    main().status()
}

#[cfg(not(target_os = "none"))]
pub fn start<T: Termination>(_: fn() -> T) -> i32 {
    std::eprintln!("This program is for the gx kernel. Run it with `gx exec FOLDER`.");
    1
}

#[cfg(target_os = "none")]
mod bare {
    use core::{
        alloc::{GlobalAlloc, Layout},
        cell::RefCell,
        panic::PanicInfo,
        ptr::{self, NonNull},
    };

    use linked_list_allocator::Heap;

    use crate::{abi::testing::PANICKED, sys};

    /// The least that the heap grows by.
    const GROWTH: usize = 64 << 10;

    #[panic_handler]
    fn panic(info: &PanicInfo<'_>) -> ! {
        crate::eprintln!("{info}");
        crate::exit(PANICKED)
    }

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
                    if heap.top() == pages {
                        heap.extend(size)
                    } else {
                        *heap = Heap::new(pages, size)
                    }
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
}
