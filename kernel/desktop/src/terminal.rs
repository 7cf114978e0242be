//! The console's window: lines of text that wrap, with the few escape codes that shells use.

use alloc::{collections::VecDeque, string::String, vec::Vec};

use unicode_width::UnicodeWidthChar;

use crate::{
    client::{Client, Context, Effect, Look, Shown},
    draw::{Canvas, Damage, LINE, MONO},
    geometry::{Point, Rect, point, rect},
    input::{Input, KeyCode},
    theme,
};

const CELL: Point = point(8, LINE - 1);
const MARGIN: i32 = 10;
/// Rows that are kept to scroll back to.
const SCROLLBACK: usize = 1000;
/// A line longer than this is broken.
const MAX_LINE_LENGTH: usize = 8192;
const PLAIN: u8 = 8;

#[derive(Clone, Copy)]
struct Cell {
    character: char,
    colour: u8,
}

enum Escape {
    None,
    Started,
    /// Inside `ESC [`, with the number so far.
    Sequence(usize),
}

/// Only the last line can be edited, so lines are kept whole and wrap again when resized.
pub struct Terminal {
    finished: VecDeque<Vec<Cell>>,
    finished_rows: usize,
    line: Vec<Cell>,
    cursor: usize,
    /// Whether the last code was a backspace over the second column of a wide character.
    is_halfway: bool,
    colour: u8,
    escape: Escape,
    /// The first bytes of a character whose rest has not been written yet.
    partial: Vec<u8>,
    size: Point,
    /// Rows between the last one and the last one on show.
    scrolled_back: usize,
    /// Whether every row has moved or changed during this write.
    shifted: bool,
}

impl Terminal {
    /// The client size that shows `columns` by `rows` characters.
    pub fn size_for(columns: i32, rows: i32) -> Point {
        point(columns * CELL.x + 2 * MARGIN, rows * CELL.y + 2 * MARGIN)
    }

    pub fn new() -> Self {
        Self {
            finished: VecDeque::new(),
            finished_rows: 0,
            line: Vec::new(),
            cursor: 0,
            is_halfway: false,
            colour: PLAIN,
            escape: Escape::None,
            partial: Vec::new(),
            size: Point::default(),
            scrolled_back: 0,
            shifted: false,
        }
    }

    fn columns(&self) -> usize {
        ((self.size.x - 2 * MARGIN) / CELL.x).max(1) as usize
    }

    fn rows(&self) -> usize {
        ((self.size.y - 2 * MARGIN) / CELL.y).max(1) as usize
    }

    fn rows_of(&self, line: &[Cell]) -> usize {
        line.len().div_ceil(self.columns()).max(1)
    }

    fn total_rows(&self) -> usize {
        self.finished_rows + self.line.len() / self.columns() + 1
    }

    /// The number of the first row on show.
    fn top_row(&self) -> usize {
        self.total_rows().saturating_sub(self.rows() + self.scrolled_back)
    }

    fn place_of(&self, row: usize, column: usize) -> Point {
        point(
            MARGIN + column as i32 * CELL.x,
            MARGIN + (row as i32 - self.top_row() as i32) * CELL.y,
        )
    }

    pub fn write(&mut self, bytes: &[u8], damage: &mut Damage) {
        let (top, first_row) = (self.top_row(), self.finished_rows);
        let old_rows = self.total_rows();
        self.scrolled_back = 0;

        let mut pending = core::mem::take(&mut self.partial);
        pending.extend_from_slice(bytes);
        let mut chunks = pending.utf8_chunks().peekable();
        while let Some(chunk) = chunks.next() {
            for character in chunk.valid().chars() {
                self.put(character);
            }
            if chunks.peek().is_none() && matches!(chunk.invalid().first(), Some(0xC2..=0xF4)) {
                self.partial = chunk.invalid().into();
            } else {
                for &byte in chunk.invalid() {
                    self.put(byte.into());
                }
            }
        }

        if core::mem::take(&mut self.shifted) || self.top_row() != top {
            return damage.add(Rect::sized(self.size));
        }
        let rows = self.total_rows().max(old_rows) - first_row;
        damage.add(rect(0, self.place_of(first_row, 0).y, self.size.x, rows as i32 * CELL.y + 1));
    }

    /// Forgets all that was written, down to the colour and any half of an escape code.
    pub fn clear(&mut self) {
        *self = Self { size: self.size, shifted: true, ..Self::new() };
    }

    fn put(&mut self, character: char) {
        let was_halfway = core::mem::take(&mut self.is_halfway);
        match (core::mem::replace(&mut self.escape, Escape::None), character) {
            (Escape::None, '\x1B') => self.escape = Escape::Started,
            (Escape::None, '\n') => self.finish_line(),
            (Escape::None, '\r') => self.cursor = 0,
            (Escape::None, '\x08') => self.back(was_halfway),
            (Escape::None, '\t') => {
                for _ in 0..8 - self.cursor % 8 {
                    self.print(' ');
                }
            }
            (Escape::None, _) if !character.is_control() => self.print(character),
            (Escape::Started, '[') => self.escape = Escape::Sequence(0),
            (Escape::Sequence(number), '0'..='9') => {
                self.escape = Escape::Sequence((number * 10 + (character as usize - 48)).min(9999))
            }
            (Escape::Sequence(number), ';' | 'm') => {
                self.colour = match number {
                    30..=37 | 90..=97 => (number % 10) as u8,
                    0 | 39 => PLAIN,
                    _ => self.colour,
                };
                if character == ';' {
                    self.escape = Escape::Sequence(0);
                }
            }
            (Escape::Sequence(_), '?') => self.escape = Escape::Sequence(0),
            (Escape::Sequence(2), 'J') => self.clear(),
            (Escape::Sequence(_), 'J' | 'K') => self.line.truncate(self.cursor),
            _ => {}
        }
    }

