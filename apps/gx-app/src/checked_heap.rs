//! The checks that the allocator makes under test. Each block has a guard at either end, and once
//! freed it waits in a queue, filled with a pattern. `apps/libc/heap.c` does the same for C.

use core::{
    alloc::Layout,
    fmt::Arguments,
    ptr::{self, null_mut},
    slice,
    sync::atomic::Ordering::Relaxed,
};

use crate::{
    abi::testing::{ALLOCATED_AT, FREED_AT, MEMORY_ERROR, MemoryRecord},
    eprintln, exit, heap, sys,
};

const NEW: u8 = 0xCD;
const FREED: u8 = 0xDD;
const GUARD: u8 = 0xFD;
/// The size of the guard after a block.
const TAIL: usize = 16;
/// How many bytes of freed blocks wait, with their headers. A larger block does not.
const MAX_WAITING_BYTES: usize = 1 << 20;
const IN_USE: usize = 0x5EA1_C0DE_0B10_C5ED;
const IS_FREED: usize = 0x3D3A_DB10_C4F2_EED5;

#[used]
#[unsafe(link_section = ".gx_memory")]
pub static RECORD: MemoryRecord = MemoryRecord::new();

/// It lies right before the program's bytes. An overflow of the block before meets the seal first.
#[repr(C)]
struct Header {
    /// Made from the header's address, its state and its size.
    seal: usize,
    /// It counts the allocations, from 1.
    serial: u64,
    next: *mut Header,
    previous: *mut Header,
    size: usize,
    align: usize,
    guard: [u8; 8],
}

pub struct Checker {
    /// The blocks in use, newest first.
    live: *mut Header,
    /// The ends of the queue of freed blocks.
    oldest: *mut Header,
    newest: *mut Header,
    waiting_bytes: usize,
    last_serial: u64,
    /// The addresses of the lowest and the highest header.
    bounds: [usize; 2],
}

impl Checker {
    pub const fn new() -> Self {
        let (live, oldest, newest) = (null_mut(), null_mut(), null_mut());
        Self { live, oldest, newest, waiting_bytes: 0, last_serial: 0, bounds: [usize::MAX, 0] }
    }

    pub fn allocate(&mut self, layout: Layout) -> *mut u8 {
        let Some((outer, offset)) = with_guards(layout) else { return null_mut() };
        // SAFETY: the size is not 0. The header and the guard are inside the outer block, and aligned.
        unsafe {
            let mut start = heap::allocate(outer);
            while start.is_null() {
                if self.oldest.is_null() {
                    return start;
                }
                self.release_down_to(0);
                start = heap::allocate(outer);
            }
            let bytes = start.add(offset);
            let (header, serial) = ((bytes as *mut Header).sub(1), self.last_serial + 1);
            let (size, align) = (layout.size(), layout.align());
            let (seal, next) = (header as usize ^ size ^ IN_USE, self.live);
            *header =
                Header { seal, serial, next, previous: null_mut(), size, align, guard: [GUARD; 8] };
            if !next.is_null() {
                (*next).previous = header;
            }
            (self.live, self.last_serial) = (header, serial);
            self.bounds =
                [self.bounds[0].min(header as usize), self.bounds[1].max(header as usize)];
            bytes.write_bytes(NEW, size);
            *(bytes.add(size) as *mut [u8; TAIL]) = [GUARD; TAIL];
            trace(serial, ALLOCATED_AT);
            bytes
        }
    }

    /// Ends the program unless `bytes` are a block in use with this `layout`, and whole.
    pub fn verify(&self, bytes: *mut u8, layout: Layout) {
        let header = (bytes as *mut Header).wrapping_sub(1);
        let [lowest, highest] = self.bounds;
        let may_be_ours =
            header as usize >= lowest && header as usize <= highest && header.is_aligned();
        // SAFETY: the heap's pages lie side by side, and stay mapped. A seal that fits shows a header.
        unsafe {
            let state = if may_be_ours { state_of(header) } else { 0 };
            if state == IS_FREED {
                fail(header, format_args!("a double free of a block of {} bytes", layout.size()));
            } else if state != IN_USE {
                self.check_all();
                let cause = "which was never allocated, or was freed long ago";
                fail(null_mut(), format_args!("a free of {bytes:p}, {cause}"));
            }
            check(header, IN_USE);
            let Header { size, align, .. } = *header;
            if size != layout.size() || align != layout.align() {
                let (given, given_align) = (layout.size(), layout.align());
                fail(
                    header,
                    format_args!(
                        "a block of {size} bytes, aligned to {align}, is freed as one of {given}, aligned to {given_align}"
                    ),
                );
            }
        }
    }

    pub fn free(&mut self, bytes: *mut u8, layout: Layout) {
        self.verify(bytes, layout);
        // SAFETY: it is a block in use, and the lists hold only headers.
        unsafe {
            let header = (bytes as *mut Header).sub(1);
            let Header { serial, next, previous, .. } = *header;
            trace(serial, FREED_AT);
            *(if previous.is_null() { &mut self.live } else { &mut (*previous).next }) = next;
            if !next.is_null() {
                (*next).previous = previous;
            }
            if layout.size() > MAX_WAITING_BYTES {
                return release(header);
            }
            bytes.write_bytes(FREED, layout.size());
            ((*header).seal, (*header).next) =
                (header as usize ^ layout.size() ^ IS_FREED, null_mut());
            *(if self.oldest.is_null() { &mut self.oldest } else { &mut (*self.newest).next }) =
                header;
            self.newest = header;
        }
        self.waiting_bytes += size_of::<Header>() + layout.size();
        self.release_down_to(MAX_WAITING_BYTES);
    }

