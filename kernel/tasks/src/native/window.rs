//! The system calls on a program's window.

use core::task::Poll;

use gx_desktop::{Input, OpenError, Point, Surface, point};
use gxm_core::abi::{Error, EventKind, WINDOW_SIDE};
use zerocopy::IntoBytes;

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
        self.window.take().into_iter().for_each(|window| world.desktop.close(window));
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
        match world.desktop.surface(self.window.ok_or(Error::NoWindow)?, next).unwrap_or(Some([
            EventKind::Close as i32,
            0,
            0,
            0,
        ])) {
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

fn encode(input: Input) -> Option<[i32; 4]> {
    let event = |kind: EventKind, at: Point, last: i32| Some([kind as i32, at.x, at.y, last]);
    match input {
        Input::Key(key) => Some([
            EventKind::Key as i32,
            keys::number(key.code)? as i32,
            i32::from(key.shift) | i32::from(key.ctrl) << 1 | i32::from(key.alt) << 2,
            0,
        ]),
        Input::Move(at) => event(EventKind::Move, at, 0),
        Input::Press(at) => event(EventKind::Press, at, 0),
        Input::Release(at) => event(EventKind::Release, at, 0),
        Input::Wheel(at, notches) => event(EventKind::Wheel, at, notches),
        Input::Leave => None,
    }
}
