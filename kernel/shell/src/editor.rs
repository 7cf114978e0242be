//! Edits a line, with history. It echoes with nothing but backspace and erase, which every
//! terminal has.

use alloc::{collections::VecDeque, string::String, vec::Vec};
use core::{iter::repeat_n, ops::Range};

use gx_desktop::{Key, KeyCode};
use unicode_width::UnicodeWidthChar;

use crate::limits;

/// What a key amounted to.
#[derive(Debug, PartialEq, Eq)]
pub enum Edit {
    Continue,
    Line(String),
    /// Ctrl-D on an empty line.
    EndOfInput,
    /// Tab.
    Complete,
}

#[derive(Default)]
pub struct Editor {
    line: Vec<char>,
    cursor: usize,
    /// Newest first.
    history: VecDeque<String>,
    /// How far back in the history we are, and the line that was being typed.
    recalled: Option<(usize, String)>,
}

fn takes_room(character: &char) -> bool {
    character.width() != Some(0)
}

impl Editor {
    /// Applies a key, and appends what the terminal must do to `echo`.
    pub fn key(&mut self, key: Key, echo: &mut String) -> Edit {
        let (cursor, end) = (self.cursor, self.line.len());
        // A combining mark goes with the character before it.
        let previous = self.line[..cursor].iter().rposition(takes_room).unwrap_or(0);
        let next = (cursor + 1..end).find(|&place| takes_room(&self.line[place])).unwrap_or(end);
        match (key.shortcut(), key.code) {
            (Some('d'), _) if end == 0 => return Edit::EndOfInput,
            (Some('a'), _) | (_, KeyCode::Home) => self.move_to(0, echo),
            (Some('e'), _) | (_, KeyCode::End) => self.move_to(end, echo),
            (Some('b'), _) | (_, KeyCode::Left) => self.move_to(previous, echo),
            (Some('f'), _) | (_, KeyCode::Right) => self.move_to(next, echo),
            (Some('p'), _) | (_, KeyCode::Up) => self.recall(true, echo),
            (Some('n'), _) | (_, KeyCode::Down) => self.recall(false, echo),
            (Some('d'), _) | (_, KeyCode::Delete) => self.replace(cursor..next, "", echo),
            (_, KeyCode::Backspace) => self.replace(previous..cursor, "", echo),
            (Some('u'), _) => self.replace(0..cursor, "", echo),
            (Some('k'), _) => self.replace(cursor..end, "", echo),
            (Some('w'), _) => {
                let word_end = self.line[..cursor]
                    .iter()
                    .rposition(|&character| character != ' ')
                    .unwrap_or(0);
                let start = self.line[..word_end]
                    .iter()
                    .rposition(|&character| character == ' ')
                    .map_or(0, |space| space + 1);
                self.replace(start..cursor, "", echo);
            }
            (_, KeyCode::Tab) => return Edit::Complete,
            (_, KeyCode::Enter) => {
                let line = self.abandon(echo);
                echo.push('\n');
                if !line.trim().is_empty() && self.history.front() != Some(&line) {
                    self.history.truncate(limits::HISTORY - 1);
                    self.history.push_front(line.clone());
                }
                return Edit::Line(line);
            }
            _ => {
                if let Some(character) = key.typed() {
                    self.replace(cursor..cursor, character.encode_utf8(&mut [0; 4]), echo);
                }
            }
        }
        Edit::Continue
    }

    /// Moves past the line, and takes it away.
    pub fn abandon(&mut self, echo: &mut String) -> String {
        self.move_to(self.line.len(), echo);
        (self.cursor, self.recalled) = (0, None);
        self.line.drain(..).collect()
    }

    pub fn before_cursor(&self) -> String {
        self.line[..self.cursor].iter().collect()
    }

    /// Replaces the `count` characters before the cursor.
    pub fn replace_before_cursor(&mut self, count: usize, text: &str, echo: &mut String) {
        self.replace(self.cursor - count..self.cursor, text, echo);
    }

    /// Echoes the whole line afresh.
    pub fn redraw(&self, echo: &mut String) {
        echo.extend(&self.line);
        echo.extend(repeat_n('\x08', self.columns(self.cursor..self.line.len())));
    }

    /// How wide a terminal shows that part of the line.
    fn columns(&self, range: Range<usize>) -> usize {
        self.line.get(range).unwrap_or_default().iter().filter_map(|letter| letter.width()).sum()
    }

    fn move_to(&mut self, place: usize, echo: &mut String) {
        echo.extend(repeat_n('\x08', self.columns(place..self.cursor)));
        echo.extend(self.line.get(self.cursor..place).unwrap_or_default());
        self.cursor = place;
    }

    fn replace(&mut self, range: Range<usize>, text: &str, echo: &mut String) {
        let added = text.chars().count();
        if self.line.len() - range.len() + added > limits::LINE {
            return echo.push('\x07');
        }
        let old_columns = self.columns(range.clone());
        self.move_to(range.start, echo);
        self.line.splice(range.clone(), text.chars());
        self.move_to(self.line.len(), echo);
        if range.len() > added || old_columns > self.columns(range.start..range.start + added) {
            echo.push_str("\x1B[J");
        }
        self.move_to(range.start + added, echo);
    }

    fn recall(&mut self, older: bool, echo: &mut String) {
        let (depth, draft) =
            self.recalled.take().unwrap_or_else(|| (0, self.line.iter().collect()));
        let depth =
            if older { (depth + 1).min(self.history.len()) } else { depth.saturating_sub(1) };
        let text = if depth == 0 { draft.clone() } else { self.history[depth - 1].clone() };
        self.replace(0..self.line.len(), &text, echo);
        self.recalled = (depth > 0).then_some((depth, draft));
    }
}
