//! The system calls that `gx-app` has no safe function for.

use core::{ops::Range, time::Duration};

use gx_app::{
    Result,
    abi::{Input, Syscall, handler::Context},
};

pub type Handler = extern "sysv64" fn(&mut Context, u64);

/// Makes a call that writes to no memory.
fn call(call: Syscall, arguments: [u64; 5]) -> Result<u64> {
    // SAFETY: none of the calls below that come here writes to memory that is in use.
    unsafe { gx_app::sys::syscall(call as u64, arguments) }
}

fn nanoseconds(time: Duration) -> u64 {
    time.as_nanos().try_into().unwrap_or(u64::MAX)
}

pub fn map(pages: Range<u64>, is_code: bool) -> Result<()> {
    call(Syscall::Map, [pages.start, pages.end - pages.start, is_code.into(), 0, 0]).map(drop)
}

pub fn set_handler(handler: Option<Handler>) {
    let address: u64 = handler.map_or(0, |handler| handler as usize as u64);
    let _ = call(Syscall::SetHandler, [address, 0, 0, 0, 0]); // It fails only for a bad address.
}

pub fn alarm(after: Duration) {
    let _ = call(Syscall::Alarm, [nanoseconds(after), 0, 0, 0, 0]); // It cannot fail.
}

pub fn screen_size() -> [u32; 2] {
    let packed: u64 = call(Syscall::ScreenSize, [0; 5]).unwrap_or(0);
    [packed as u32, (packed >> 32) as u32]
}

/// Makes a call on the window with this number. One that it opens reports keys going down and up.
pub fn window_call(number: usize, which: Syscall, arguments: [u64; 5]) -> Result<()> {
    call(Syscall::WindowSelect, [number as u64, 1, 0, 0, 0])?;
    call(which, arguments).map(drop)
}

pub fn window_input(timeout: Duration) -> Option<Input> {
    let mut input = Input::default();
    let arguments: [u64; 5] = [(&raw mut input) as u64, nanoseconds(timeout), 0, 0, 0];
    // SAFETY: the call writes only to `input`.
    let count = unsafe { gx_app::sys::syscall(Syscall::WindowInput as u64, arguments) };
    (count == Ok(1)).then_some(input)
}
