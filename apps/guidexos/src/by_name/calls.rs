//! The 29 functions, by their names.

use alloc::{format, string::String};
use core::{
    arch::{naked_asm, x86_64::_rdtsc},
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use gx_app::{Error, console::Stream, fs, time};
use gxlib_core::DateTime;

use super::{graphics, heap, objects, schedule, text, threads};
use crate::{global::Global, handler, memory, program};

/// The most bytes of a function's name that are read.
const MAX_NAME: usize = 100;

static HAS_LOOKED_UP: AtomicBool = AtomicBool::new(false);

/// Defines `find`. Arguments of fewer than 32 bits are taken as 32, since the caller need not extend
/// them.
macro_rules! functions {
    ($($name:literal ($($argument:ident: $type:ty),*) $(-> $result:ty)? = $body:expr;)+) => {
        fn find(name: &[u8]) -> Option<u64> {
            match name {
                $($name => {
                    extern "win64" fn function($($argument: $type),*) $(-> $result)? {
                        handler::enter($name);
                        $body
                    }
                    Some(function as *const () as u64)
                })+
                _ => None,
            }
        }
    };
}

functions! {
    b"Allocate"(size: u64) -> u64 = heap::allocate(size);
    b"Calloc"(count: u64, size: u64) -> u64 = heap::allocate(count.saturating_mul(size));
    b"Reallocate"(block: u64, size: u64) -> u64 = heap::reallocate(block, size);
    b"Free"(block: u64) -> u64 = heap::free(block);

    b"Write"(unit: u32) = text::write_unit(Stream::Output, unit as u16);
    b"WriteLine"() = Stream::Output.write(b"\n");
    b"WriteString"(string: u64) = text::write_string(string);
    b"DebugWrite"(unit: u32) = text::write_unit(Stream::Errors, unit as u16);
    b"DebugWriteLine"() = Stream::Errors.write(b"\n");
    b"SayHello"() = Stream::Output.write(b"Hello from exe!\n");
    b"Error"(string: u64, skippable: u32) = text::report_error(string, skippable as u8 != 0);

    b"ReadAllBytes"(name: u64, length: u64, data: u64) = read_all_bytes(name, length, data);
    b"GetTime"() -> u64 = packed_time();
    b"GetTick"() -> u64 = milliseconds();
    b"Sleep"(milliseconds: u64) = schedule::sleep(Duration::from_millis(milliseconds));
    b"Lock"() = threads::set_locked(true);
    b"Unlock"() = {
        threads::set_locked(false);
        schedule::end_frame();
    };
    b"StartThread"(function: u64) = schedule::start_thread(function);
    b"BindOnKeyChangedHandler"(delegate: u64) = schedule::set_key_handler(delegate);
    // There is no sound.
    b"SndWrite"(_samples: u64, length: i32) -> i32 = length;

    // The desktop chooses where a window goes.
    b"CreateWindow"(_x: i32, _y: i32, width: i32, height: i32, title: u64) -> u64 =
        graphics::create_window([width, height], &objects::read_string(title));
    b"GetWindowScreenBuf"(handle: u64) -> u64 = graphics::window_image(handle);
    b"Width"() -> u32 = graphics::screen_size()[0];
    b"Height"() -> u32 = graphics::screen_size()[1];
    b"Clear"(colour: u32) = graphics::draw(|screen| screen.clear(colour));
    b"DrawPoint"(x: i32, y: i32, colour: u32) = graphics::draw(|screen| screen.set([x, y], colour));
    b"DrawImage"(x: i32, y: i32, image: u64) = graphics::draw_image([x, y], image);
    b"Update"() = {
        graphics::show_screen();
        schedule::end_frame();
    };
    b"SwitchToConsoleMode"() = graphics::show_screen_at_once();
}

/// Gives the function that a cell names.
pub extern "win64" fn look_up(cell: u64) -> u64 {
    handler::enter(b"looking up a function");
    HAS_LOOKED_UP.store(true, Relaxed);
    let module: u64 = memory::read(cell.wrapping_add(16));
    let name: u64 = memory::read(module.wrapping_add(8));
    let name: &[u8] = memory::bytes(name, memory::text_length(name, MAX_NAME));
    find(name).unwrap_or_else(|| {
        let name = name.escape_ascii();
        let cause = format_args!("cannot call {name}: there is no such function");
        program::exit_with(program::UNKNOWN_FUNCTION, cause)
    })
}

/// An address that leads to [`look_up`]. NativeAOT takes one with bit 1 set for a descriptor.
pub fn look_up_address() -> u64 {
    #[unsafe(naked)]
    extern "win64" fn aligned() {
        naked_asm!(".balign 4", "jmp {}", sym look_up)
    }
    (aligned as *const () as u64).next_multiple_of(4)
}

pub fn has_looked_up() -> bool {
    HAS_LOOKED_UP.load(Relaxed)
}

/// Looks in the current folder, then beside the program, and then at the root as guideXOS does.
fn read_all_bytes(name: u64, length_out: u64, data_out: u64) {
    let name: String = objects::read_string(name);
    let fail = |error: Error| -> ! { program::fail(format_args!("cannot read {name}: {error}")) };
    let paths = ["", program::split_path(program::path()).0, "/"].map(|at| format!("{at}{name}"));
    let path: &str = paths.iter().find(|path| fs::size(path).is_ok()).unwrap_or(&name);
    let size: usize = fs::size(path).unwrap_or_else(|error| fail(error));
    let block: u64 =
        heap::allocate_unwritten(size as u64).unwrap_or_else(|| fail(Error::OutOfMemory));
    fs::read_at(path, 0, memory::bytes(block, size)).unwrap_or_else(|error| fail(error));
    memory::write(length_out, size as u64);
    memory::write(data_out, block);
}

/// The century, year, month, day, hour, minute and second, a byte each, and a zero byte.
fn packed_time() -> u64 {
    const DAY: u64 = 24 * 60 * 60;
    let now: u64 = time::now();
    let start_of = |year: u16, month: u8| {
        DateTime { year, month, day: 1, hour: 0, minute: 0, second: 0 }.unix_seconds()
    };
    let year: u16 = (1970..9999).find(|year| start_of(year + 1, 1) > now).unwrap_or(9999);
    let month: u8 = (1..12).find(|month| start_of(year, month + 1) > now).unwrap_or(12);
    let seconds: u64 = now - start_of(year, month);
    let (year, month, day) = (u64::from(year), u64::from(month), seconds / DAY + 1);
    let [hour, minute, second] = [seconds / 3600 % 24, seconds / 60 % 60, seconds % 60];
    let fields: [u64; 8] = [year / 100, year % 100, month, day, hour, minute, second, 0];
    u64::from_be_bytes(fields.map(|field| field as u8))
}

/// Programs poll this, so the kernel is asked only when the time-stamp counter has moved on.
fn milliseconds() -> u64 {
    /// A tenth of a millisecond at 1 GHz.
    const CYCLES: u64 = 100_000;
    /// The counter, and the time that the kernel gave then.
    static LAST: Global<(u64, u64)> = Global::new((0, 0));
    schedule::end_frame();
    // SAFETY: it only reads the counter.
    let cycles: u64 = unsafe { _rdtsc() };
    let mut last = LAST.borrow_mut();
    if cycles.wrapping_sub(last.0) >= CYCLES {
        *last = (cycles, time::uptime().as_millis() as u64);
    }
    last.1
}
