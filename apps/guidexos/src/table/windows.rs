//! The calls that open windows and draw in them.
//!
//! Rectangles and frames go to a picture that is shown when the program next waits, or at a tick.
//! Text goes to the kernel as labels, which lie above the picture.

use alloc::{string::String, vec::Vec};
use core::{ops::RangeInclusive, time::Duration};

use gx_app::abi::{NAME_BYTES, WINDOW_SIDE};

use super::{APP, Failure, Outcome, non_null, read_text};
use crate::{
    global::Global,
    memory,
    pixels::{Area, Pixels},
    program,
    window::{FRAME_TIME, Window},
};

const SIDES: RangeInclusive<u32> = 64..=4096;
/// How far from the window's corner something may be drawn, and how large it may be.
const MAX_COORDINATE: u32 = 16384;
const TEXT_COLOUR: u32 = 0xDC_DCDC;
/// The text that clears a window.
const FORM_FEED: &str = "\x0C";
/// The only format of a frame: `0xRRGGBB`.
const XRGB: u32 = 1;

struct AppWindow {
    handle: u64,
    window: Window,
    pixels: Pixels,
    /// Whether it has been drawn in since it was shown.
    is_dirty: bool,
}

pub struct Windows {
    /// A window stays until the program has been told that it is closed.
    all: Vec<AppWindow>,
    last_handle: u64,
    next_refresh: Duration,
}

pub static WINDOWS: Global<Windows> =
    Global::new(Windows { all: Vec::new(), last_handle: 0, next_refresh: Duration::ZERO });

/// The pixels that `present_frame` is given.
pub struct Frame {
    pub stride: u32,
    pub format: u32,
    pub pixels: u64,
    pub bytes: u32,
}

impl Windows {
    /// The handle of a window, or for the console that of the first.
    pub fn handle_of(&self, window: Option<Window>) -> u64 {
        let is_wanted = |open: &&AppWindow| window.is_none_or(|window| window == open.window);
        self.all.iter().find(is_wanted).map_or(0, |open| open.handle)
    }

    pub fn window_of(&mut self, handle: u64) -> Result<Window, Failure> {
        self.find(handle).map(|open| open.window)
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn remove(&mut self, window: Window) {
        self.all.retain(|open| open.window != window);
    }

    /// Shows what has been drawn, unless that is too soon. Then it returns when to try again.
    pub fn refresh(&mut self, now: Duration) -> Option<Duration> {
        if !self.all.iter().any(|open| open.is_dirty) {
            return None;
        }
        if now < self.next_refresh {
            return Some(self.next_refresh);
        }
        self.next_refresh = now + FRAME_TIME;
        for open in self.all.iter_mut().filter(|open| open.is_dirty) {
            open.is_dirty = false;
            if let Err(error) = open.pixels.show_in(open.window) {
                program::fail(format_args!("cannot show a window: {error}"));
            }
        }
        None
    }

    fn find(&mut self, handle: u64) -> Result<&mut AppWindow, Failure> {
        let failure = if handle == 0 { Failure::BadArgument } else { Failure::Denied };
        self.all.iter_mut().find(|open| open.handle == handle).ok_or(failure)
    }
}

pub fn open(title: u64, size: [u32; 2], handle_out: u64) -> Outcome {
    memory::write(non_null(handle_out)?, 0_u64);
    let title: String = read_text(title, NAME_BYTES)?;
    let refuse = |failure: Failure, cause: &dyn core::fmt::Display| {
        let [width, height] = size.map(u32::cast_signed);
        program::report(format_args!("cannot open a window of {width}x{height}: {cause}"));
        failure
    };
    if !size.iter().all(|side| SIDES.contains(side)) {
        let cause = format_args!("each side must be from {} to {}", SIDES.start(), SIDES.end());
        return Err(refuse(Failure::BadArgument, &cause));
    }
    if !APP.borrow().permissions.window {
        return Err(refuse(Failure::Denied, &"the manifest lacks the permission `window`"));
    }
    // What lies beyond the largest window is beyond the screen too.
    let size: [u32; 2] = size.map(|side| side.min(WINDOW_SIDE as u32));
    let windows: &mut Windows = &mut WINDOWS.borrow_mut();
    let is_free = |number: &usize| windows.all.iter().all(|open| open.window.0 != *number);
    let number: usize = (0..windows.all.len()).find(is_free).unwrap_or(windows.all.len());
    let opened =
        Pixels::new(size).and_then(|pixels| Ok((pixels, Window::open(number, &title, size)?)));
    let (pixels, window) = opened.map_err(|error| refuse(Failure::Failed, &error))?;
    windows.last_handle += 1;
    windows.all.push(AppWindow { handle: windows.last_handle, window, pixels, is_dirty: false });
    memory::write(handle_out, windows.last_handle);
    Ok(())
}

pub fn draw_text(handle: u64, at: [i32; 2], text: u64) -> Outcome {
    let text: String = read_text(text, NAME_BYTES)?;
    let mut windows = WINDOWS.borrow_mut();
    let open: &mut AppWindow = windows.find(handle)?;
    check(Area { origin: at, size: [0, 0] })?;
    let label: &str = match text.trim_end_matches(['\r', '\n']) {
        "" => return Ok(()),
        FORM_FEED => {
            open.pixels.clear(0);
            open.is_dirty = true;
            ""
        }
        line => line,
    };
    match open.window.label(label, at, TEXT_COLOUR) {
        // The program has yet to hear that the window is closed.
        Ok(()) | Err(gx_app::Error::NoWindow) => Ok(()),
        Err(_) => Err(Failure::Failed),
    }
}

pub fn draw_rect(handle: u64, area: Area, colour: u32) -> Outcome {
    draw(handle, area, |pixels| pixels.fill(area, colour))
}

pub fn present(handle: u64, area: Area, Frame { stride, format, pixels, bytes }: Frame) -> Outcome {
    let ([width, height], stride) = (area.size.map(u64::from), u64::from(stride));
    if format != XRGB {
        return Err(Failure::Unsupported);
    }
    if width * height == 0 || stride < 4 * width || u64::from(bytes) != stride * height {
        return Err(Failure::BadArgument);
    }
    let source: u64 = non_null(pixels)?;
    draw(handle, area, |picture| picture.copy_from(area, source, stride))
}

fn draw(handle: u64, area: Area, paint: impl FnOnce(&mut Pixels)) -> Outcome {
    let mut windows = WINDOWS.borrow_mut();
    let open: &mut AppWindow = windows.find(handle)?;
    check(area)?;
    paint(&mut open.pixels);
    open.is_dirty = true;
    Ok(())
}

fn check(Area { origin, size }: Area) -> Outcome {
    let mut all = origin.map(i32::unsigned_abs).into_iter().chain(size);
    if all.all(|number| number <= MAX_COORDINATE) { Ok(()) } else { Err(Failure::BadArgument) }
}
