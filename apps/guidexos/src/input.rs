//! The queue of input that the program has not been given yet.
//!
//! A game looks at which keys are down once a frame, and would miss a press and a release that
//! arrive together. So a release waits until the key has been down for long enough.

use alloc::{collections::VecDeque, vec::Vec};
use core::time::Duration;

use gx_app::abi::{EventKind, Input};

use crate::{keys, sys, window::Window};

/// The least time that the program sees a key down for.
const MIN_PRESS_TIME: Duration = Duration::from_millis(50);
/// How often to look again at a release that is waiting.
pub const RETRY_TIME: Duration = Duration::from_millis(10);
/// When so many events are waiting, further key presses and mouse events are dropped.
const MAX_EVENTS: usize = 1024;

#[derive(Clone, Copy)]
pub struct Key {
    /// Its virtual-key code.
    pub code: u8,
    /// In set 1, with any 0xE0 as the high byte.
    pub scancode: u16,
    /// NUL if it types nothing.
    pub character: char,
    /// Shift 1, Ctrl 2 and Alt 4.
    pub modifiers: u8,
    pub is_down: bool,
}

#[derive(Clone, Copy)]
pub enum Event {
    Key(Key),
    Move([i32; 2]),
    Press([i32; 2]),
    Release([i32; 2]),
    Focus,
    Blur,
    Close,
}

/// A key that the program has seen go down.
struct Press {
    code: u8,
    time: Duration,
    frame: u64,
}

pub struct Queue {
    /// Each with its window, or `None` for the console.
    pub events: VecDeque<(Option<Window>, Event)>,
    /// The keys that are down on the keyboard.
    held: Vec<(Option<Window>, Key)>,
    presses: Vec<Press>,
}

impl Queue {
    pub const fn new() -> Self {
        Self { events: VecDeque::new(), held: Vec::new(), presses: Vec::new() }
    }

    /// Waits up to `timeout` for input, and takes all that the kernel has.
    pub fn fetch(&mut self, mut timeout: Duration) {
        while let Some(input) = sys::window_input(timeout) {
            self.add(input);
            timeout = Duration::ZERO;
        }
    }

    /// The oldest event. `frame` counts the program's frames, and a release waits for `min_frames`.
    pub fn next(
        &mut self,
        now: Duration,
        frame: u64,
        min_frames: u64,
    ) -> Option<(Option<Window>, Event)> {
        if let (_, Event::Key(Key { code, is_down, .. })) = *self.events.front()? {
            match self.presses.iter().position(|press| press.code == code) {
                None if is_down => self.presses.push(Press { code, time: now, frame }),
                Some(index) if !is_down => {
                    let press: &Press = &self.presses[index];
                    if now < press.time + MIN_PRESS_TIME || frame < press.frame + min_frames {
                        return None;
                    }
                    self.presses.swap_remove(index);
                }
                _ => {}
            }
        }
        self.events.pop_front()
    }

    fn add(&mut self, Input { kind, words: [a, b, c], window }: Input) {
        let window: Option<Window> = usize::try_from(window).ok().map(Window);
        let character: char = char::from_u32(a as u32).unwrap_or('\0');
        let key = |code: u8, scancode: u16, character: char, is_down: bool| Key {
            code,
            scancode,
            character,
            modifiers: b as u8,
            is_down,
        };
        let has_room: bool = self.events.len() < MAX_EVENTS;
        match EventKind::from_number(kind as u64) {
            Some(EventKind::KeyDown) if has_room => {
                if let Some(code) = keys::code_of(c as u16, character) {
                    self.add_key(window, key(code, c as u16, character, true));
                }
            }
            Some(EventKind::KeyUp) => self.add_key(window, key(0, c as u16, character, false)),
            // The console reports only what is typed, so that counts as a tap.
            Some(EventKind::Key) if has_room => {
                if let Some(code) = keys::code_of_typed(a as u32) {
                    let is_navigation: bool = (33..=46).contains(&code);
                    let character: char = if is_navigation { '\0' } else { character };
                    self.add_key(window, key(code, keys::scancode_of(code), character, true));
                    self.add_key(window, key(code, keys::scancode_of(code), character, false));
                }
            }
            Some(EventKind::Move) if has_room => {
                if matches!(self.events.back(), Some((last, Event::Move(_))) if *last == window) {
                    self.events.pop_back();
                }
                self.events.push_back((window, Event::Move([a, b])));
            }
            Some(EventKind::Press) if has_room => {
                self.events.push_back((window, Event::Press([a, b])))
            }
            Some(EventKind::Release) if has_room => {
                self.events.push_back((window, Event::Release([a, b])))
            }
            Some(EventKind::Focus) if has_room => self.events.push_back((window, Event::Focus)),
            Some(EventKind::Blur) => {
                self.release_keys(window);
                self.events.extend(has_room.then_some((window, Event::Blur)));
            }
            Some(EventKind::Close) => {
                self.release_keys(window);
                self.events.push_back((window, Event::Close));
            }
            _ => {}
        }
    }

    /// A release gets the code of its press, and is dropped if that went to another program.
    fn add_key(&mut self, window: Option<Window>, mut key: Key) {
        match self.held.iter().position(|(_, held)| held.scancode == key.scancode) {
            None if key.is_down => self.held.push((window, key)),
            None => return,
            Some(_) if key.is_down => {}
            Some(index) => key.code = self.held.remove(index).1.code,
        }
        self.events.push_back((window, Event::Key(key)));
    }

    /// A window without the focus will not hear of its keys coming up.
    fn release_keys(&mut self, window: Option<Window>) {
        for (_, key) in self.held.extract_if(.., |(owner, _)| *owner == window) {
            self.events
                .push_back((window, Event::Key(Key { is_down: false, modifiers: 0, ..key })));
        }
    }

    /// The modifiers that are held now.
    pub fn modifiers(&self) -> u8 {
        let bit = |code: u8| match code {
            160..=165 => 1 << ((code - 160) / 2),
            _ => 0,
        };
        self.held.iter().fold(0, |bits, (_, key)| bits | bit(key.code))
    }
}
