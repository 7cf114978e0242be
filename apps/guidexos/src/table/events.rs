//! The calls that wait for events, and the end of a program whose windows have been closed.

use core::time::Duration;

use gx_app::time;

use super::{Failure, Outcome, non_null, windows::WINDOWS};
use crate::{
    global::Global,
    input::{self, Event, Queue},
    memory, program,
    window::Window,
};

/// How long a program may run on once its last window has been closed.
const GRACE_PERIOD: Duration = Duration::from_secs(1);
/// How long a poll waits for something else before it reports that the mouse has moved. Programs
/// count their polls, and a real mouse would otherwise use up hundreds on its way to a button.
const MOVE_DELAY: Duration = Duration::from_millis(200);

struct Events {
    queue: Queue,
    is_button_down: bool,
    /// When the program is ended, if it has no window left.
    deadline: Option<Duration>,
    has_had_close: bool,
}

static EVENTS: Global<Events> = Global::new(Events {
    queue: Queue::new(),
    is_button_down: false,
    deadline: None,
    has_had_close: false,
});

/// An event as the program gets it.
#[derive(Clone, Copy)]
#[repr(C)]
struct RawEvent {
    size: u32,
    kind: u32,
    window: u64,
    parameters: [i32; 4],
}

pub fn on_tick() {
    EVENTS.borrow_mut().wait(Duration::ZERO);
}

pub fn poll(event_out: u64, milliseconds: i32) -> Outcome {
    let (event_out, end) = (non_null(event_out)?, end_of_wait(milliseconds)?);
    let events: &mut Events = &mut EVENTS.borrow_mut();
    let move_time: Duration = end.min(time::uptime() + MOVE_DELAY);
    let mut until = Duration::ZERO;
    loop {
        events.wait(until);
        let now: Duration = time::uptime();
        if now < move_time && events.has_only_a_move() {
            until = move_time;
        } else if let Some((window, event)) = events.queue.next(now, 0, 0) {
            memory::write(event_out, events.encode(window, event));
            return Ok(());
        } else if now >= end {
            memory::write(event_out, raw_event(0, 0, [0; 4]));
            return Err(Failure::Timeout);
        } else {
            until =
                if events.queue.events.is_empty() { end } else { end.min(now + input::RETRY_TIME) };
        }
    }
}

/// Drops the window's events.
pub fn wait_for_close(handle: u64, milliseconds: i32) -> Outcome {
    let end: Duration = end_of_wait(milliseconds)?;
    let window: Window = WINDOWS.borrow_mut().window_of(handle)?;
    let events: &mut Events = &mut EVENTS.borrow_mut();
    let mut until = Duration::ZERO;
    loop {
        events.wait(until);
        if events.closed_windows().any(|closed| closed == window) {
            events.queue.events.retain(|(owner, _)| *owner != Some(window));
            WINDOWS.borrow_mut().remove(window);
            return Ok(());
        }
        if time::uptime() >= end {
            return Err(Failure::Timeout);
        }
        until = end;
    }
}

fn end_of_wait(milliseconds: i32) -> Result<Duration, Failure> {
    let milliseconds = u64::try_from(milliseconds).map_err(|_| Failure::BadArgument)?;
    Ok(time::uptime() + Duration::from_millis(milliseconds))
}

fn raw_event(kind: u32, window: u64, parameters: [i32; 4]) -> RawEvent {
    RawEvent { size: size_of::<RawEvent>() as u32, kind, window, parameters }
}

impl Events {
    /// Shows what has been drawn, and waits for input, at most until the uptime `until`.
    fn wait(&mut self, until: Duration) {
        let now: Duration = time::uptime();
        let next_refresh: Option<Duration> = WINDOWS.borrow_mut().refresh(now);
        let until = [next_refresh, self.deadline].into_iter().flatten().fold(until, Duration::min);
        self.queue.fetch(until.saturating_sub(now));
        self.check_grace_period();
    }

    fn check_grace_period(&mut self) {
        let closed: usize = self.closed_windows().count();
        self.has_had_close |= closed > 0;
        if !self.has_had_close || closed < WINDOWS.borrow().count() {
            self.deadline = None;
            return;
        }
        let now: Duration = time::uptime();
        if now >= *self.deadline.get_or_insert(now + GRACE_PERIOD) {
            let cause = format_args!(
                "ended: it was still running {GRACE_PERIOD:?} after its window closed"
            );
            program::exit_with(program::KILLED, cause);
        }
    }

    /// Those that the program has not been told of.
    fn closed_windows(&self) -> impl Iterator<Item = Window> {
        let closes = self.queue.events.iter().filter(|(_, event)| matches!(event, Event::Close));
        closes.filter_map(|(window, _)| *window)
    }

    fn has_only_a_move(&self) -> bool {
        let events = &self.queue.events;
        !self.is_button_down && events.len() == 1 && matches!(events[0].1, Event::Move(_))
    }

    fn encode(&mut self, window: Option<Window>, event: Event) -> RawEvent {
        const LEFT_BUTTON: i32 = 1 << 16;
        let handle: u64 = WINDOWS.borrow().handle_of(window);
        let modifiers = i32::from(self.queue.modifiers());
        let mouse = |[x, y]: [i32; 2], action: i32| raw_event(5, handle, [x, y, action, modifiers]);
        match event {
            Event::Close => {
                if let Some(window) = window {
                    WINDOWS.borrow_mut().remove(window);
                }
                raw_event(1, handle, [0; 4])
            }
            Event::Focus => raw_event(2, handle, [0; 4]),
            Event::Blur => raw_event(3, handle, [0; 4]),
            Event::Key(key) => {
                raw_event(4, handle, [key.code.into(), key.is_down.into(), key.modifiers.into(), 0])
            }
            Event::Move(at) => mouse(at, 0),
            Event::Press(at) => {
                self.is_button_down = true;
                mouse(at, LEFT_BUTTON | 1)
            }
            Event::Release(at) => {
                self.is_button_down = false;
                mouse(at, LEFT_BUTTON | 2)
            }
        }
    }
}
