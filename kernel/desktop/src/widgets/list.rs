//! A list of items, of which one can be selected. Menus are lists too.

use alloc::{rc::Rc, string::String, vec::Vec};

use super::{
    WidgetEvent,
    scroll::{GUTTER, Scroll},
};
use crate::{
    client::Shown,
    draw::{Align, Canvas, Damage, Icon, REGULAR, Radii},
    geometry::{Point, Rect, rect},
    input::{Input, KeyCode},
    theme,
};

/// The room for an item's icon, and for its note.
const ICON_WIDTH: i32 = 22;
const NOTE_WIDTH: i32 = 80;

/// What stands on either side of an item.
pub struct Detail {
    pub icon: Icon,
    pub note: String,
}

impl Detail {
    /// Paints it at both ends of `row`, and returns the room between them.
    fn paint(&self, canvas: &mut Canvas<'_>, row: Rect, selected: bool) -> Rect {
        let [icon_ink, note_ink] =
            if selected { [theme::WHITE; 2] } else { [theme::ACCENT, theme::TEXT_FAINT] };
        canvas.icon_in(Rect { width: ICON_WIDTH - 6, ..row }, self.icon, icon_ink);
        let width = REGULAR.width(&self.note, NOTE_WIDTH);
        let note = Rect { x: row.right() - width, width, ..row };
        canvas.label(note, &self.note, &REGULAR, note_ink, Align::Left);
        Rect { x: row.x + ICON_WIDTH, width: row.width - ICON_WIDTH - NOTE_WIDTH, ..row }
    }
}

pub struct List {
    pub items: Rc<[String]>,
    /// One for each item, or none at all.
    pub details: Vec<Detail>,
    pub selected: Option<usize>,
    pub place: Rect,
    hovered: Option<usize>,
    pressed: bool,
    scroll: Scroll,
}

impl List {
    /// The height of an item.
    pub const ROW: i32 = 22;
    /// Between the border and the items.
    pub const MARGIN: i32 = 4;

    pub fn new(place: Rect, items: Rc<[String]>) -> Self {
        let scroll = Scroll::new(place, (place.height - 2 * Self::MARGIN) / Self::ROW);
        Self {
            items,
            details: Vec::new(),
            selected: None,
            place,
            hovered: None,
            pressed: false,
            scroll,
        }
    }

    pub fn value(&self) -> &str {
        self.selected.and_then(|index| self.items.get(index)).map_or("", String::as_str)
    }

    pub fn select(&mut self, index: usize) {
        self.selected = Some(index);
        self.scroll.reveal(index, self.items.len());
    }

    /// The place of an item, where it is on show.
    pub fn row(&self, index: usize) -> Rect {
        let inner = self.place.inset(Self::MARGIN, Self::MARGIN);
        let bar = if self.items.len() > self.scroll.page { GUTTER - Self::MARGIN } else { 0 };
        rect(
            inner.x,
            inner.y + (index as i32 - self.scroll.top as i32) * Self::ROW,
            inner.width - bar,
            Self::ROW,
        )
    }

    fn inner(&self) -> Rect {
        self.place.inset(2, Self::MARGIN)
    }

    fn item_at(&self, at: Point) -> Option<usize> {
        self.scroll
            .rows(self.items.len())
            .find(|&index| self.row(index).intersect(self.inner()).contains(at))
    }

    pub fn paint(&self, canvas: &mut Canvas<'_>) {
        self.scroll.paint(canvas, self.items.len());
        let canvas = &mut canvas.clipped(self.inner());
        for index in self.scroll.rows(self.items.len()) {
            let (row, selected) = (self.row(index), self.selected == Some(index));
            if selected || self.hovered == Some(index) {
                canvas.fill_rounded(
                    row,
                    Radii::all(4),
                    if selected { theme::ACCENT } else { theme::HOVER },
                );
            }
            let mut place = row.inset(6, 0);
            if let Some(detail) = self.details.get(index) {
                place = detail.paint(canvas, place, selected);
            }
            canvas.label(
                place,
                &self.items[index],
                &REGULAR,
                if selected { theme::WHITE } else { theme::TEXT },
                Align::Left,
            );
        }
    }

    pub fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        for index in self.scroll.rows(self.items.len()) {
            visit(Shown {
                text: &self.items[index],
                place: self.row(index).intersect(self.inner()),
                clickable: true,
            });
        }
    }

    pub fn input(&mut self, input: Input, damage: &mut Damage) -> Option<WidgetEvent> {
        let (old_selected, old_hovered, old_top) = (self.selected, self.hovered, self.scroll.top);
        let event = self.react(input);
        if old_selected != self.selected || old_top != self.scroll.top {
            damage.add(self.place);
        } else if old_hovered != self.hovered {
            for index in [old_hovered, self.hovered].into_iter().flatten() {
                damage.add(self.row(index));
            }
        }
        event
    }

    fn react(&mut self, input: Input) -> Option<WidgetEvent> {
        if self.scroll.input(input, self.items.len()) {
            self.hovered = None;
            return None;
        }
        match input {
            Input::Move(at) => self.hovered = self.item_at(at),
            Input::Leave => self.hovered = None,
            Input::Press(_) => self.pressed = true,
            Input::Release(at) if core::mem::take(&mut self.pressed) => {
                self.select(self.item_at(at)?);
                return Some(WidgetEvent::Chosen);
            }
            Input::Key(key) if matches!(key.code, KeyCode::Enter | KeyCode::Char(' ')) => {
                self.select(self.selected.or((!self.items.is_empty()).then_some(0))?);
                return Some(WidgetEvent::Chosen);
            }
            Input::Key(key) => {
                let next = step(key.code, self.selected, self.items.len(), self.scroll.page)
                    .or_else(|| self.next_starting_with(key.typed()?))?;
                let moved = self.selected != Some(next);
                self.select(next);
                return moved.then_some(WidgetEvent::Reached);
            }
            Input::KeyChange(_) | Input::Release(_) | Input::Wheel(..) => {}
        }
        None
    }

    fn next_starting_with(&self, letter: char) -> Option<usize> {
        let start = self.selected.map_or(0, |index| index + 1);
        (start..self.items.len()).chain(0..start).find(|&index| {
            self.items[index].starts_with(|first: char| first.eq_ignore_ascii_case(&letter))
        })
    }
}

/// The item, of `count`, that a key leads to.
pub fn step(code: KeyCode, from: Option<usize>, count: usize, page: usize) -> Option<usize> {
    let last = count.checked_sub(1)?;
    Some(match (code, from) {
        (KeyCode::Home, _)
        | (KeyCode::Up | KeyCode::Down | KeyCode::PageUp | KeyCode::PageDown, None) => 0,
        (KeyCode::End, _) => last,
        (KeyCode::Up, Some(from)) => from.saturating_sub(1),
        (KeyCode::Down, Some(from)) => last.min(from + 1),
        (KeyCode::PageUp, Some(from)) => from.saturating_sub(page),
        (KeyCode::PageDown, Some(from)) => last.min(from + page),
        _ => return None,
    })
}
