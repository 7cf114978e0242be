//! The frame allocator. Untouched frames come from ranges, so start-up costs nothing for each;
//! freed ones form a list that runs through the frames themselves.

use gx_platform::Usage;
use spin::mutex::SpinMutex;
use x86_64::{
    PhysAddr,
    structures::paging::{FrameAllocator, PhysFrame, Size4KiB},
};

use super::{memory_map::Ranges, physical};

pub const PAGE: u64 = 4096;

struct Pool {
    untouched: Ranges,
    /// The first freed frame, which holds the address of the next; 0 ends the list.
    freed: u64,
    usage: Usage,
}

static POOL: SpinMutex<Pool> =
    SpinMutex::new(Pool { untouched: Ranges::new(), freed: 0, usage: Usage { used: 0, total: 0 } });

/// # Safety
/// `ranges` must be RAM that nothing else uses, and must not include address 0.
pub(super) unsafe fn init(ranges: Ranges) {
    let total = ranges.iter().map(|range| (range.end - range.start) as usize).sum();
    *POOL.lock() = Pool { untouched: ranges, freed: 0, usage: Usage { used: 0, total } };
}

pub fn usage() -> Usage {
    POOL.lock().usage
}

/// A zeroed frame.
pub(super) fn allocate() -> Option<PhysFrame> {
    allocate_with(&[])
}

/// A frame that starts with `contents`, which are at most a page, and is zero after them.
pub(super) fn allocate_with(contents: &[u8]) -> Option<PhysFrame> {
    let mut pool = POOL.lock();
    let address = if pool.freed == 0 {
        let range = pool.untouched.iter_mut().find(|range| !range.is_empty())?;
        range.start += PAGE;
        range.start - PAGE
    } else {
        // SAFETY: the pool owns the frames on its list, and `free` stored the link.
        let next = unsafe { physical::pointer::<u64>(pool.freed).read() };
        core::mem::replace(&mut pool.freed, next)
    };
    pool.usage.used += PAGE as usize;
    // SAFETY: the frame has just left the pool, so nothing else refers to it.
    fill(unsafe { &mut *physical::pointer(address) }, contents);
    Some(PhysFrame::containing_address(PhysAddr::new(address)))
}

/// The address of `size` bytes of zeroed frames, in one piece that ends by `end`.
pub(super) fn allocate_contiguous(size: u64, end: u64) -> Option<u64> {
    let mut pool = POOL.lock();
    let range = pool.untouched.iter_mut().find(|range| range.start + size <= range.end.min(end))?;
    let address = range.start;
    range.start += size;
    pool.usage.used += size as usize;
    // SAFETY: the frames have just left the pool, so nothing else refers to them.
    unsafe { physical::pointer::<u8>(address).write_bytes(0, size as usize) };
    Some(address)
}

/// Writes only the cache lines that differ. A program that runs again mostly gets its old frames,
/// and an emulator keeps its translation of code that has not been written to.
fn fill(frame: &mut [[u64; 8]; 64], contents: &[u8]) {
    let (whole, rest) = contents.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    let mut wanted = whole.iter().chain([&last]);
    for line in frame {
        let (words, _) = wanted.next().unwrap_or(&[0; 64]).as_chunks::<8>();
        let words: [u64; 8] = core::array::from_fn(|index| u64::from_ne_bytes(words[index]));
        // Not `!=`, which would call `memcmp`.
        if line.iter().zip(words).fold(0, |bits, (old, new)| bits | old ^ new) != 0 {
            *line = words;
        }
    }
}

/// # Safety
/// `frame` must come from [`allocate`], and must not be used again.
pub(super) unsafe fn free(frame: PhysFrame) {
    let mut pool = POOL.lock();
    let address = frame.start_address().as_u64();
    // SAFETY: the caller has given the frame up.
    unsafe { physical::pointer::<u64>(address).write(pool.freed) };
    pool.freed = address;
    pool.usage.used -= PAGE as usize;
}

/// The pool, as the `x86_64` crate wants it for new page tables.
pub(super) struct Frames;

// SAFETY: `allocate` hands each frame out once.
unsafe impl FrameAllocator<Size4KiB> for Frames {
    fn allocate_frame(&mut self) -> Option<PhysFrame> {
        allocate()
    }
}

#[cfg(feature = "tests")]
kernel_tests! {
    fn a_freed_frame_comes_back_zeroed() {
        let frame = allocate().unwrap();
        let bytes = physical::pointer::<[u8; PAGE as usize]>(frame.start_address().as_u64());
        // SAFETY: the frame is ours whenever it is touched.
        unsafe {
            bytes.write([0xAA; _]);
            free(frame);
            assert_eq!(allocate(), Some(frame));
            assert_eq!(bytes.read(), [0; _]);
        }
    }

    fn a_frame_holds_its_contents_and_nothing_older() {
        for length in [4096, 4095, 65, 64, 1, 0] {
            let frame = allocate_with(&[7; 4096][..length]).unwrap();
            // SAFETY: the frame is ours until it is freed.
            unsafe {
                let bytes = physical::pointer::<[u8; 4096]>(frame.start_address().as_u64()).read();
                assert_eq!(bytes, core::array::from_fn(|index| if index < length { 7 } else { 0 }));
                free(frame);
            }
        }
    }
}
