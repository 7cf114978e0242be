//! Ripples in a window. A click moves their centre; Escape ends.
#![no_std]
#![no_main]

use gx_app::{
    alloc::vec::Vec,
    time::{self, Duration},
    window::{Event, Key, Window},
};

gx_app::entry!(main);

const WIDTH: i32 = 320;
const HEIGHT: i32 = 240;
const FRAME: Duration = Duration::from_millis(30);

fn main() -> gx_app::Result<()> {
    let mut window = Window::open("Ripple", WIDTH as u32, HEIGHT as u32)?;
    let mut phases = phases_around(WIDTH / 2, HEIGHT / 2);
    loop {
        match window.event(FRAME) {
            Some(Event::Close | Event::Key { key: Key::Escape, .. }) => return Ok(()),
            Some(Event::Press { x, y }) => phases = phases_around(x, y),
            _ => {}
        }
        let turn = (time::uptime().as_millis() / 6) as u8;
        let palette: [u32; 256] =
            core::array::from_fn(|phase| colour((phase as u8).wrapping_sub(turn)));
        for (pixel, &phase) in window.pixels.iter_mut().zip(&phases) {
            *pixel = palette[usize::from(phase)];
        }
        // This fails only once the window is closed, and the next event says so.
        let _ = window.show();
    }
}

/// How far through a wave each pixel is.
fn phases_around(x: i32, y: i32) -> Vec<u8> {
    (0..WIDTH * HEIGHT)
        .map(|index| (((index % WIDTH - x).pow(2) + (index / WIDTH - y).pow(2)) * 36).isqrt() as u8)
        .collect()
}

fn colour(phase: u8) -> u32 {
    let height = u32::from(phase.abs_diff(128));
    (20 + height / 2) << 16 | (70 + height) << 8 | (120 + height)
}
