//! The windows of programs.

use alloc::{boxed::Box, string::String};
use core::ops::Range;

use gxm_core::script::{self, Flags};

use super::Desktop;
use crate::{
    error::OpenError,
    geometry::{Point, Rect, point, rect},
    surface::Surface,
    window::{State, TITLE_HEIGHT, Window, WindowId},
};

impl Desktop {
    /// Opens a window for a surface.
    pub fn open_surface(&mut self, title: &str, surface: Surface) -> Result<WindowId, OpenError> {
        let (size, (min_width, min_height)) = (surface.shown_size(), script::Window::MIN_SIZE);
        let flags = Flags { resizable: false, maximize: false, ..Flags::default() };
        self.open(Window::new(
            title,
            point(size.x.max(min_width), size.y.max(min_height)),
            flags,
            Box::new(surface),
        ))
    }

    /// The largest client area whose window fits the screen.
    pub fn max_client_size(&self) -> Point {
        point(self.work_area().width, self.work_area().height - TITLE_HEIGHT)
    }

    /// The largest scale, up to `max_scale`, at which a picture of `size` fits the screen.
    pub fn scale_to_fit(&self, size: Point, max_scale: i32) -> i32 {
        let limit = self.max_client_size();
        (limit.x / size.x.max(1)).min(limit.y / size.y.max(1)).clamp(1, max_scale)
    }

    /// Lets `use_it` at a window's surface, unless the window has been closed.
    pub fn surface<T>(
        &mut self,
        id: WindowId,
        use_it: impl FnOnce(&mut Surface) -> T,
    ) -> Option<T> {
        self.change(id, |surface: &mut Surface, _| use_it(surface))
    }

    /// Has some rows of a window's surface repainted.
    pub fn show_rows(&mut self, id: WindowId, rows: Range<i32>) {
        self.change(id, |surface: &mut Surface, damage| {
            damage.add(rect(
                0,
                rows.start * surface.scale(),
                surface.shown_size().x,
                rows.len() as i32 * surface.scale(),
            ));
        });
    }

    /// Shows a line of text above a surface's pixels. Without a text, removes all such lines.
    pub fn set_label(&mut self, id: WindowId, at: Point, text: String, colour: u32) {
        self.change(id, |surface: &mut Surface, damage| {
            surface.set_label(at, text, colour);
            damage.add(Rect::sized(surface.shown_size()));
        });
    }

    /// Moves a window's client area to a point of the screen.
    pub fn move_to(&mut self, id: WindowId, origin: Point) {
        if let Some(window) = self.window(id) {
            self.place(id, Rect::at(origin, window.area.size()));
        }
    }

    /// The size of the screen.
    pub fn screen_size(&self) -> Point {
        self.size
    }

    /// Whether a window has the focus.
    pub fn has_focus(&self, id: WindowId) -> bool {
        self.focused().is_some_and(|window| window.id == id)
    }

    /// Whether a window is tombstoned, so that its program must stand still.
    pub fn is_frozen(&self, id: WindowId) -> bool {
        self.window(id).is_some_and(|window| window.state == State::Tombstoned)
    }
}
