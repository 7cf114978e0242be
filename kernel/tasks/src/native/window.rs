//! The system calls that open a program's windows and draw in them.

use alloc::string::String;

use gx_desktop::{OpenError, Point, Surface, WindowId, point};
use gx_platform::reserve;
use gxm_core::abi::{Error, MAX_WINDOWS, WINDOW_SIDE};
use zerocopy::IntoBytes;

use super::{Native, user::UserBytes};
use crate::World;

/// A program's windows, by their numbers.
#[derive(Default)]
pub struct Windows {
    pub slots: [Option<Window>; MAX_WINDOWS],
    selected: usize,
    /// For the next that is opened.
    reports_key_changes: bool,
}

pub struct Window {
    pub id: WindowId,
    /// What the program was last told.
    pub has_focus: bool,
}

impl Windows {
    pub fn ids(&self) -> impl Iterator<Item = WindowId> {
        self.slots.iter().flatten().map(|window| window.id)
    }

    pub fn select(&mut self, number: u64, reports_key_changes: bool) -> Result<u64, Error> {
        if number >= MAX_WINDOWS as u64 {
            return Err(Error::BadArgument);
        }
        (self.selected, self.reports_key_changes) = (number as usize, reports_key_changes);
        Ok(0)
    }

    pub fn selected(&self) -> Result<WindowId, Error> {
        self.slots[self.selected].as_ref().map(|window| window.id).ok_or(Error::NoWindow)
    }
}

impl Native {
    pub(super) fn window_open(
        &mut self,
        title: &str,
        size: [u64; 2],
        world: &mut World,
    ) -> Result<u64, Error> {
        if !size.iter().all(|side| (1..=WINDOW_SIDE).contains(side)) {
            return Err(Error::BadArgument);
        }
        let slot = &mut self.windows.slots[self.windows.selected];
        if let Some(window) = slot.take() {
            world.desktop.close(window.id);
        }
        let mut surface = Surface::new(point(size[0] as i32, size[1] as i32), 1)
            .map_err(|_| Error::OutOfMemory)?;
        surface.reports_key_changes = self.windows.reports_key_changes;
        let id = world.desktop.open_surface(title, surface).map_err(|error| match error {
            OpenError::TooManyWindows => Error::TooManyWindows,
            _ => Error::OutOfMemory,
        })?;
        *slot = Some(Window { id, has_focus: false });
        Ok(0)
    }

    pub(super) fn window_show(&self, pixels: UserBytes, world: &mut World) -> Result<u64, Error> {
        let window = self.windows.selected()?;
        world
            .desktop
            .surface(window, |surface| {
                pixels.read_into(self.process.as_ref(), surface.pixels.as_mut_bytes())
            })
            .ok_or(Error::NoWindow)??;
        world.desktop.show_rows(window, 0..WINDOW_SIDE as i32);
        Ok(0)
    }

    pub(super) fn window_label(
        &self,
        text: String,
        at: [u64; 2],
        colour: u32,
        world: &mut World,
    ) -> Result<u64, Error> {
        reserve::check(text.len()).map_err(|_| Error::OutOfMemory)?;
        world.desktop.set_label(self.windows.selected()?, point_of(at)?, text, colour & 0xFF_FFFF);
        Ok(0)
    }

    pub(super) fn window_move(&self, to: [u64; 2], world: &mut World) -> Result<u64, Error> {
        world.desktop.move_to(self.windows.selected()?, point_of(to)?);
        Ok(0)
    }

    pub(super) fn window_close(&mut self, world: &mut World) -> Result<u64, Error> {
        world.desktop.close(self.windows.selected()?);
        self.windows.slots[self.windows.selected] = None;
        Ok(0)
    }
}

/// Each coordinate must fit in 16 bits with a sign, so that no sum of them overflows.
fn point_of(words: [u64; 2]) -> Result<Point, Error> {
    match words.map(|word| i16::try_from(word.cast_signed())) {
        [Ok(x), Ok(y)] => Ok(point(x.into(), y.into())),
        _ => Err(Error::BadArgument),
    }
}
