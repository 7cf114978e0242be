//! Text, from the glyphs that `build.rs` rasterised. Advances are in quarters of a pixel.

use super::{Canvas, Colour, mix};
use crate::geometry::{Point, Rect, point, rect};

/// The height of a line of text.
pub const LINE: i32 = 18;

/// Inter.
pub static REGULAR: Font = include!(concat!(env!("OUT_DIR"), "/REGULAR.rs"));
/// Inter, semibold.
pub static BOLD: Font = include!(concat!(env!("OUT_DIR"), "/BOLD.rs"));
/// DejaVu Sans Mono, 8 pixels a cell.
pub static MONO: Font = include!(concat!(env!("OUT_DIR"), "/MONO.rs"));

/// The advance of the box that stands in for a character that a font lacks.
const FALLBACK_ADVANCE: i32 = 8 * 4;

/// How much closer the letters of a caption may be set, so that it fits.
const MAX_SQUEEZE: i32 = 3;

pub struct Font {
    /// Each character and its advance, sorted, starting with printable ASCII.
    glyphs: &'static [(char, u8)],
    /// How many shapes each glyph has, for offsets within a pixel.
    phases: usize,
    shapes: &'static [Shape],
    coverage: &'static [u8],
}

/// A glyph's start in `coverage`, then its left, top, width and height.
struct Shape(u32, i8, i8, u8, u8);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Centre,
}

impl Font {
    #[inline(always)]
    fn index(&self, character: char) -> Option<usize> {
        match character {
            ' '..='~' => Some(character as usize - 32),
            '\t' => Some(0),
            _ => self.glyphs.binary_search_by_key(&character, |glyph| glyph.0).ok(),
        }
    }

    /// How far `character` moves the pen, in quarters of a pixel.
    #[inline(always)]
    pub fn advance(&self, character: char) -> i32 {
        let advance =
            self.index(character).map_or(FALLBACK_ADVANCE, |index| self.glyphs[index].1.into());
        if character == '\t' { advance * 6 } else { advance }
    }

    /// The width of `text` in pixels, or any number above `limit` if it is wider than that.
    pub fn width(&self, text: &str, limit: i32) -> i32 {
        let (fitting, quarters) = self.fit(text, limit);
        if fitting.len() < text.len() { limit.max(0) + 1 } else { (quarters + 3) / 4 }
    }

    /// As much of `text` as fits in `width` pixels, and its width in quarters.
    pub fn fit<'a>(&self, text: &'a str, width: i32) -> (&'a str, i32) {
        let mut quarters = 0;
        for (offset, character) in text.char_indices() {
            let next = quarters + self.advance(character);
            if next > width * 4 {
                return (&text[..offset], quarters);
            }
            quarters = next;
        }
        (text, quarters)
    }

    /// The least to take from each gap between letters for `text` to fit, if that is not too much.
    fn squeeze(&self, text: &str, width: i32) -> Option<i32> {
        let (fitting, quarters) = self.fit(text, 2 * width);
        let gaps = fitting.chars().count() as i32 - 1;
        (1..=MAX_SQUEEZE)
            .find(|squeeze| fitting.len() == text.len() && quarters - gaps * squeeze <= width * 4)
    }

    /// The length in bytes of the first line of `text` when it is wrapped to `width` pixels. A
    /// line takes its newline, or the space at which it breaks, and is never empty unless `text` is.
    pub fn first_line(&self, text: &str, width: i32) -> usize {
        let (mut quarters, mut after_space) = (0, None);
        for (offset, character) in text.char_indices() {
            quarters += self.advance(character);
            let full = quarters > width * 4;
            match character {
                '\n' => return offset + 1,
                ' ' if full => return offset + 1,
                ' ' => after_space = Some(offset + 1),
                _ if full && offset > 0 => return after_space.unwrap_or(offset),
                _ => {}
            }
        }
        text.len()
    }

    /// The lines of `text`, wrapped to `width` pixels.
    pub fn wrap<'a>(&'a self, mut text: &'a str, width: i32) -> impl Iterator<Item = &'a str> {
        core::iter::from_fn(move || {
            let line;
            (line, text) = text.split_at(self.first_line(text, width));
            (!line.is_empty()).then(|| line.trim_end())
        })
    }
}

