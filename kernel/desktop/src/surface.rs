//! A window whose pixels a program supplies.

use alloc::{collections::VecDeque, vec::Vec};

use gx_platform::reserve::{self, OutOfMemory};

use crate::{
    client::{Client, Context, Effect, Look},
    draw::{Canvas, Colour},
    geometry::{Point, Rect, point},
    input::Input,
};

/// Input that a program has not taken. More is dropped.
const MAX_EVENTS: usize = 1024;

/// Pixels, shown enlarged by a whole number, and the input that is waiting for their owner.
pub struct Surface {
    /// Row after row, as `0xRRGGBB`.
    pub pixels: Vec<Colour>,
    size: Point,
    scale: i32,
    /// `None` if nobody will ever take them.
    events: Option<VecDeque<Input>>,
    interrupted: bool,
}

impl Surface {
    /// A black surface.
    pub fn new(size: Point, scale: i32) -> Result<Self, OutOfMemory> {
        let (mut pixels, count) = (Vec::new(), size.x as usize * size.y as usize);
        reserve::grow(&mut pixels, count)?;
        pixels.resize(count, 0);
        Ok(Self { pixels, size, scale, events: Some(VecDeque::new()), interrupted: false })
    }

    /// The size of its window's client area.
    pub(crate) fn shown_size(&self) -> Point {
        point(self.size.x * self.scale, self.size.y * self.scale)
    }

    pub(crate) fn scale(&self) -> i32 {
        self.scale
    }

    /// The oldest input.
    pub fn next_event(&mut self) -> Option<Input> {
        self.events.as_mut()?.pop_front()
    }

    /// Whether Ctrl-C has been pressed in it.
    pub fn is_interrupted(&self) -> bool {
        self.interrupted
    }

    /// Makes it a mere picture, which Escape closes.
    pub fn abandon(&mut self) {
        self.events = None;
    }
}

impl Client for Surface {
    fn paint(&self, canvas: &mut Canvas<'_>, _: Look) {
        let (shown, scale) = (Rect::sized(self.shown_size()), self.scale as usize);
        // A window is never smaller than its title bar needs, but a picture can be.
        if !shown.covers(canvas.clip()) {
            canvas.fill(canvas.clip(), 0);
        }
        canvas.rows(shown, |start, row| {
            let (x, y) = (start.x as usize, start.y as usize);
            let source = &self.pixels[y / scale * self.size.x as usize + x / scale..];
            if scale == 1 {
                for (pixel, colour) in row.iter_mut().zip(source) {
                    *pixel = colour & 0xFF_FFFF;
                }
                return;
            }
            let (first, rest) = row.split_at_mut((scale - x % scale).min(row.len()));
            let Some((colour, source)) = source.split_first() else { return };
            first.fill(colour & 0xFF_FFFF);
            for (run, colour) in rest.chunks_mut(scale).zip(source) {
                run.fill(colour & 0xFF_FFFF);
            }
        });
    }

    fn input(&mut self, input: Input, context: &mut Context<'_>) {
        match (&mut self.events, input) {
            (None, Input::Key(key)) if key.code == crate::KeyCode::Escape => {
                context.effects.push(Effect::Close)
            }
            (None, Input::Key(key)) if key.shortcut() == Some('c') => {
                context.effects.push(Effect::Console(key))
            }
            (None, _) | (_, Input::Leave) => {}
            (Some(_), Input::Key(key)) if key.shortcut() == Some('c') => self.interrupted = true,
            (Some(events), _) => {
                if matches!((events.back(), input), (Some(Input::Move(_)), Input::Move(_))) {
                    events.pop_back();
                }
                if events.len() < MAX_EVENTS {
                    events.push_back(input);
                }
            }
        }
    }

    fn resize(&mut self, _: Point) {}
}
