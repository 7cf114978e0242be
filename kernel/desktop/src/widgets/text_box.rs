//! A box of editable, wrapping text.

use alloc::string::ToString;
use core::ops::Range;

use super::{
    PADDING, WidgetEvent,
    scroll::{GUTTER, Scroll},
    wrapped::{TextError, Wrapped},
};
use crate::{
    client::{Context, Effect},
    draw::{Canvas, Damage, LINE, REGULAR},
    geometry::{Point, Rect, point, rect},
    input::Input,
    theme,
};

pub struct TextBox {
    /// Whether the user has edited the text since it was set or saved.
    pub unsaved: bool,
    read_only: bool,
    pub(super) lines: Wrapped,
    pub(super) caret: usize,
    /// The other end of the selection.
    pub(super) anchor: usize,
    /// The x that Up and Down aim for.
    pub(super) goal: Option<i32>,
    pub(super) scroll: Scroll,
    place: Rect,
    /// Where the text goes.
    inner: Rect,
    selecting: bool,
}

impl TextBox {
    pub fn new(place: Rect, text: &str) -> Result<Self, TextError> {
        // A box too low for two lines has its one line in the middle.
        let margin = if place.height < 2 * LINE + 12 { (place.height - LINE) / 2 } else { 6 };
        let inner = rect(
            place.x + PADDING,
            place.y + margin,
            place.width - PADDING - GUTTER,
            place.height - 2 * margin,
        );
        let mut text_box = Self {
            unsaved: false,
            read_only: false,
            lines: Wrapped::new(inner.width),
            caret: 0,
            anchor: 0,
            goal: None,
            scroll: Scroll::new(place, inner.height / LINE),
            place,
            inner,
            selecting: false,
        };
        text_box.set_text(text)?;
        // A short first text is there to be added to; a long one, to be read from the top.
        if text_box.lines.line_count() <= text_box.scroll.page {
            text_box.select(text.len()..text.len());
        }
        Ok(text_box)
    }

    /// A box whose text can be selected and copied, but not edited.
    pub fn read_only(place: Rect, text: &str) -> Result<Self, TextError> {
        let mut text_box = Self { read_only: true, ..Self::new(place, "")? };
        text_box.set_text(text)?;
        Ok(text_box)
    }

    pub fn text(&self) -> &str {
        self.lines.text()
    }

    pub fn set_text(&mut self, text: &str) -> Result<(), TextError> {
        let mut lines = Wrapped::new(self.inner.width);
        lines.replace(0..0, text)?;
        self.lines = lines;
        self.unsaved = false;
        self.select(0..0);
        Ok(())
    }

    pub fn select(&mut self, range: Range<usize>) {
        (self.anchor, self.caret) = (range.start, range.end);
        self.scroll.reveal(self.lines.line_of(self.caret), self.lines.line_count());
    }

    pub(super) fn selection(&self) -> Range<usize> {
        self.anchor.min(self.caret)..self.anchor.max(self.caret)
    }

    pub fn has_selection(&self) -> bool {
        self.anchor != self.caret
    }

    fn rows(&self) -> Range<usize> {
        self.scroll.top..self.lines.line_count().min(self.scroll.top + self.scroll.page)
    }

    pub fn visible_text(&self) -> &str {
        &self.text()
            [self.lines.line(self.rows().start).start..self.lines.line(self.rows().end - 1).end]
    }

    fn y_of(&self, line: usize) -> i32 {
        self.inner.y + (line as i32 - self.scroll.top as i32) * LINE
    }

    pub fn caret(&self) -> Option<Rect> {
        let line = self.lines.line_of(self.caret);
        self.rows().contains(&line).then(|| {
            rect(self.inner.x + self.lines.x_of(line, self.caret), self.y_of(line), 1, LINE - 1)
        })
    }

    pub fn paint(&self, canvas: &mut Canvas<'_>, focused: bool, caret_is_on: bool) {
        self.scroll.paint(canvas, self.lines.line_count());
        let canvas = &mut canvas.clipped(self.place.inset(2, 2));
        let (clip, selection) = (canvas.clip(), self.selection());
        for index in
            self.rows().filter(|&index| rect(clip.x, self.y_of(index), 1, LINE).overlaps(clip))
        {
            let (line, y) = (self.lines.line(index), self.y_of(index));
            let selected = selection.start.max(line.start)..selection.end.min(line.end);
            if !selected.is_empty() {
                let [left, right] =
                    [selected.start, selected.end].map(|offset| self.lines.x_of(index, offset));
                canvas.fill(
                    rect(self.inner.x + left, y, right - left, LINE),
                    if focused { theme::SELECTION } else { theme::TITLE_BAR },
                );
            }
            canvas.text(
                point(self.inner.x, y),
                self.text()[line].trim_end_matches('\n').chars(),
                &REGULAR,
                theme::TEXT,
            );
        }
        if let Some(caret) = self.caret().filter(|_| focused && caret_is_on) {
            canvas.fill(caret, theme::TEXT);
        }
    }

    pub fn input(&mut self, input: Input, context: &mut Context<'_>) -> Option<WidgetEvent> {
        let view = |this: &Self| {
            (
                this.scroll.top,
                this.lines.line_count(),
                this.has_selection().then(|| this.selection()),
            )
        };
        let (old_view, old_caret) = (view(self), self.caret());
        let mut edited = false;
        match input {
            _ if self.scroll.input(input, self.lines.line_count()) => {}
            Input::Key(key) => match self.key(key, context.clipboard, &mut context.damage) {
                Ok(changed) => edited = changed,
                Err(error) => context.effects.push(Effect::Notice(error.to_string())),
            },
            Input::Press(at) => {
                (self.selecting, self.goal) = (true, None);
                self.select(self.offset_at(at)..self.offset_at(at));
            }
            Input::Move(at) if self.selecting => self.select(self.anchor..self.offset_at(at)),
            Input::Release(_) => self.selecting = false,
            Input::KeyChange(_) | Input::Move(_) | Input::Leave | Input::Wheel(..) => {}
        }
        if view(self) != old_view {
            context.damage.add(self.place);
        } else if self.caret() != old_caret {
            for caret in [old_caret, self.caret()].into_iter().flatten() {
                context.damage.add(caret);
            }
        }
        edited.then_some(WidgetEvent::Edited)
    }

    fn offset_at(&self, at: Point) -> usize {
        let line =
            self.scroll.top.saturating_add_signed((at.y - self.inner.y).div_euclid(LINE) as isize);
        match line < self.lines.line_count() {
            true => self.lines.offset_at(line, at.x - self.inner.x),
            false => self.text().len(),
        }
    }

    /// Replaces `range`, puts the caret after it, and says whether the text changed.
    pub(super) fn edit(
        &mut self,
        range: Range<usize>,
        new: &str,
        damage: &mut Damage,
    ) -> Result<bool, TextError> {
        if self.read_only || (range.is_empty() && new.is_empty()) {
            return Ok(false);
        }
        let changed = self.lines.replace(range.clone(), new)?;
        self.unsaved = true;
        let end = range.start + new.len();
        self.select(end..end);
        // If it is all in one line, what is before the edit stays as it is.
        let stays = changed.len() == 1 && self.lines.line_of(range.start) == changed.start;
        let left =
            self.inner.x - 4 + if stays { self.lines.x_of(changed.start, range.start) } else { 0 };
        let place = rect(
            left,
            self.y_of(changed.start),
            self.place.right() - left,
            changed.len() as i32 * LINE,
        );
        damage.add(place.intersect(self.place));
        Ok(true)
    }
}
