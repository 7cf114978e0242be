//! A window's widgets: which has the focus, which is under the pointer, and who gets the input.

use alloc::vec::Vec;

use super::{Highlight, Kind, Widget, WidgetEvent, label};
use crate::{
    client::{Context, Effect, Look, Shown},
    draw::{Canvas, Damage},
    geometry::{Point, Rect},
    input::{Input, Key, KeyCode},
    theme,
};

pub struct Form {
    /// Back to front, which is also the order of Tab.
    pub widgets: Vec<Widget>,
    pub focus: Option<usize>,
    hover: Option<usize>,
    /// Has all mouse input until the button comes up.
    pressed: Option<usize>,
    size: Point,
}

impl Form {
    /// The first text box, if there is one, starts with the focus.
    pub fn new(widgets: Vec<Widget>) -> Self {
        let focus = widgets.iter().position(|widget| matches!(widget.kind, Kind::TextBox(_)));
        Self { widgets, focus, hover: None, pressed: None, size: Point::default() }
    }

    pub fn resize(&mut self, size: Point) {
        self.size = size;
        for widget in &mut self.widgets {
            if let Kind::Label(text) = &widget.kind {
                widget.place = label::place(text, widget.place.origin(), size.x);
            }
        }
    }

    pub fn has_unsaved_edits(&self) -> bool {
        self.widgets
            .iter()
            .any(|widget| matches!(&widget.kind, Kind::TextBox(text_box) if text_box.unsaved))
    }

    pub fn area(&self) -> Rect {
        Rect::sized(self.size)
    }

    pub fn paint(&self, canvas: &mut Canvas<'_>, look: Look) {
        canvas.fill(self.area(), theme::WINDOW);
        let clip = canvas.clip();
        for (index, widget) in
            self.widgets.iter().enumerate().filter(|(_, widget)| widget.place.overlaps(clip))
        {
            let is = |which: Option<usize>| which == Some(index);
            widget.paint(
                canvas,
                Highlight {
                    hovered: is(self.hover),
                    pressed: is(self.pressed),
                    focused: is(self.focus) && look.focused,
                },
                look,
            );
        }
    }

    pub fn show(&self, visit: &mut dyn FnMut(Shown<'_>)) {
        for widget in &self.widgets {
            if widget.place.overlaps(self.area()) {
                widget.show(visit);
            }
        }
    }

    pub fn caret(&self) -> Option<Rect> {
        if let Kind::TextBox(text_box) = &self.widgets[self.focus?].kind {
            text_box.caret()
        } else {
            None
        }
    }

    /// Handles input, and says what it did to which widget.
    pub fn input(
        &mut self,
        input: Input,
        context: &mut Context<'_>,
    ) -> Option<(usize, WidgetEvent)> {
        let damage = &mut context.damage;
        let target = match input {
            Input::Key(key) => self.target_of_key(key, context),
            Input::KeyChange(_) => None,
            Input::Leave => self.hover_over(None, context),
            Input::Move(at) => self.hover_over(self.widget_at(at), context),
            Input::Wheel(at, _) => self.widget_at(at),
            Input::Press(at) => {
                let hit = self.widget_at(at);
                self.set(|form| &mut form.focus, hit.or(self.focus), damage);
                self.set(|form| &mut form.pressed, hit, damage);
                hit
            }
            Input::Release(_) => self.set(|form| &mut form.pressed, None, damage),
        }?;
        Some((target, self.widgets[target].input(input, context)?))
    }

    fn widget_at(&self, at: Point) -> Option<usize> {
        self.widgets
            .iter()
            .rposition(|widget| widget.place.contains(at) && widget.takes_input())
            .filter(|_| self.area().contains(at))
    }

    /// Returns the widget that the pointer's movement is for.
    fn hover_over(&mut self, hit: Option<usize>, context: &mut Context<'_>) -> Option<usize> {
        if let Some(left) = self
            .set(|form| &mut form.hover, hit, &mut context.damage)
            .filter(|&left| Some(left) != hit)
        {
            self.widgets[left].input(Input::Leave, context);
        }
        self.pressed.or(hit)
    }

    fn target_of_key(&mut self, key: Key, context: &mut Context<'_>) -> Option<usize> {
        let copies = matches!(self.focus.map(|index| &self.widgets[index].kind), Some(Kind::TextBox(text_box)) if text_box.has_selection());
        match key.code {
            KeyCode::Tab => self.tab(key.shift, &mut context.damage),
            _ if key.shortcut() == Some('c') && !copies => {
                context.effects.push(Effect::Console(key))
            }
            _ if self.focus.is_some() => return self.focus,
            KeyCode::Enter | KeyCode::Char(' ') | KeyCode::Down => {
                self.tab(false, &mut context.damage);
                return self.focus;
            }
            _ => {}
        }
        None
    }

    fn tab(&mut self, backwards: bool, damage: &mut Damage) {
        let count = self.widgets.len();
        let start = self.focus.unwrap_or(if backwards { 0 } else { count.saturating_sub(1) });
        let mut order =
            (1..=count).map(|step| (start + if backwards { count - step } else { step }) % count);
        let next = order.find(|&index| {
            self.widgets[index].takes_input() && self.widgets[index].place.overlaps(self.area())
        });
        self.set(|form| &mut form.focus, next, damage);
    }

    /// Moves the focus, the hover or the press, and returns who had it.
    fn set(
        &mut self,
        which: fn(&mut Self) -> &mut Option<usize>,
        to: Option<usize>,
        damage: &mut Damage,
    ) -> Option<usize> {
        let from = core::mem::replace(which(self), to);
        if from != to {
            for index in [from, to].into_iter().flatten() {
                damage.add(self.widgets[index].place);
            }
        }
        from
    }
}
