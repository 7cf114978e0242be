//! Text and where its lines start. An edit wraps again only until the lines fall back in step.

use alloc::{string::String, vec, vec::Vec};
use core::ops::Range;

use gx_platform::reserve::{self, OutOfMemory};
use gxm_core::text;

use crate::{draw::REGULAR, limits};

/// Why text cannot go into a box.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum TextError {
    #[error("the text is too long; the limit is {} MiB", limits::TEXT_BYTES >> 20)]
    TooLong,
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
}

/// A file's text, with LF line ends.
pub fn decode_text(file: &[u8]) -> Result<String, TextError> {
    if file.len() > limits::TEXT_BYTES {
        return Err(TextError::TooLong);
    }
    reserve::check(file.len() * 12)?;
    let text = text::decode(file);
    Ok(if text.contains('\r') {
        text.replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into_owned()
    })
}

pub struct Wrapped {
    text: String,
    /// The offset of each line. After a final newline there is one more, which is empty.
    starts: Vec<u32>,
    width: i32,
}

impl Wrapped {
    pub fn new(width: i32) -> Self {
        Self { text: String::new(), starts: vec![0], width }
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn line_count(&self) -> usize {
        self.starts.len()
    }

    pub fn line_of(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= offset) - 1
    }

    /// A line's bytes, with the newline or space that it ends in.
    pub fn line(&self, index: usize) -> Range<usize> {
        self.starts[index] as usize
            ..self.starts.get(index + 1).map_or(self.text.len(), |&next| next as usize)
    }

    /// The last offset that belongs to a line.
    pub fn line_end(&self, index: usize) -> usize {
        let end = self.line(index).end;
        if index + 1 == self.line_count() { end } else { self.before(end) }
    }

    pub fn before(&self, offset: usize) -> usize {
        offset - self.text[..offset].chars().next_back().map_or(0, char::len_utf8)
    }

    pub fn after(&self, offset: usize) -> usize {
        offset + self.text[offset..].chars().next().map_or(0, char::len_utf8)
    }

    /// How far into line `index` an offset is, in pixels.
    pub fn x_of(&self, index: usize, offset: usize) -> i32 {
        REGULAR.width(&self.text[self.line(index).start..offset], self.width)
    }

    /// The offset in line `index` that is nearest to `x` pixels.
    pub fn offset_at(&self, index: usize, x: i32) -> usize {
        let (start, end) = (self.line(index).start, self.line_end(index));
        let (fitting, quarters) = REGULAR.fit(&self.text[start..end], x.max(0));
        let offset = start + fitting.len();
        let past_middle = |next: char| x * 4 - quarters > REGULAR.advance(next) / 2;
        if self.text[offset..end].chars().next().is_some_and(past_middle) {
            self.after(offset)
        } else {
            offset
        }
    }

    /// Replaces `range`, and returns the lines that may look different.
    pub fn replace(&mut self, range: Range<usize>, new: &str) -> Result<Range<usize>, TextError> {
        let length = self.text.len() - range.len() + new.len();
        if length > limits::TEXT_BYTES {
            return Err(TextError::TooLong);
        }
        if length > self.text.capacity() || new.len() > 64 {
            // In a narrow box every character is a line, in a growing list and then in `starts`.
            reserve::check(length * 2 + new.len() * 16 + self.starts.len() * 8)?;
        }
        reserve::grow(&mut self.starts, 1)?;

        // A line's break depends on the word after it, so the lines just before may change too.
        let edited_line = self.line_of(range.start);
        let from = edited_line.saturating_sub(2);
        self.text.replace_range(range.clone(), new);
        let shift = new.len().wrapping_sub(range.len()) as u32;
        let mut old =
            self.starts.partition_point(|&start| start as usize <= range.end).max(from + 1);
        for start in &mut self.starts[old..] {
            *start = start.wrapping_add(shift);
        }

        let mut fresh: Vec<u32> = Vec::new();
        let mut next = self.starts[from] as usize;
        loop {
            let line = REGULAR.first_line(&self.text[next..], self.width);
            next += line;
            if next == length && (line == 0 || !self.text.ends_with('\n')) {
                old = self.starts.len();
                break;
            }
            old += self.starts[old..].iter().take_while(|&&start| (start as usize) < next).count();
            if self.starts.get(old) == Some(&(next as u32)) {
                break;
            }
            fresh.push(next as u32);
        }
        let unchanged =
            fresh.iter().zip(&self.starts[from + 1..]).take_while(|(new, old)| new == old).count();
        let changed = edited_line.min(from + unchanged)..from + 1 + fresh.len();
        self.starts.splice(from + 1..old, fresh);
        Ok(changed)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn edits_wrap_as_the_whole_text_would(width in 1..90, edits in prop::collection::vec((0..99_usize, 0..9_usize, "[iW \n]{0,14}"), 1..30)) {
            let mut text = Wrapped::new(width);
            for (start, length, new) in edits {
                let start = start.min(text.text.len());
                let before: Vec<String> = (0..text.line_count()).map(|line| text.text[text.line(line)].into()).collect();
                let changed = text.replace(start..text.text.len().min(start + length), &new).unwrap();

                let mut whole = Wrapped::new(width);
                whole.replace(0..0, &text.text).unwrap();
                prop_assert_eq!(&text.starts, &whole.starts);
                for line in (0..text.line_count()).filter(|line| before.len() == text.line_count() && !changed.contains(line)) {
                    prop_assert_eq!(&text.text[text.line(line)], &before[line]);
                }
            }
        }
    }
}
