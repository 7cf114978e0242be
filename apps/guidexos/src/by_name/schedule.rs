//! When windows are shown, keys are delivered and threads are switched.
//!
//! The best moment is between two frames, which `Unlock`, `Update`, `GetTick` and `Sleep` are taken
//! to mark. A window then shows no half-drawn picture, and the frames for which a key is down can be
//! counted. For a program that marks no frames, the tick does it all.

use core::time::Duration;

use gx_app::time;

use super::{graphics, objects::KeyHandler, threads};
use crate::{
    global::Global,
    handler,
    input::{self, Event, Queue},
    memory,
    window::FRAME_TIME,
};

/// After so many ticks without the end of a frame, the program is taken to mark none.
const MAX_TICKS_PER_FRAME: u64 = 32;
/// The ends of frames between a press and its release, so that one whole frame lies between them.
const MIN_PRESS_FRAMES: u64 = 2;
/// The ticks after which a thread that makes no call gives way.
const TIME_SLICE_TICKS: u64 = 3;

struct Schedule {
    input: Queue,
    key_handler: Option<KeyHandler>,
    is_in_key_handler: bool,
    frames: u64,
    /// The tick in which the last frame ended.
    frame_tick: Option<u64>,
    /// The tick in which other threads last had their chance.
    switch_tick: u64,
    next_refresh: Duration,
}

static SCHEDULE: Global<Schedule> = Global::new(Schedule {
    input: Queue::new(),
    key_handler: None,
    is_in_key_handler: false,
    frames: 0,
    frame_tick: None,
    switch_tick: 0,
    next_refresh: Duration::ZERO,
});

impl Schedule {
    fn marks_frames(&self) -> bool {
        self.frame_tick.is_some_and(|tick| handler::ticks() - tick < MAX_TICKS_PER_FRAME)
    }
}

pub fn set_key_handler(delegate: u64) {
    let key_handler: Option<KeyHandler> = (delegate != 0).then(|| KeyHandler::read(delegate));
    SCHEDULE.borrow_mut().key_handler = key_handler;
    handler::start_ticks();
}

pub fn start_thread(function: u64) {
    extern "sysv64" fn main(function: u64) -> ! {
        memory::call(function, [0; 3]);
        threads::set_locked(false);
        loop {
            sleep_until(threads::FINISHED);
        }
    }
    threads::start(main, function);
    handler::start_ticks();
}

/// Marks the end of a frame. It does its work at most once a tick, so that it is cheap in a loop.
pub fn end_frame() {
    if !handler::is_ticking() {
        return;
    }
    let tick: Option<u64> = Some(handler::ticks());
    if core::mem::replace(&mut SCHEDULE.borrow_mut().frame_tick, tick) != tick {
        SCHEDULE.borrow_mut().frames += 1;
        refresh();
        deliver_input(Duration::ZERO);
    }
    switch_threads(Duration::ZERO);
}

pub fn on_tick() {
    if !SCHEDULE.borrow().marks_frames() {
        refresh();
        deliver_input(Duration::ZERO);
    }
    if handler::ticks() - SCHEDULE.borrow().switch_tick >= TIME_SLICE_TICKS {
        switch_threads(Duration::ZERO);
    }
}

pub fn sleep(time: Duration) {
    if !handler::is_ticking() {
        return time::sleep(time);
    }
    let mut schedule = SCHEDULE.borrow_mut();
    (schedule.frames, schedule.frame_tick) = (schedule.frames + 1, Some(handler::ticks()));
    drop(schedule);
    sleep_until(time::uptime() + time);
}

fn sleep_until(wake_time: Duration) {
    // Whether the program has run since its windows were shown.
    let mut is_dirty: bool = true;
    loop {
        is_dirty = is_dirty && !refresh();
        is_dirty |= switch_threads(wake_time);
        let mut until: Duration = wake_time.min(threads::next_wake_time());
        if is_dirty {
            until = until.min(SCHEDULE.borrow().next_refresh);
        }
        is_dirty |= deliver_input(until.saturating_sub(time::uptime()));
        if time::uptime() >= wake_time {
            return;
        }
    }
}

fn switch_threads(wake_time: Duration) -> bool {
    SCHEDULE.borrow_mut().switch_tick = handler::ticks();
    threads::switch(wake_time)
}

/// Shows the windows, unless that is too soon, and says whether it has.
fn refresh() -> bool {
    let now: Duration = time::uptime();
    let is_due: bool = now >= SCHEDULE.borrow().next_refresh;
    if is_due {
        SCHEDULE.borrow_mut().next_refresh = now + FRAME_TIME;
        graphics::refresh();
    }
    is_due
}

/// Waits up to `timeout` for input, and gives the keys to the program. Says whether it has any.
fn deliver_input(timeout: Duration) -> bool {
    let mut schedule = SCHEDULE.borrow_mut();
    let is_waiting: bool = !schedule.input.events.is_empty();
    schedule.input.fetch(if is_waiting { timeout.min(input::RETRY_TIME) } else { timeout });
    if schedule.input.events.iter().any(|(_, event)| matches!(event, Event::Close)) {
        gx_app::exit(0);
    }
    if core::mem::replace(&mut schedule.is_in_key_handler, true) {
        return false;
    }
    drop(schedule);
    let mut has_delivered: bool = false;
    while let Some((event, key_handler)) = next_event() {
        if let (Event::Key(key), Some(key_handler)) = (event, key_handler) {
            key_handler.invoke(key);
            has_delivered = true;
        }
    }
    SCHEDULE.borrow_mut().is_in_key_handler = false;
    has_delivered
}

fn next_event() -> Option<(Event, Option<KeyHandler>)> {
    let schedule: &mut Schedule = &mut SCHEDULE.borrow_mut();
    schedule.input.events.front()?;
    // At the start, it may be in the first of its frames.
    let has_frames: bool = schedule.marks_frames() || handler::ticks() < MAX_TICKS_PER_FRAME;
    let min_frames: u64 = if has_frames { MIN_PRESS_FRAMES } else { 0 };
    let (_, event) = schedule.input.next(time::uptime(), schedule.frames, min_frames)?;
    Some((event, schedule.key_handler))
}
