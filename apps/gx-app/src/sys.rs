//! The system calls themselves. The other modules are the convenient way to make them.

use alloc::{vec, vec::Vec};

use crate::{Error, Result, abi::Syscall};

/// Makes any system call.
///
/// # Safety
/// Memory that the call writes to must be free to be written.
///
/// # Errors
/// Whatever the kernel returns. On a host, always [`Error::UnknownCall`].
pub unsafe fn syscall(number: u64, [a, b, c, d, e]: [u64; 5]) -> Result<u64> {
    #[cfg(target_os = "none")]
    let result = {
        let result: u64;
        // SAFETY: only `rax` changes, and the caller vouches for the memory.
        unsafe {
            core::arch::asm!(
                "int 0x80",
                inout("rax") number => result,
                in("rdi") a,
                in("rsi") b,
                in("rdx") c,
                in("rcx") d,
                in("r8") e,
                options(nostack, preserves_flags),
            );
        }
        result
    };
    #[cfg(not(target_os = "none"))]
    let (result, _) = ((Error::UnknownCall as u64).wrapping_neg(), [number, a, b, c, d, e]);

    if result.cast_signed() >= 0 {
        Ok(result)
    } else {
        Err(Error::from_number(result.wrapping_neg()).unwrap_or(Error::UnknownCall))
    }
}

/// The former name of [`syscall`].
///
/// # Safety
/// As for [`syscall`].
///
/// # Errors
/// Those of [`syscall`].
#[deprecated = "it is called `syscall`"]
pub unsafe fn call(number: u64, arguments: [u64; 5]) -> Result<u64> {
    // SAFETY: the caller makes the same promise.
    unsafe { syscall(number, arguments) }
}

/// The calls that touch no memory.
#[derive(Clone, Copy)]
pub(crate) enum Plain {
    Exit = Syscall::Exit as isize,
    Version = Syscall::Version as isize,
    Allocate = Syscall::Allocate as isize,
    Uptime = Syscall::Uptime as isize,
    Time = Syscall::Time as isize,
    Sleep = Syscall::Sleep as isize,
    WindowClose = Syscall::WindowClose as isize,
    Backtrace = Syscall::Backtrace as isize,
}

pub(crate) fn plain(which: Plain, argument: u64) -> Result<u64> {
    // SAFETY: these write to no memory that is in use.
    unsafe { syscall(which as u64, [argument, 0, 0, 0, 0]) }
}

/// The version of the kernel's interface.
pub fn version() -> u64 {
    plain(Plain::Version, 0).unwrap_or(0)
}

/// Has the host print the calls that led here, among the program's errors. A panic does this.
pub fn backtrace() {
    let _ = plain(Plain::Backtrace, 0);
}

/// Adds zeroed pages to the program, and returns their address. The allocator does this itself.
///
/// # Errors
/// [`Error::OutOfMemory`] if the pages cannot be had.
pub fn allocate(size: u64) -> Result<u64> {
    plain(Plain::Allocate, size)
}

/// Defines safe functions for calls that write only to a buffer they are lent.
macro_rules! calls {
    ($($call:ident: fn $name:ident($($parameter:ident: $type:ty),+) = [$($word:expr),+];)+) => {$(
        pub(crate) fn $name($($parameter: $type),+) -> Result<u64> {
            let [a, b, c, d, e, ..] = [$($word as u64),+, 0, 0, 0, 0];
            // SAFETY: each address comes from a borrow of the right kind, with its length.
            unsafe { syscall(Syscall::$call as u64, [a, b, c, d, e]) }
        }
    )+};
}

calls! {
    Arguments: fn arguments(buffer: &mut [u8]) = [buffer.as_mut_ptr(), buffer.len()];
    Write: fn write(stream: u8, bytes: &[u8]) = [stream, bytes.as_ptr(), bytes.len()];
    Read: fn read(buffer: &mut [u8]) = [buffer.as_mut_ptr(), buffer.len()];
    FileSize: fn file_size(path: &str) = [path.as_ptr(), path.len()];
    FileRead: fn file_read(path: &str, offset: usize, buffer: &mut [u8]) = [path.as_ptr(), path.len(), offset, buffer.as_mut_ptr(), buffer.len()];
    FileWrite: fn file_write(path: &str, bytes: &[u8]) = [path.as_ptr(), path.len(), bytes.as_ptr(), bytes.len()];
    FileWriteAt: fn file_write_at(path: &str, offset: usize, bytes: &[u8]) = [path.as_ptr(), path.len(), offset, bytes.as_ptr(), bytes.len()];
    FileRemove: fn file_remove(path: &str) = [path.as_ptr(), path.len()];
    FileList: fn file_list(path: &str, buffer: &mut [u8]) = [path.as_ptr(), path.len(), buffer.as_mut_ptr(), buffer.len()];
    WindowOpen: fn window_open(title: &str, width: u32, height: u32) = [title.as_ptr(), title.len(), width, height];
    WindowShow: fn window_show(pixels: &[u32]) = [pixels.as_ptr(), pixels.len()];
    WindowEvent: fn window_event(event: &mut RawEvent, nanoseconds: Nanoseconds) = [core::ptr::from_mut(event), nanoseconds.0];
    Random: fn random(buffer: &mut [u8]) = [buffer.as_mut_ptr(), buffer.len()];
}

/// A window event as the kernel stores it.
#[derive(Default)]
#[repr(C)]
pub(crate) struct RawEvent {
    /// An [`EventKind`](crate::abi::EventKind).
    pub kind: i32,
    /// For a key, its character or key number.
    pub x: i32,
    /// For a key, the bits of Shift, Ctrl and Alt.
    pub y: i32,
    pub notches: i32,
}

pub(crate) struct Nanoseconds(pub u64);

impl From<core::time::Duration> for Nanoseconds {
    fn from(time: core::time::Duration) -> Self {
        Self(time.as_nanos().try_into().unwrap_or(u64::MAX))
    }
}

/// All the bytes of a call that fills a buffer and returns the whole size.
pub(crate) fn collect(call: impl Fn(&mut [u8]) -> Result<u64>) -> Result<Vec<u8>> {
    let mut bytes = vec![0; 256];
    loop {
        let (capacity, size) = (bytes.len(), call(&mut bytes)? as usize);
        bytes.resize(size, 0);
        if size <= capacity {
            return Ok(bytes);
        }
    }
}
