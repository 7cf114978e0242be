//! The frame allocator. Untouched frames come from ranges, so start-up costs nothing for each;
//! freed ones go on a stack. Nothing is written to a freed frame; see [`fill`].

use core::ops::Range;

use gx_platform::Usage;
use spin::mutex::SpinMutex;
use x86_64::{
    PhysAddr,
    structures::paging::{FrameAllocator, PhysFrame, Size4KiB},
};

use super::{memory_map::Ranges, physical};

pub const PAGE: u64 = 4096;
/// The size of a frame's number.
const ENTRY: u64 = size_of::<u32>() as u64;

struct Pool {
    untouched: Ranges,
    /// The physical addresses of the freed frames' numbers. There is room for all after its end.
    freed: Range<u64>,
    usage: Usage,
}

static POOL: SpinMutex<Pool> = SpinMutex::new(Pool {
    untouched: Ranges::new(),
    freed: 0..0,
    usage: Usage { used: 0, total: 0 },
});

/// # Safety
/// `ranges` must be RAM that nothing else uses.
pub(super) unsafe fn init(mut ranges: Ranges) {
    let size = |range: &Range<u64>| range.end - range.start;
    let all: u64 = ranges.iter().map(size).sum();
    let room = (all / PAGE * ENTRY).next_multiple_of(PAGE);
    let largest = ranges.iter_mut().max_by_key(|range| size(range)).expect("there is memory");
    largest.end -= room;
    let (freed, total) = (largest.end..largest.end, (all - room) as usize);
    *POOL.lock() = Pool { untouched: ranges, freed, usage: Usage { used: 0, total } };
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
    let address = if pool.freed.is_empty() {
        let range = pool.untouched.iter_mut().find(|range| !range.is_empty())?;
        range.start += PAGE;
        range.start - PAGE
    } else {
        pool.freed.end -= ENTRY;
        // SAFETY: the stack is the pool's, and `free` stored this entry.
        u64::from(unsafe { physical::pointer::<u32>(pool.freed.end).read() }) * PAGE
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
    // Under emulation a branch costs more than a load, so the eight words are written out.
    let bits = |[a, b, c, d, e, f, g, h]: [u64; 8]| a | b | c | d | e | f | g | h;
    let (whole, rest) = contents.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    let (used, unused) = frame.split_at_mut(contents.len().div_ceil(64));
    for (line, bytes) in used.iter_mut().zip(whole.iter().chain([&last])) {
        let (words, _) = bytes.as_chunks::<8>();
        let new = |index: usize| u64::from_ne_bytes(words[index]);
        let change = |index: usize| line[index] ^ new(index);
        if bits([
            change(0),
            change(1),
            change(2),
            change(3),
            change(4),
            change(5),
            change(6),
            change(7),
        ]) != 0
        {
            *line = core::array::from_fn(new);
        }
    }
    for line in unused {
        if bits(*line) != 0 {
            *line = [0; 8];
        }
    }
}

/// # Safety
/// `frame` must come from [`allocate`], and must not be used again.
pub(super) unsafe fn free(frame: PhysFrame) {
    let mut pool = POOL.lock();
    let number = (frame.start_address().as_u64() / PAGE) as u32;
    // SAFETY: the stack is the pool's, and has room for every frame once.
    unsafe { physical::pointer::<u32>(pool.freed.end).write(number) };
    pool.freed.end += ENTRY;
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