    /// Goes back by a column of other terminals. Here every character has one cell, however wide.
    fn back(&mut self, was_halfway: bool) {
        let width = |cell: &Cell| cell.character.width();
        let before = self.line.get(..self.cursor).unwrap_or_default();
        let place = before.iter().rposition(|cell| width(cell) != Some(0)).unwrap_or(0);
        self.is_halfway = !was_halfway && before.get(place).and_then(width) == Some(2);
        if !self.is_halfway {
            self.cursor = place;
        }
    }

    fn print(&mut self, character: char) {
        if self.cursor == MAX_LINE_LENGTH {
            self.finish_line();
        }
        let cell = Cell { character, colour: self.colour };
        match self.line.get_mut(self.cursor) {
            Some(old) => *old = cell,
            None => self.line.push(cell),
        }
        self.cursor += 1;
    }

    fn finish_line(&mut self) {
        self.finished_rows += self.rows_of(&self.line);
        self.finished.push_back(self.line.clone());
        self.line.clear();
        self.cursor = 0;
        while self.finished_rows > SCROLLBACK
            && let Some(oldest) = self.finished.pop_front()
        {
            self.finished_rows -= self.rows_of(&oldest);
            self.shifted = true;
        }
    }

    /// The lines that are at least partly on show, last first, each with its first row.
    fn visible_lines(&self) -> impl Iterator<Item = (usize, &[Cell])> {
        let (top, mut row) = (self.top_row(), self.finished_rows);
        let finished = self.finished.iter().rev().map_while(move |line| {
            let on_show = row > top;
            row -= self.rows_of(line);
            on_show.then_some((row, line.as_slice()))
        });
        [(self.finished_rows, self.line.as_slice())]
            .into_iter()
            .chain(finished)
            .filter(move |(row, _)| *row < top + self.rows())
    }

    fn scroll(&mut self, rows_back: i32, damage: &mut Damage) {
        let furthest = self.total_rows().saturating_sub(self.rows());
        self.scrolled_back =
            self.scrolled_back.saturating_add_signed(rows_back as isize).min(furthest);
        damage.add(Rect::sized(self.size));
    }
}

impl Client for Terminal {
    fn paint(&self, canvas: &mut Canvas<'_>, look: Look) {
        canvas.fill(Rect::sized(self.size), theme::CONSOLE);
        let canvas = &mut canvas.clipped(rect(0, MARGIN, self.size.x, self.rows() as i32 * CELL.y));
        let (clip, columns, top) = (canvas.clip(), self.columns(), self.place_of(0, 0).y);
        for (first_row, line) in self.visible_lines() {
            for (row, cells) in (first_row..).zip(line.chunks(columns)) {
                let mut at = point(MARGIN, top + row as i32 * CELL.y);
                if at.y < clip.bottom() && at.y + LINE > clip.y {
                    for run in cells.chunk_by(|one, next| one.colour == next.colour) {
                        canvas.text(
                            at,
                            run.iter().map(|cell| cell.character),
                            &MONO,
                            theme::CONSOLE_TEXT[usize::from(run[0].colour)],
                        );
                        at.x += run.len() as i32 * CELL.x;
                    }
                }
            }
        }
        if let Some(caret) = self.caret().filter(|_| look.caret || !look.focused) {
            canvas.fill(caret, theme::CONSOLE_TEXT[if look.focused { 4 } else { 0 }]);
        }
    }

    fn input(&mut self, input: Input, context: &mut Context<'_>) {
        let page = self.rows() as i32 - 1;
        match input {
            Input::Key(key) if key.code == KeyCode::PageUp => {
                self.scroll(page, &mut context.damage)
            }
            Input::Key(key) if key.code == KeyCode::PageDown => {
                self.scroll(-page, &mut context.damage)
            }
            Input::Key(key) => context.effects.push(Effect::Console(key)),
            Input::Wheel(_, notches) => self.scroll(-3 * notches, &mut context.damage),
            _ => {}
        }
    }

    fn resize(&mut self, size: Point) {
        self.size = size;
        self.finished_rows = self.finished.iter().map(|line| self.rows_of(line)).sum();
        self.scrolled_back = 0;
    }

    fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        let lines: Vec<String> = self
            .visible_lines()
            .map(|(_, line)| line.iter().map(|cell| cell.character).collect())
            .collect();
        for text in lines.iter().rev() {
            visit(Shown { text, place: Rect::sized(self.size), clickable: false });
        }
    }

    fn caret(&self) -> Option<Rect> {
        let at = self.place_of(
            self.finished_rows + self.cursor / self.columns(),
            self.cursor % self.columns(),
        );
        (self.scrolled_back == 0).then_some(rect(at.x, at.y + 1, 2, CELL.y - 1))
    }
}
