//! Repaints what has changed, through a strip small enough to stay in the cache.

use alloc::vec::Vec;

use super::{Desktop, pointer::Target};
use crate::{
    client::Look,
    draw::{Canvas, Frame, Icon, mix},
    geometry::{Rect, rect},
    theme,
    window::{Part, Window},
};

const STRIP_PIXELS: i32 = 64 << 10;

impl Desktop {
    /// Has the whole screen repainted.
    pub fn invalidate(&mut self) {
        self.damage.add(Rect::sized(self.size));
    }

    /// Whether [`Desktop::paint`] has anything to do.
    pub fn needs_paint(&self) -> bool {
        !self.damage.is_empty()
    }

    /// Repaints what has changed.
    pub fn paint(&mut self, frame: &mut Frame<'_>) {
        let mut strip: Vec<u32> = core::mem::take(&mut self.strip);
        strip.resize(STRIP_PIXELS.max(self.size.x) as usize, 0);
        while let Some(part) = self.damage.pop() {
            let part = part.intersect(Rect::sized(self.size));
            if part.is_empty() {
                continue;
            }
            let rows = strip.len() as i32 / part.width;
            for y in (part.y..part.bottom()).step_by(rows as usize) {
                let area = rect(part.x, y, part.width, rows.min(part.bottom() - y));
                let canvas = &mut Canvas::new(&mut strip, area);
                self.paint_layers(canvas);
                canvas.rows(area, |start, row| frame.put(start, row));
            }
        }
        self.strip = strip;
    }

    fn paint_layers(&self, canvas: &mut Canvas<'_>) {
        let (clip, focused) = (canvas.clip(), self.focused().map(|window| window.id));
        uncovered(clip.intersect(self.work_area()), &self.windows, &mut |part| {
            for y in part.y..part.bottom() {
                let depth = (y * 255 / self.size.y) as u8;
                let colour = mix(theme::WALLPAPER_TOP, theme::WALLPAPER_BOTTOM, depth);
                canvas.fill(Rect { y, height: 1, ..part }, colour);
            }
            let hovered =
                if let Target::Icon(index) = self.pointer.over { Some(index) } else { None };
            self.icons.paint(&mut canvas.clipped(part), hovered);
        });
        for (index, window) in
            self.windows.iter().enumerate().filter(|(_, window)| window.is_shown())
        {
            let hovered = if let Target::Window(id, Part::Control(control)) = self.pointer.over {
                (id == window.id).then_some(control)
            } else {
                None
            };
            let look = Look { focused: focused == Some(window.id), caret: self.caret_is_on };
            uncovered(clip.intersect(window.reach()), &self.windows[index + 1..], &mut |part| {
                window.paint(&mut canvas.clipped(part), look, hovered)
            });
        }
        self.taskbar.paint(
            canvas,
            &self.windows,
            focused,
            if let Target::Taskbar(button) = self.pointer.over { Some(button) } else { None },
        );
        self.notices.paint(canvas);
        if let Some(menu) = self.menu.as_ref().filter(|menu| menu.reach().overlaps(clip)) {
            menu.paint(canvas);
        }
        if let Some(mouse) = self.pointer.mouse {
            canvas.icon(mouse.at, Icon::POINTER_EDGE, theme::TEXT);
            canvas.icon(mouse.at, Icon::POINTER_FACE, theme::WHITE);
        }
    }
}

/// Visits the parts of `place` that no client area of the windows `above` hides.
fn uncovered(place: Rect, above: &[Window], visit: &mut dyn FnMut(Rect)) {
    if place.is_empty() {
        return;
    }
    let Some(index) =
        above.iter().rposition(|window| window.is_shown() && window.area.overlaps(place))
    else {
        return visit(place);
    };
    for part in place.around(above[index].area) {
        uncovered(part, &above[..index], visit);
    }
}
