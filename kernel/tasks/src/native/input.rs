//! The system calls that wait for input to a program's windows.

use core::task::Poll;

use gx_desktop::{Desktop, Input, KeyChange, Point, Surface};
use gxm_core::abi::EventKind;
use zerocopy::IntoBytes;

use super::{Native, syscall::Reply, user::UserBytes, window::Window};
use crate::{Io, World, keys};

/// A kind, and the three words that [`EventKind`] describes.
type Event = [i32; 4];

/// The window's number for a key that was typed at the console.
const CONSOLE: i32 = -1;

impl Native {
    pub(super) fn window_event(
        &mut self,
        buffer: UserBytes,
        timeout: u64,
        world: &mut World,
    ) -> Reply {
        let event = world.desktop.surface(self.windows.selected()?, next_event);
        match event.unwrap_or(Some(plain(EventKind::Close))) {
            Some(event) => self.store_event(buffer, &event),
            None => self.wait(world, timeout).map(|()| Ok(0)),
        }
    }

    pub(super) fn window_input(
        &mut self,
        buffer: UserBytes,
        timeout: u64,
        world: &mut World,
        io: &mut Io<'_>,
    ) -> Reply {
        let from_window = (0..).zip(&mut self.windows.slots).find_map(|(number, slot)| {
            poll_window(slot, &mut world.desktop).map(|event| (event, number))
        });
        let from_console = || {
            let mut typed = core::iter::from_fn(|| io.keys.as_mut()?.pop_front());
            typed.find_map(|key| encode(Input::Key(key))).map(|event| (event, CONSOLE))
        };
        match from_window.or_else(from_console) {
            Some(([kind, a, b, c], number)) => self.store_event(buffer, &[kind, a, b, c, number]),
            None => self.wait(world, timeout).map(|()| Ok(0)),
        }
    }

    fn store_event(&mut self, buffer: UserBytes, words: &[i32]) -> Reply {
        Poll::Ready(buffer.fill(self.process.as_mut(), words.as_bytes()).map(|_| 1))
    }
}

/// The next thing to report of a window. Its closing is reported once, and empties the slot.
fn poll_window(slot: &mut Option<Window>, desktop: &mut Desktop) -> Option<Event> {
    let window = slot.as_mut()?;
    if desktop.surface(window.id, |_| ()).is_none() {
        *slot = None;
        return Some(plain(EventKind::Close));
    }
    let has_focus = desktop.has_focus(window.id);
    // Gaining the focus comes before the input that it brings, and losing it after.
    if has_focus && !window.has_focus {
        window.has_focus = true;
        return Some(plain(EventKind::Focus));
    }
    desktop.surface(window.id, next_event)?.or_else(|| {
        let had_focus = core::mem::replace(&mut window.has_focus, has_focus);
        (had_focus && !has_focus).then(|| plain(EventKind::Blur))
    })
}

fn next_event(surface: &mut Surface) -> Option<Event> {
    core::iter::from_fn(|| surface.next_event()).find_map(encode)
}

fn plain(kind: EventKind) -> Event {
    [kind as i32, 0, 0, 0]
}

fn encode(input: Input) -> Option<Event> {
    let at = |kind: EventKind, at: Point, notches: i32| [kind as i32, at.x, at.y, notches];
    let bits = |[shift, ctrl, alt]: [bool; 3]| {
        i32::from(shift) | i32::from(ctrl) << 1 | i32::from(alt) << 2
    };
    Some(match input {
        Input::Key(key) => {
            let modifiers = bits([key.shift, key.ctrl, key.alt]);
            [EventKind::Key as i32, keys::number(key.code)? as i32, modifiers, 0]
        }
        Input::KeyChange(KeyChange { scancode, character, is_down, modifiers }) => {
            let kind = if is_down { EventKind::KeyDown } else { EventKind::KeyUp };
            [kind as i32, character.unwrap_or('\0') as i32, bits(modifiers), scancode.into()]
        }
        Input::Move(to) => at(EventKind::Move, to, 0),
        Input::Press(point) => at(EventKind::Press, point, 0),
        Input::Release(point) => at(EventKind::Release, point, 0),
        Input::Wheel(point, notches) => at(EventKind::Wheel, point, notches),
        Input::Leave => return None,
    })
}
