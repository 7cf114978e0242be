//! A window whose pixels a program supplies.

use alloc::{collections::VecDeque, string::String, vec::Vec};

use gx_platform::reserve::{self, OutOfMemory};
use gxm_core::abi::MAX_LABELS;

use crate::{
    client::{Client, Context, Effect, Look, Shown},
    draw::{Canvas, Colour, LINE, REGULAR},
    geometry::{Point, Rect, point, rect},
    input::Input,
};

/// Input that a program has not taken. More is dropped.
const MAX_EVENTS: usize = 1024;

/// The rows from the top of a line of text to its baseline.
const BASELINE: i32 = 13;

/// A line of text above the pixels.
struct Label {
    place: Rect,
    text: String,
    colour: Colour,
}

/// Pixels, shown enlarged by a whole number, and the input that is waiting for their owner.
pub struct Surface {
    /// Row after row, as `0xRRGGBB`.
    pub pixels: Vec<Colour>,
    /// Whether keys are reported as going down and up, and not as typed.
    pub reports_key_changes: bool,
    size: Point,
    scale: i32,
    /// The oldest first.
    labels: VecDeque<Label>,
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
        Ok(Self {
            pixels,
            reports_key_changes: false,
            size,
            scale,
            labels: VecDeque::new(),
            events: Some(VecDeque::new()),
            interrupted: false,
        })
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

    /// Shows `text` with its baseline starting `at`, in place of any that starts there. Without a
    /// text, removes all labels.
    pub(crate) fn set_label(&mut self, at: Point, text: String, colour: Colour) {
        let width = REGULAR.width(&text, self.shown_size().x - at.x);
        let place = rect(at.x, at.y - BASELINE, width, LINE);
        self.labels.retain(|label| !text.is_empty() && label.place.origin() != place.origin());
        if self.labels.len() == MAX_LABELS {
            self.labels.pop_front();
        }
        if !text.is_empty() {
            self.labels.push_back(Label { place, text, colour });
        }
    }

    /// Keeps input for the program, if it is of a kind that the program takes.
    pub(crate) fn queue(&mut self, input: Input) {
        let is_wanted = match input {
            Input::Key(_) => !self.reports_key_changes,
            Input::KeyChange(_) => self.reports_key_changes,
            _ => input != Input::Leave,
        };
        let Some(events) = self.events.as_mut().filter(|_| is_wanted) else { return };
        if matches!((events.back(), input), (Some(Input::Move(_)), Input::Move(_))) {
            events.pop_back();
        }
        if events.len() < MAX_EVENTS {
            events.push_back(input);
        }
    }

    fn paint_pixels(&self, canvas: &mut Canvas<'_>) {
        let (shown, scale) = (Rect::sized(self.shown_size()), self.scale as usize);
        // A window is never smaller than its title bar needs, but a picture can be.
        if !shown.covers(canvas.clip()) {
            canvas.fill(canvas.clip(), 0);
        }
        canvas.rows(shown, |start, row| {
            let (x, y) = (start.x as usize, start.y as usize);
            let source = &self.pixels[y / scale * self.size.x as usize + x / scale..];
            if scale == 1 {
                return copy_colours(row, &source[..row.len()]);
            }
            let (first, rest) = row.split_at_mut((scale - x % scale).min(row.len()));
            let Some((colour, source)) = source.split_first() else { return };
            first.fill(colour & 0xFF_FFFF);
            for (run, colour) in rest.chunks_mut(scale).zip(source) {
                run.fill(colour & 0xFF_FFFF);
            }
        });
    }
}

/// Copies without the top bytes. It takes two pixels at a time, since under emulation each load
/// and store has a price.
fn copy_colours(target: &mut [Colour], source: &[Colour]) {
    let ((blocks, rest), (from_blocks, from_rest)) =
        (target.as_chunks_mut::<16>(), source.as_chunks::<16>());
    for (block, &from) in blocks.iter_mut().zip(from_blocks) {
        let pairs: [u64; 8] = zerocopy::transmute!(from);
        *block = zerocopy::transmute!(pairs.map(|pair| pair & 0x00FF_FFFF_00FF_FFFF));
    }
    for (pixel, colour) in rest.iter_mut().zip(from_rest) {
        *pixel = colour & 0xFF_FFFF;
    }
}

impl Client for Surface {
    fn paint(&self, canvas: &mut Canvas<'_>, _: Look) {
        self.paint_pixels(canvas);
        for Label { place, text, colour } in &self.labels {
            canvas.text(place.origin(), text.chars(), &REGULAR, *colour);
        }
    }

    fn input(&mut self, input: Input, context: &mut Context<'_>) {
        match (&mut self.events, input) {
            (None, Input::Key(key)) if key.code == crate::KeyCode::Escape => {
                context.effects.push(Effect::Close)
            }
            (None, Input::Key(key)) if key.shortcut() == Some('c') => {
                context.effects.push(Effect::Console(key))
            }
            (Some(_), Input::Key(key)) if key.shortcut() == Some('c') => self.interrupted = true,
            _ => self.queue(input),
        }
    }

    fn resize(&mut self, _: Point) {}

    fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        for Label { place, text, .. } in &self.labels {
            visit(Shown { text, place: *place, clickable: true });
        }
    }
}
