//! What keys do in a text box.

use alloc::string::String;

use gx_platform::reserve;

use super::{TextBox, wrapped::TextError};
use crate::{
    draw::Damage,
    input::{Key, KeyCode},
};

impl TextBox {
    /// Applies a key, and says whether the text changed.
    pub(super) fn key(
        &mut self,
        key: Key,
        clipboard: &mut String,
        damage: &mut Damage,
    ) -> Result<bool, TextError> {
        let selection = self.selection();
        let goal = self.goal.take();
        if let Some(offset) = self.destination(key, goal) {
            self.select(if key.shift { self.anchor } else { offset }..offset);
            return Ok(false);
        }
        match (key.shortcut(), key.code) {
            (Some('a'), _) => self.select(0..self.text().len()),
            (Some(letter @ ('c' | 'x')), _) if self.has_selection() => {
                reserve::check(selection.len())?;
                *clipboard = self.text()[selection.clone()].into();
                if letter == 'x' {
                    return self.edit(selection, "", damage);
                }
            }
            (Some('v'), _) => return self.edit(selection, clipboard, damage),
            (_, KeyCode::Backspace | KeyCode::Delete) if self.has_selection() => {
                return self.edit(selection, "", damage);
            }
            (_, KeyCode::Backspace) => {
                return self.edit(self.step_left(key.ctrl)..self.caret, "", damage);
            }
            (_, KeyCode::Delete) => {
                return self.edit(self.caret..self.step_right(key.ctrl), "", damage);
            }
            (_, KeyCode::Enter) => return self.edit(selection, "\n", damage),
            _ => {
                if let Some(character) = key.typed() {
                    return self.edit(selection, character.encode_utf8(&mut [0; 4]), damage);
                }
            }
        }
        Ok(false)
    }

    /// Where a key moves the caret, if it is one that does.
    fn destination(&mut self, key: Key, goal: Option<i32>) -> Option<usize> {
        let (line, page) = (self.lines.line_of(self.caret), self.scroll.page as isize);
        let collapses = self.has_selection() && !key.shift;
        let lines_down = match key.code {
            KeyCode::Left if collapses => return Some(self.selection().start),
            KeyCode::Right if collapses => return Some(self.selection().end),
            KeyCode::Left => return Some(self.step_left(key.ctrl)),
            KeyCode::Right => return Some(self.step_right(key.ctrl)),
            KeyCode::Home => return Some(if key.ctrl { 0 } else { self.lines.line(line).start }),
            KeyCode::End => {
                return Some(if key.ctrl { self.text().len() } else { self.lines.line_end(line) });
            }
            KeyCode::Up => -1,
            KeyCode::Down => 1,
            KeyCode::PageUp => -page,
            KeyCode::PageDown => page,
            _ => return None,
        };
        let x = *self.goal.insert(goal.unwrap_or_else(|| self.lines.x_of(line, self.caret)));
        Some(
            self.lines.offset_at(
                line.saturating_add_signed(lines_down).min(self.lines.line_count() - 1),
                x,
            ),
        )
    }

    fn step_left(&self, by_word: bool) -> usize {
        let word_start = || {
            self.text()[..self.caret]
                .trim_end()
                .trim_end_matches(|character: char| !character.is_whitespace())
                .len()
        };
        if by_word { word_start() } else { self.lines.before(self.caret) }
    }

    fn step_right(&self, by_word: bool) -> usize {
        let after_word = || {
            self.text()[self.caret..]
                .trim_start_matches(|character: char| !character.is_whitespace())
                .trim_start()
                .len()
        };
        if by_word { self.text().len() - after_word() } else { self.lines.after(self.caret) }
    }
}
