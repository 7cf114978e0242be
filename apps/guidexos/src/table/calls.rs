//! The table itself.

use alloc::string::String;

use gx_app::{console::Stream, time};

use super::{APP, Failure, Outcome, events, files, read_text, windows};
use crate::{handler, pixels::Area};

/// The slots up to `play_pcm`, at offset 240, which is the last that is known.
const KNOWN_SLOTS: usize = 30;
/// The most bytes of one message that are logged.
const MAX_MESSAGE: usize = 64 << 10;

#[repr(C)]
pub struct Table {
    size: u32,
    version: u32,
    slots: [u64; KNOWN_SLOTS],
    /// Programs test the slots of later versions for null, without looking at the size.
    padding: [u64; 97],
}

/// What a function can return.
trait Returned {
    fn into_word(self) -> u64;
}

impl Returned for u64 {
    fn into_word(self) -> u64 {
        self
    }
}

impl Returned for Outcome {
    fn into_word(self) -> u64 {
        self.map_or_else(|failure| failure as u64, |()| 0)
    }
}

/// Defines `Table::new`, with each function at its offset. The context comes before the arguments.
macro_rules! table {
    ($($offset:literal: $name:ident($($argument:ident: $type:ty),*) = $body:expr;)+) => {
        impl Table {
            pub fn new() -> Self {
                let mut slots = [unimplemented as *const () as u64; KNOWN_SLOTS];
                $(
                    extern "win64" fn $name(_context: u64, $($argument: $type),*) -> u64 {
                        handler::enter(stringify!($name).as_bytes());
                        Returned::into_word($body)
                    }
                    slots[$offset / 8 - 1] = $name as *const () as u64;
                )+
                Self { size: 8 + size_of_val(&slots) as u32, version: 0, slots, padding: [0; _] }
            }
        }
    };
}

table! {
    8: log(text: u64) = print_message(text);
    16: get_api_version() = 0_u64;
    24: request_window(title: u64, width: u32, height: u32, handle_out: u64) =
        windows::open(title, [width, height], handle_out);
    32: draw_text(handle: u64, x: i32, y: i32, text: u64) = windows::draw_text(handle, [x, y], text);
    40: draw_rect(handle: u64, x: i32, y: i32, width: u32, height: u32, colour: u32) =
        windows::draw_rect(handle, Area { origin: [x, y], size: [width, height] }, colour);
    48: wait_for_close(handle: u64, milliseconds: i32) = events::wait_for_close(handle, milliseconds);
    56: poll_event(event_out: u64, milliseconds: i32) = events::poll(event_out, milliseconds);
    64: exit(status: i32) = {
        APP.borrow_mut().status = Some(status);
        0_u64
    };
    72: file_read_all(path: u64, buffer: u64, size: u32, count_out: u64) =
        files::read_all(path, buffer, size, count_out);
    80: file_exists(path: u64, flag_out: u64) = files::exists(path, flag_out);
    // Every window is centred, and none can be resized.
    88: request_window_ex(title: u64, width: u32, height: u32, _flags: u32, handle_out: u64) =
        windows::open(title, [width, height], handle_out);
    96: file_read(path: u64, offset: u64, buffer: u64, size: u32, count_out: u64) =
        files::read(path, offset, buffer, size, count_out);
    104: present_frame(
        handle: u64, x: i32, y: i32, width: u32, height: u32,
        stride: u32, format: u32, pixels: u64, bytes: u32
    ) = {
        let area = Area { origin: [x, y], size: [width, height] };
        windows::present(handle, area, windows::Frame { stride, format, pixels, bytes })
    };
    112: get_ticks_ms() = time::uptime().as_millis() as u64;
}

extern "win64" fn unimplemented() -> u64 {
    Outcome::Err(Failure::Unimplemented).into_word()
}

/// Prints it as a line.
fn print_message(text: u64) -> Outcome {
    let mut line: String = read_text(text, MAX_MESSAGE)?;
    if !line.ends_with('\n') {
        line.push('\n');
    }
    Stream::Output.write(line.as_bytes());
    Ok(())
}
