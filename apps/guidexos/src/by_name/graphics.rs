//! The program's windows, and its drawing on the whole screen.
//!
//! A program draws straight into a window's `Image`, and no call says when it has. So
//! [`super::schedule`] has the windows shown again and again. The whole screen is one more window,
//! which opens when there is first something to show in it.

use alloc::vec::Vec;

use gx_app::{Error, abi::WINDOW_SIDE};

use super::objects::Image;
use crate::{
    global::Global,
    pixels::{Area, Pixels},
    program, sys,
    window::Window,
};

struct ImageWindow {
    window: Window,
    image: Image,
    size: [u32; 2],
}

struct Graphics {
    /// A window's handle is its index plus one.
    windows: Vec<ImageWindow>,
    screen_size: Option<[u32; 2]>,
    screen: Option<Pixels>,
    screen_window: Option<Window>,
    /// Whether the screen has been drawn on since it was shown.
    is_screen_dirty: bool,
    /// Whether it is shown without `Update`.
    shows_screen_at_once: bool,
}

static GRAPHICS: Global<Graphics> = Global::new(Graphics {
    windows: Vec::new(),
    screen_size: None,
    screen: None,
    screen_window: None,
    is_screen_dirty: false,
    shows_screen_at_once: false,
});

fn fail_to_open([width, height]: [i64; 2], cause: impl core::fmt::Display) -> ! {
    program::fail(format_args!("cannot open a window of {width}x{height}: {cause}"))
}

impl Graphics {
    fn open(&self, title: &str, size: [u32; 2]) -> Window {
        let number: usize = self.windows.len() + usize::from(self.screen_window.is_some());
        Window::open(number, title, size)
            .unwrap_or_else(|error| fail_to_open(size.map(i64::from), error))
    }

    fn screen_size(&mut self) -> [u32; 2] {
        *self
            .screen_size
            .get_or_insert_with(|| sys::screen_size().map(|side| side.min(WINDOW_SIDE as u32)))
    }
}

/// Returns its handle.
pub fn create_window(size: [i32; 2], title: &str) -> u64 {
    let asked: [i64; 2] = size.map(i64::from);
    if !asked.iter().all(|side| (1..=WINDOW_SIDE as i64).contains(side)) {
        fail_to_open(asked, format_args!("each side must be from 1 to {WINDOW_SIDE}"));
    }
    let size: [u32; 2] = size.map(i32::cast_unsigned);
    let image = Image::new(size).unwrap_or_else(|| fail_to_open(asked, Error::OutOfMemory));
    let mut graphics = GRAPHICS.borrow_mut();
    let window: Window = graphics.open(title, size);
    graphics.windows.push(ImageWindow { window, image, size });
    graphics.windows.len() as u64
}

pub fn window_image(handle: u64) -> u64 {
    match GRAPHICS.borrow().windows.get(handle.wrapping_sub(1) as usize) {
        Some(window) => window.image.0,
        None => {
            program::fail(format_args!("GetWindowScreenBuf: {handle:#x} is no window's handle"))
        }
    }
}

/// Shows what is shown without a call.
pub fn refresh() {
    for ImageWindow { window, image, size } in &GRAPHICS.borrow().windows {
        // The program may have given the image another array.
        if let Err(error) = window.show(image.pixels(*size), (size[0] * size[1]) as usize) {
            program::fail(format_args!("cannot show a window's image: {error}"));
        }
    }
    if GRAPHICS.borrow().shows_screen_at_once {
        show_screen();
    }
}

pub fn screen_size() -> [u32; 2] {
    GRAPHICS.borrow_mut().screen_size()
}

/// Draws on the screen.
#[inline]
pub fn draw(paint: impl FnOnce(&mut Pixels)) {
    let mut graphics = GRAPHICS.borrow_mut();
    let size: [u32; 2] = graphics.screen_size();
    graphics.is_screen_dirty = true;
    paint(graphics.screen.get_or_insert_with(|| {
        Pixels::new(size).unwrap_or_else(|error| fail_to_open(size.map(i64::from), error))
    }));
}

pub fn draw_image(origin: [i32; 2], image: u64) {
    let size: [u32; 2] = Image(image).size();
    let source: u64 = Image(image).pixels(size);
    draw(|screen| screen.copy_from(Area { origin, size }, source, 4 * u64::from(size[0])));
}

pub fn show_screen() {
    let graphics: &mut Graphics = &mut GRAPHICS.borrow_mut();
    let Some(screen) = graphics.screen.as_ref().filter(|_| graphics.is_screen_dirty) else {
        return;
    };
    let window: Window = graphics.screen_window.unwrap_or_else(|| {
        let window: Window = graphics.open(program::split_path(program::path()).1, screen.size());
        // It fails only if the window has been closed already.
        let _ = window.move_to_corner();
        window
    });
    if let Err(error) = screen.show_in(window) {
        program::fail(format_args!("cannot show the screen: {error}"));
    }
    (graphics.screen_window, graphics.is_screen_dirty) = (Some(window), false);
}

pub fn show_screen_at_once() {
    GRAPHICS.borrow_mut().shows_screen_at_once = true;
    crate::handler::start_ticks();
    show_screen();
}
