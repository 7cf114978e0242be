//! Opening, raising, hiding, sizing and closing windows.

use gxm_core::script::{self, limits::WINDOW_SIDE};

use super::Desktop;
use crate::{
    error::OpenError,
    geometry::{Point, Rect, point, rect},
    menu::Owner,
    window::{Control, State, TITLE_HEIGHT, Window, WindowId},
};

/// How much of a title bar must stay on the screen.
const HANDLE: i32 = 60;

impl Desktop {
    pub(super) fn window(&self, id: WindowId) -> Option<&Window> {
        self.windows.iter().find(|window| window.id == id)
    }

    pub(super) fn window_mut(&mut self, id: WindowId) -> Option<&mut Window> {
        self.windows.iter_mut().find(|window| window.id == id)
    }

    pub(super) fn focused(&self) -> Option<&Window> {
        self.windows.iter().rfind(|window| window.is_shown())
    }

    /// The screen above the taskbar.
    pub(super) fn work_area(&self) -> Rect {
        rect(0, 0, self.size.x, self.taskbar.place.y)
    }

    pub(super) fn open(&mut self, mut window: Window) -> Result<WindowId, OpenError> {
        self.reserve_memory(0)?;
        window.area = self.area_for(window.area.size());
        Ok(self.push(window))
    }

    pub(super) fn push(&mut self, window: Window) -> WindowId {
        let id = WindowId(self.next_id);
        self.next_id += 1;
        self.restack(id, |desktop| desktop.windows.push(Window { id, ..window }));
        id
    }

    /// Closes a window and its dialogs.
    pub fn close(&mut self, id: WindowId) {
        while let Some(closing) = self
            .windows
            .iter()
            .find(|window| window.id == id || window.owner == Some(id))
            .map(|window| window.id)
        {
            self.restack(closing, |desktop| desktop.windows.retain(|window| window.id != closing));
        }
        if self
            .menu
            .as_ref()
            .is_some_and(|menu| matches!(menu.owner, Owner::Dropdown(owner) if owner == id))
        {
            self.set_menu(None);
        }
    }

    /// Shows a window in front of the others.
    pub(super) fn raise(&mut self, id: WindowId) {
        let Some(index) = self.windows.iter().position(|window| window.id == id) else { return };
        if self.focused().map(|window| window.id) != Some(id) {
            self.restack(id, |desktop| {
                desktop.windows[index].state = State::Shown;
                desktop.windows[index..].rotate_left(1);
            });
        }
    }

    /// Does what a title bar's button does, if the window has that button.
    pub(super) fn control(&mut self, id: WindowId, control: Control) {
        let screen = self.work_area();
        let Some(window) = self
            .window_mut(id)
            .filter(|window| window.controls().any(|(allowed, _)| allowed == control))
        else {
            return;
        };
        match control {
            Control::Close => self.close(id),
            Control::Maximize => {
                let area = window.restored.take().unwrap_or_else(|| {
                    window.restored = Some(window.area);
                    rect(0, TITLE_HEIGHT, screen.width, screen.height - TITLE_HEIGHT)
                });
                self.place(id, area);
            }
            Control::Minimize | Control::Tombstone => {
                let state =
                    if control == Control::Minimize { State::Minimized } else { State::Tombstoned };
                self.restack(id, |desktop| {
                    if let Some(window) = desktop.window_mut(id) {
                        window.state = state;
                    }
                });
            }
        }
    }

    /// Moves a window from `from`, but never so that its title bar is out of reach.
    pub(super) fn drag(&mut self, id: WindowId, from: Rect, by: Point) {
        let (to, screen) = (from.moved(by), self.work_area());
        self.place(
            id,
            Rect {
                x: to.x.min(screen.right() - HANDLE).max(HANDLE * 3 - to.width),
                y: to.y.min(screen.bottom()).max(TITLE_HEIGHT),
                ..to
            },
        );
    }

    /// Moves the given edges of a window that was at `from`.
    pub(super) fn stretch(&mut self, id: WindowId, from: Rect, edge: Point, by: Point) {
        let (min_width, min_height) = script::Window::MIN_SIZE;
        let by = if edge.y < 0 { point(by.x, by.y.max(TITLE_HEIGHT - from.y)) } else { by };
        let (width, height) = (
            (from.width + edge.x * by.x).clamp(min_width, WINDOW_SIDE),
            (from.height + edge.y * by.y).clamp(min_height, WINDOW_SIDE),
        );
        let (x, y) = (
            if edge.x < 0 { from.right() - width } else { from.x },
            if edge.y < 0 { from.bottom() - height } else { from.y },
        );
        self.place(id, rect(x, y, width, height));
    }

    pub(super) fn place(&mut self, id: WindowId, area: Rect) {
        let Some(window) = self.window_mut(id) else { return };
        let before = window.reach();
        if core::mem::replace(&mut window.area, area).size() != area.size() {
            window.client.resize(area.size());
        }
        let after = window.reach();
        self.damage.add(before);
        self.damage.add(after);
    }

    /// Makes a change to the stack, and repaints that window, the taskbar and whoever gains or
    /// loses the focus.
    fn restack(&mut self, id: WindowId, change: impl FnOnce(&mut Self)) {
        let touched = |desktop: &Self| {
            [desktop.window(id), desktop.focused()].map(|window| window.map(Window::reach))
        };
        let before = touched(self);
        change(self);
        for place in before.into_iter().chain(touched(self)).flatten() {
            self.damage.add(place);
        }
        self.damage.add(self.taskbar.place);
    }
}