impl Canvas<'_> {
    /// Draws one line of text whose top left is `at`.
    pub fn text(
        &mut self,
        at: Point,
        text: impl IntoIterator<Item = char>,
        font: &Font,
        colour: Colour,
    ) {
        self.squeezed_text(at, text, 0, font, colour);
    }

    #[inline(always)]
    fn squeezed_text(
        &mut self,
        at: Point,
        text: impl IntoIterator<Item = char>,
        squeeze: i32,
        font: &Font,
        colour: Colour,
    ) {
        let clip = self.clip();
        if clip.is_empty() || at.y >= clip.bottom() || at.y + LINE <= clip.y {
            return;
        }
        let mut pen = at.x * 4;
        for character in text {
            let x = pen >> 2;
            if x > clip.right() + 2 {
                break;
            }
            if x + LINE > clip.x {
                self.glyph(
                    point(x, at.y),
                    (pen & 3) as usize % font.phases,
                    character,
                    font,
                    colour,
                );
            }
            pen += (font.advance(character) - squeeze).max(0);
        }
    }

    fn glyph(&mut self, at: Point, phase: usize, character: char, font: &Font, colour: Colour) {
        let Some(index) = font.index(character) else {
            return self.outline(rect(at.x + 1, at.y + 3, 6, 10), colour);
        };
        let Shape(start, left, top, width, height) = font.shapes[index * font.phases + phase];
        let place =
            rect(at.x + i32::from(left), at.y + i32::from(top), width.into(), height.into());
        let visible = place.intersect(self.clip());
        if visible.is_empty() {
            return;
        }
        let skipped = (visible.y - place.y) * place.width + visible.x - place.x;
        let mut coverage = font.coverage[start as usize + skipped as usize..].chunks(width.into());
        self.rows(visible, |_, row| {
            for (pixel, &alpha) in row.iter_mut().zip(coverage.next().unwrap_or_default()) {
                if alpha != 0 {
                    *pixel = mix(*pixel, colour, alpha);
                }
            }
        });
    }

    /// Draws one line of text in the middle of `place`'s height. If it is a little too long it is
    /// squeezed, and otherwise cut with an ellipsis.
    pub fn label(&mut self, place: Rect, text: &str, font: &Font, colour: Colour, align: Align) {
        let y = place.y + (place.height - LINE) / 2 + 1;
        if !rect(place.x - 1, y, place.width + 2, LINE).overlaps(self.clip()) {
            return;
        }
        let width = font.width(text, place.width);
        if width > place.width {
            if let Some(squeeze) = font.squeeze(text, place.width) {
                return self.squeezed_text(point(place.x, y), text.chars(), squeeze, font, colour);
            }
            let (fitting, _) = font.fit(text, place.width - (font.advance('…') + 3) / 4);
            return self.text(
                point(place.x, y),
                fitting.trim_end().chars().chain(['…']),
                font,
                colour,
            );
        }
        let indent = if align == Align::Centre { (place.width - width) / 2 } else { 0 };
        self.text(point(place.x + indent, y), text.chars(), font, colour);
    }

    /// Draws wrapped text. If it has too many lines for `place`, the last ends in an ellipsis.
    pub fn paragraph(&mut self, place: Rect, text: &str, font: &Font, colour: Colour) {
        let mut lines = font.wrap(text, place.width).peekable();
        for row in 1..=place.height / LINE {
            let (Some(line), at) = (lines.next(), point(place.x, place.y + (row - 1) * LINE))
            else {
                return;
            };
            if row == place.height / LINE && lines.peek().is_some() {
                self.text(
                    at,
                    font.fit(line, place.width - LINE).0.chars().chain(['…']),
                    font,
                    colour,
                );
            } else {
                self.text(at, line.chars(), font, colour);
            }
        }
    }
}
