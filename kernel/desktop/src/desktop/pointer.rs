//! The mouse: what it is over, and what it holds.

use gx_fs::FileSystem;

use super::Desktop;
use crate::{
    draw::Icon,
    geometry::{Point, Rect},
    input::{Input, Mouse},
    taskbar::Button,
    window::{Control, Part, WindowId},
};

/// Something that the pointer can be over.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Target {
    #[default]
    Nothing,
    Icon(usize),
    Menu,
    Notice(usize),
    Taskbar(Button),
    Window(WindowId, Part),
}

#[derive(Default)]
pub(super) struct Pointer {
    /// `None` until the mouse first moves.
    pub mouse: Option<Mouse>,
    pub over: Target,
    /// While the button is down.
    grip: Option<Grip>,
}

#[derive(Clone, Copy)]
struct Grip {
    target: Target,
    at: Point,
    /// The area that a gripped window had then.
    area: Rect,
}

impl Desktop {
    /// Handles the mouse.
    pub fn mouse(&mut self, mouse: Mouse, files: &mut FileSystem) {
        let before = self.pointer.mouse.replace(mouse);
        if before.map(|before| before.at) != Some(mouse.at) {
            let size = Icon::POINTER_EDGE.size();
            if let Some(before) = before {
                self.damage.add(Rect::at(before.at, size));
            }
            self.damage.add(Rect::at(mouse.at, size));
            self.moved(mouse.at, files);
        }
        match (self.pointer.grip, mouse.pressed) {
            (None, true) => self.pressed(mouse.at, files),
            (Some(grip), false) => self.released(grip.target, mouse.at, files),
            _ => {}
        }
        if mouse.wheel != 0 {
            self.send(
                self.target_at(mouse.at),
                mouse.at,
                |at| Input::Wheel(at, mouse.wheel),
                files,
            );
        }
    }

    pub(super) fn target_at(&self, at: Point) -> Target {
        if self.menu.as_ref().is_some_and(|menu| menu.list.place.contains(at)) {
            Target::Menu
        } else if let Some(index) = self.notices.index_at(at) {
            Target::Notice(index)
        } else if self.taskbar.place.contains(at) {
            self.taskbar.button_at(at, &self.windows).map_or(Target::Nothing, Target::Taskbar)
        } else {
            let mut shown = self.windows.iter().rev().filter(|window| window.is_shown());
            shown
                .find_map(|window| Some(Target::Window(window.id, window.part_at(at)?)))
                .or_else(|| self.icons.index_at(at).map(Target::Icon))
                .unwrap_or_default()
        }
    }

    /// Gives a menu or a client area some input that happens at a place.
    fn send(
        &mut self,
        target: Target,
        at: Point,
        input: impl FnOnce(Point) -> Input,
        files: &mut FileSystem,
    ) {
        match target {
            Target::Menu => self.menu_input(input(at), files),
            Target::Window(id, Part::Client) => {
                let origin =
                    self.window(id).map_or(Point::default(), |window| window.area.origin());
                self.deliver(id, input(at - origin), files);
            }
            _ => {}
        }
    }

    fn moved(&mut self, at: Point, files: &mut FileSystem) {
        match self.pointer.grip {
            Some(Grip { target: Target::Window(id, Part::Title), at: start, area }) => {
                if self.window(id).is_some_and(|window| window.restored.is_none()) {
                    self.drag(id, area, at - start);
                }
            }
            Some(Grip { target: Target::Window(id, Part::Edge(edge)), at: start, area }) => {
                self.stretch(id, area, edge, at - start)
            }
            Some(grip) => self.send(grip.target, at, Input::Move, files),
            None => self.hover(at, files),
        }
    }

    fn hover(&mut self, at: Point, files: &mut FileSystem) {
        let over = self.target_at(at);
        let left = core::mem::replace(&mut self.pointer.over, over);
        if left != over {
            self.send(left, at, |_| Input::Leave, files);
            for target in [left, over] {
                if let Some(place) = self.lit_place(target) {
                    self.damage.add(place);
                }
            }
        }
        self.send(over, at, Input::Move, files);
    }

    /// What lights up while the pointer is over `target`.
    fn lit_place(&self, target: Target) -> Option<Rect> {
        match target {
            Target::Icon(index) => Some(self.icons.cell(index)),
            Target::Taskbar(_) => Some(self.taskbar.place),
            Target::Window(id, Part::Control(lit)) => self
                .window(id)?
                .controls()
                .find(|(control, _)| *control == lit)
                .map(|(_, place)| place),
            _ => None,
        }
    }

    fn pressed(&mut self, at: Point, files: &mut FileSystem) {
        self.hover(at, files);
        let mut grip = Grip { target: self.pointer.over, at, area: Rect::default() };
        // A click outside a menu only closes it.
        if grip.target != Target::Menu && self.set_menu(None).is_some() {
            grip.target = Target::Nothing;
        }
        if let Target::Window(id, _) = grip.target {
            self.raise(id);
            grip.area = self.window(id).map_or(grip.area, |window| window.area);
        }
        self.pointer.grip = Some(grip);
        self.blink_start = self.now;
        self.send(grip.target, at, Input::Press, files);
    }

    fn released(&mut self, target: Target, at: Point, files: &mut FileSystem) {
        self.pointer.grip = None;
        match target {
            Target::Menu | Target::Window(_, Part::Client) => {
                self.send(target, at, Input::Release, files)
            }
            _ if self.target_at(at) != target => {}
            Target::Icon(index) => {
                if let Some(choice) = self.icons.choice(index) {
                    self.choose(choice, files);
                }
            }
            Target::Notice(index) => {
                self.notices.dismiss(index);
                self.damage.add(self.notices.reach());
            }
            Target::Taskbar(Button::Start) => self.open_start_menu(files),
            Target::Taskbar(Button::Window(id))
                if self.focused().is_some_and(|window| window.id == id) =>
            {
                self.control(id, Control::Minimize)
            }
            Target::Taskbar(Button::Window(id)) => self.raise(id),
            Target::Window(id, Part::Control(control)) => self.control(id, control),
            Target::Nothing | Target::Window(..) => {}
        }
        self.hover(at, files);
    }
}