    /// Resizes a block that is too large to wait in the queue, in place if that can be done.
    pub fn resize_large(&mut self, bytes: *mut u8, layout: Layout, new: Layout) -> bool {
        self.verify(bytes, layout);
        let (Some((outer, offset)), Some((new_outer, _))) = (with_guards(layout), with_guards(new))
        else {
            return false;
        };
        // SAFETY: it is a block in use, and the new bytes and the guard are inside its new size.
        unsafe {
            if layout.size() <= MAX_WAITING_BYTES
                || !heap::resize(bytes.sub(offset), outer, new_outer.size())
            {
                return false;
            }
            let header = (bytes as *mut Header).sub(1);
            ((*header).seal, (*header).size) = (header as usize ^ new.size() ^ IN_USE, new.size());
            bytes
                .add(layout.size().min(new.size()))
                .write_bytes(NEW, new.size().saturating_sub(layout.size()));
            bytes.add(new.size()).write_bytes(GUARD, TAIL);
        }
        true
    }

    /// Checks every block, in use or waiting.
    pub fn check_all(&self) {
        let (mut header, mut freed) = (self.live, self.oldest);
        // SAFETY: the lists hold only headers, and `check` returns only if one is whole.
        unsafe {
            while header as usize != 0 {
                check(header, IN_USE);
                header = (*header).next;
            }
            while freed as usize != 0 {
                check(freed, IS_FREED);
                freed = (*freed).next;
            }
        }
    }

    fn release_down_to(&mut self, bytes: usize) {
        while self.waiting_bytes > bytes {
            // SAFETY: the queue is not empty, and nothing else leads to the block that leaves it.
            unsafe {
                let header = self.oldest;
                check(header, IS_FREED);
                self.oldest = (*header).next;
                self.waiting_bytes -= size_of::<Header>() + (*header).size;
                release(header);
            }
        }
    }
}

/// The layout with a header and a guard, and where the program's bytes start in it.
fn with_guards(layout: Layout) -> Option<(Layout, usize)> {
    let align =
        if layout.align() > align_of::<Header>() { layout.align() } else { align_of::<Header>() };
    let offset = (size_of::<Header>() + align - 1) & !(align - 1);
    match Layout::from_size_align(layout.size().saturating_add(offset + TAIL), align) {
        Ok(outer) => Some((outer, offset)),
        Err(_) => None,
    }
}

/// # Safety
/// The header must be readable.
unsafe fn state_of(header: *const Header) -> usize {
    // SAFETY: the caller vouches for it.
    unsafe { (*header).seal ^ header as usize ^ (*header).size }
}

/// # Safety
/// The block must be in neither list.
unsafe fn release(header: *mut Header) {
    // SAFETY: `allocate` has made the block from the same layout.
    unsafe {
        let layout = Layout::from_size_align_unchecked((*header).size, (*header).align);
        if let Some((outer, offset)) = with_guards(layout) {
            (*header).seal = 0;
            heap::free((header.add(1) as *mut u8).sub(offset), outer);
        }
    }
}

/// # Safety
/// `header` must be from one of the lists.
unsafe fn check(header: *mut Header, state: usize) {
    // SAFETY: a header that has its seal gives the true size of its block.
    unsafe {
        let bytes = header.add(1) as *const u8;
        if state_of(header) != state {
            fail(null_mut(), format_args!("a write before the start of the block at {bytes:p}"));
        }
        let size = (*header).size;
        if (*header).guard != [GUARD; 8] {
            fail(header, format_args!("a write before the start of a block of {size} bytes"));
        } else if *(bytes.add(size) as *const [u8; TAIL]) != [GUARD; TAIL] {
            let at = size + first_change(slice::from_raw_parts(bytes.add(size), TAIL), GUARD);
            fail(
                header,
                format_args!("a write past the end of a block of {size} bytes, at offset {at}"),
            );
        }
        // Each byte against the next is one call of `memcmp`, which is quick in any profile.
        let (all_but_last, all_but_first) = (
            ptr::slice_from_raw_parts(bytes, size - 1),
            ptr::slice_from_raw_parts(bytes.add(1), size - 1),
        );
        if state == IS_FREED && (*bytes != FREED || *all_but_last != *all_but_first) {
            let at = first_change(slice::from_raw_parts(bytes, size), FREED);
            let block = "that was freed or moved";
            fail(
                header,
                format_args!("a write to a block of {size} bytes {block}, at offset {at}"),
            );
        }
    }
}

fn first_change(bytes: &[u8], pattern: u8) -> usize {
    bytes.iter().take_while(|&&byte| byte == pattern).count()
}

/// The host runs a test again to learn the history of the block at fault.
fn trace(serial: u64, line: &str) {
    if serial == RECORD.traced.load(Relaxed) {
        eprintln!("\n{line}");
        sys::backtrace();
    }
}

/// This is no panic, which the test might expect.
///
/// # Safety
/// `header` must be null or readable.
unsafe fn fail(header: *const Header, cause: Arguments<'_>) -> ! {
    // SAFETY: the caller vouches for it.
    let serial = unsafe { header.as_ref() }.map_or(MemoryRecord::NO_BLOCK, |header| header.serial);
    RECORD.culprit.store(serial, Relaxed);
    eprintln!("memory error: {cause}");
    sys::backtrace();
    exit(MEMORY_ERROR)
}
