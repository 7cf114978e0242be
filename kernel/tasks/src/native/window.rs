//! The system calls on a program's window.

use core::task::Poll;

use gx_desktop::{Input, OpenError, Point, Surface, point};
use gxm_core::abi::{Error, EventKind, WINDOW_SIDE};
use zerocopy::{Immutable, IntoBytes};

use super::{Native, syscall::Reply, user::UserBytes};
use crate::{World, keys};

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
        if let Some(window) = self.window.take() {
            world.desktop.close(window);
        }
        let surface = Surface::new(point(size[0] as i32, size[1] as i32), 1)
            .map_err(|_| Error::OutOfMemory)?;
        let opened = world.desktop.open_surface(title, surface);
        self.window = Some(opened.map_err(|error| {
            if error == OpenError::TooManyWindows {
                Error::TooManyWindows
            } else {
                Error::OutOfMemory
            }
        })?);
        Ok(0)
    }

    pub(super) fn window_show(&self, pixels: UserBytes, world: &mut World) -> Result<u64, Error> {
        let window = self.window.ok_or(Error::NoWindow)?;
        world
            .desktop
            .surface(window, |surface| {
                pixels.read_into(self.process.as_ref(), surface.pixels.as_mut_bytes())
            })
            .ok_or(Error::NoWindow)??;
        world.desktop.show_rows(window, 0..WINDOW_SIDE as i32);
        Ok(0)
    }

    pub(super) fn window_event(
        &mut self,
        buffer: UserBytes,
        timeout: u64,
        world: &mut World,
    ) -> Reply {
        let next =
            |surface: &mut Surface| core::iter::from_fn(|| surface.next_event()).find_map(encode);
        let window = self.window.ok_or(Error::NoWindow)?;
        let close = Event::at(EventKind::Close, point(0, 0));
        match world.desktop.surface(window, next).unwrap_or(Some(close)) {
            Some(event) => {
                Poll::Ready(buffer.fill(self.process.as_mut(), event.as_bytes()).map(|_| 1))
            }
            None => self.wait(world, timeout).map(|()| Ok(0)),
        }
    }

    pub(super) fn window_close(&mut self, world: &mut World) -> Result<u64, Error> {
        world.desktop.close(self.window.take().ok_or(Error::NoWindow)?);
        Ok(0)
    }
}

/// An event as a program gets it. [`EventKind`] says what the other fields hold.
#[derive(Clone, Copy, IntoBytes, Immutable)]
#[repr(C)]
struct Event {
    kind: i32,
    x_or_key: i32,
    y_or_modifiers: i32,
    notches: i32,
}

impl Event {
    fn at(kind: EventKind, at: Point) -> Self {
        Self { kind: kind as i32, x_or_key: at.x, y_or_modifiers: at.y, notches: 0 }
    }
}

fn encode(input: Input) -> Option<Event> {
    Some(match input {
        Input::Key(key) => Event {
            kind: EventKind::Key as i32,
            x_or_key: keys::number(key.code)? as i32,
            y_or_modifiers: i32::from(key.shift)
                | i32::from(key.ctrl) << 1
                | i32::from(key.alt) << 2,
            notches: 0,
        },
        Input::Move(at) => Event::at(EventKind::Move, at),
        Input::Press(at) => Event::at(EventKind::Press, at),
        Input::Release(at) => Event::at(EventKind::Release, at),
        Input::Wheel(at, notches) => Event { notches, ..Event::at(EventKind::Wheel, at) },
        Input::Leave => return None,
    })
}
