//! The main loop's body: `kernel::main` calls [`System::turn`] for ever.

use alloc::{boxed::Box, format, string::String};
use core::{fmt::Display, time::Duration};

use gx_desktop::{Desktop, Frame, Request};
use gx_fs::{DateTime, FileSystem, disk};
use gx_link::{Report, keyboard::Layout};
use gx_platform::{Devices, InputEvent, Platform};
use gx_tasks::{Hardware, World, status};

use crate::{
    console::{Console, Origin},
    host::{self, Host, Question},
    input::{Keyboard, MouseDecoder, TerminalKeys},
    measure,
    shell::Shell,
};

/// The least time between two repaints that nobody has asked for.
const FRAME_TIME: Duration = Duration::from_millis(16);
/// The first repaint waits this long, so that a host that wants no screen can say so first.
const FIRST_FRAME: Duration = Duration::from_millis(100);
/// How often the caret, the notices and the clock are looked at while nothing else goes on.
const ANIMATION_TIME: Duration = Duration::from_millis(50);
/// A machine without an HPET tells the time by the timer, so that never stops in real time.
const MAX_SLEEP: Duration = Duration::from_secs(4);
/// At most how many events are handled before the jobs get a turn.
const MAX_EVENTS_PER_TURN: usize = 1024;
/// What the clock shows while it is frozen.
const NOON: DateTime = DateTime { year: 2000, month: 1, day: 1, hour: 12, minute: 0, second: 0 };

/// What the kernel should do after a turn.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Turn {
    /// Take another at once.
    Busy,
    /// Halt until an interrupt, or for at most this long.
    Sleep(Option<Duration>),
    /// Power off.
    PowerOff,
    /// Reset the machine.
    Reboot,
    /// Stop: the host is about to reset the machine.
    AwaitReset,
}

/// Everything above the drivers.
pub struct System<'a> {
    shell: Shell,
    host: Host,
    frame: Frame<'a>,
    terminal: TerminalKeys,
    keyboard: Keyboard,
    mouse: MouseDecoder,
    next_frame: Duration,
    /// The date, and the second of uptime in which it was read.
    date: Option<(u64, DateTime)>,
    /// Bytes of page frames that were in use before any program ran.
    frames_at_boot: usize,
}

impl<'a> System<'a> {
    /// Starts the system. Without a readable `ramdisk` it says why, and has no files.
    pub fn new(
        platform: Box<dyn Platform>,
        devices: Box<dyn Devices>,
        frame: Frame<'a>,
        ramdisk: Option<&'static [u8]>,
    ) -> Self {
        let screen = frame.size();
        let next_frame = platform.uptime() + FIRST_FRAME;
        let frames_at_boot = platform.memory().frames.used;
        let platform = Hardware::new(platform);
        let world = World { platform, files: FileSystem::default(), desktop: Desktop::new(screen) };
        let mut shell = Shell::new(world, Console::new(devices));
        shell.show_banner(Origin::Person);
        shell.console.report(&Report::Ready { screen: [screen.x, screen.y] });

        let mut system = Self {
            shell,
            host: Host::default(),
            frame,
            terminal: TerminalKeys::default(),
            keyboard: Keyboard::new(Layout::default()),
            mouse: MouseDecoder::new(screen),
            next_frame,
            date: None,
            frames_at_boot,
        };
        let no_files = |cause: &dyn Display| format!("ramdisk: {cause}, so there are no files");
        match ramdisk.map(|bytes| system.shell.world.files.set_ramdisk(bytes.into())) {
            None => system.warn(Report::NoRamdisk, no_files(&"it is missing or empty")),
            Some(Err(error)) => system.warn(Report::NoRamdisk, no_files(&error)),
            Some(Ok(Some(damage))) => system.warn(Report::Warning, format!("ramdisk: {damage}")),
            Some(Ok(None)) => {}
        }
        system
    }

    /// Keeps saved files on a disk. If it cannot be used, says why and leaves it alone.
    pub fn use_disk(&mut self, device: Result<Box<dyn disk::Device>, disk::Error>) {
        if let Err(error) = device
            .map_err(gx_fs::Error::from)
            .and_then(|device| self.shell.world.files.set_disk(device))
        {
            self.warn(Report::NoDisk, format!("the disk is not in use: {error}"));
        }
    }

    fn warn(&mut self, report: fn(String) -> Report, warning: String) {
        self.shell.show(Origin::Person, &format!("{warning}\n"));
        self.shell.console.report(&report(warning));
    }

    /// Handles input, gives a job its slice, and repaints if it is time.
    pub fn turn(&mut self) -> Turn {
        let now = self.shell.world.platform.uptime();
        self.tell_time(now);
        let was_frozen = self.host.frozen;
        let drained = (0..MAX_EVENTS_PER_TURN).any(|_| !self.handle_event());
        if self.host.frozen != was_frozen {
            self.tell_time(now);
        }
        if self.shell.is_free()
            && let Some(line) = self.host.lines.pop_front()
        {
            self.shell.run_as_if_typed(&line, Origin::Host);
        }
        if self.keyboard.layout != self.shell.layout {
            self.keyboard = Keyboard::new(self.shell.layout);
            self.shell.console.report(&Report::Keyboard(self.shell.layout));
        }
        let worked = self.shell.run_jobs(now, &mut self.host.pipe);
        if let Some(idle_time) = &mut self.host.idle_time {
            if worked {
                idle_time.interrupt();
            }
            if self.shell.is_free() {
                idle_time.end_command();
            }
        }
        if self.host.pipe.take_request() {
            self.shell.dirty = true;
            self.shell.console.report(&Report::WantsInput);
        }
        if self.host.question.take_if(|question| matches!(question, Question::Recycle)).is_some() {
            let is_fresh = self.recycle();
            self.shell.console.report(&Report::Recycled(is_fresh));
            return Turn::Busy;
        }
        if self.shell.is_free() && self.shell.console.at_line_start | !worked {
            self.shell.prompt(if self.host.frozen { Origin::Host } else { Origin::Person });
        }
        // Without an answer, the host cannot take this power-off for one that it asks for later.
        if drained && self.shell.pending_stop != Some(Turn::PowerOff) {
            self.answer_and_paint(now);
        }

        let is_stopping = self.host.wants_power_off || self.shell.pending_stop.is_some();
        // A program that is about to fault gets to do so while the host still listens.
        if is_stopping && worked && self.shell.console.has_host && self.shell.is_in_grace_period() {
            return Turn::Busy;
        }
        match self.shell.pending_stop {
            _ if self.host.wants_power_off => {
                self.refuse_waiting_command();
                self.host.send_final_reports(&mut self.shell);
                if self.host.keeps_machine {
                    self.shell.console.report(&Report::Finished);
                    return Turn::AwaitReset;
                }
                Turn::PowerOff
            }
            Some(Turn::Reboot) if self.shell.console.has_host => {
                let by_host = self.shell.stopped_by == Origin::Host;
                self.shell.send_all_watched();
                self.shell.console.report(&Report::Data(self.host.pipe.take_unread()));
                self.shell.console.report(&Report::InputLeft);
                self.shell.console.report(&Report::Reboot { by_host });
                Turn::AwaitReset
            }
            Some(last) => {
                self.host.send_final_reports(&mut self.shell);
                last
            }
            None if worked || !drained => Turn::Busy,
            None => Turn::Sleep(self.time_to_sleep(now)),
        }
    }

    /// How long nothing needs doing, unless an interrupt comes. `now` is when the turn began.
    fn time_to_sleep(&mut self, now: Duration) -> Option<Duration> {
        let Host { frozen, question, idle_time, .. } = &mut self.host;
        let mut deadline = self.shell.next_deadline(now);
        let mut wake_by =
            |time: Duration| deadline = Some(deadline.map_or(time, |other| other.min(time)));
        let is_watched = !*frozen || (question.is_some() && idle_time.is_none());
        if is_watched && self.shell.world.desktop.needs_paint() {
            wake_by(self.next_frame);
        }
        match idle_time {
            None => wake_by(now + if *frozen { MAX_SLEEP } else { ANIMATION_TIME }),
            // A host that has asked a question is waiting, and a person always is.
            Some(idle_time) if *frozen && question.is_none() && !idle_time.may_skip() => {
                if let Some(report) = deadline.take().and_then(|_| idle_time.ask()) {
                    self.shell.console.report(&report);
                }
            }
            Some(_) => {}
        }
        Some(deadline?.saturating_sub(self.shell.world.platform.uptime()))
    }

    fn refuse_waiting_command(&mut self) {
        if self.host.lines.pop_front().is_some() {
            let cause = "it never started, because another command had the console\n";
            self.shell.console.report(&Report::Error(cause.into()));
            self.shell.console.report(&Report::Done(status::FAILURE));
        }
    }

    /// Makes the system as it was at the boot, and says whether that was possible.
    fn recycle(&mut self) -> bool {
        let is_clean = self.shell.can_restart()
            && !self.shell.world.platform.is_granted
            && self.host.lines.is_empty()
            && self.host.pipe.is_idle()
            && self.shell.world.platform.memory().frames.used == self.frames_at_boot;
        if is_clean {
            self.shell.restart();
            (self.next_frame, self.date) = (FIRST_FRAME, None);
        }
        is_clean
    }

    fn tell_time(&mut self, now: Duration) {
        let World { platform, desktop, .. } = &mut self.shell.world;
        if self.host.frozen {
            return desktop.tick(Duration::ZERO, NOON);
        }
        self.date.take_if(|(second, _)| *second != now.as_secs());
        desktop.tick(now, self.date.get_or_insert_with(|| (now.as_secs(), platform.date())).1);
    }

    /// Handles one event, and says whether there was one.
    fn handle_event(&mut self) -> bool {
        let Some(event) = self.shell.console.devices.next_event() else { return false };
        if !matches!(event, InputEvent::Link(_)) {
            self.shell.dirty = true;
            self.shell.console.catch_up(&mut self.shell.world.desktop);
        }
        let World { files, desktop, .. } = &mut self.shell.world;
        match event {
            InputEvent::Link(byte) => self.host.push(byte, &mut self.shell),
            InputEvent::Serial(byte) => {
                if let Some(key) = self.terminal.push(byte) {
                    self.shell.key(key);
                }
            }
            InputEvent::Keyboard(byte) => {
                if let Some((change, typed)) = self.keyboard.push(byte) {
                    desktop.key_change(change);
                    if let Some(key) = typed {
                        desktop.key(key, files);
                    }
                }
            }
            InputEvent::Mouse { byte, has_wheel } => {
                if let Some(mouse) = self.mouse.push(byte, has_wheel) {
                    desktop.mouse(mouse, files);
                }
            }
            InputEvent::Pointer { at, pressed, wheel } => {
                desktop.mouse(self.mouse.absolute(at, pressed, wheel), files)
            }
        }
        while let Some(request) = self.shell.world.desktop.next_request() {
            match request {
                Request::Console(key) => self.shell.key(key),
                Request::Launch(path) => self.shell.launch(&path),
                Request::Open(path) => self.shell.open(&path),
                Request::ShutDown => self.shell.pending_stop = Some(Turn::PowerOff),
            }
        }
        true
    }

    /// While the clock is frozen nobody is watching, so the screen is painted only when the host
    /// is about to look at it.
    fn answer_and_paint(&mut self, now: Duration) {
        if !self.host.frozen || self.host.question.is_some() {
            self.shell.console.catch_up(&mut self.shell.world.desktop);
        }
        if self.host.question.take_if(|question| matches!(question, Question::Measure)).is_some() {
            self.shell.dirty = true;
            let times = measure::drawing(&mut self.shell.world, &mut self.frame);
            self.shell.console.report(&Report::Measured(times));
        }
        let is_still = self.host.frozen && self.host.lines.is_empty() && !self.shell.has_jobs();
        let Shell { world: World { desktop, platform, .. }, console, .. } = &mut self.shell;
        // Painting for a test would take virtual time from its programs, so it is left for later.
        let defers_painting = self.host.frozen && self.host.idle_time.is_some();
        let frame_is_due = (now >= self.next_frame || defers_painting) && desktop.needs_paint();
        let answer = match &mut self.host.question {
            Some(Question::Describe) => Some(Report::Scene(desktop.describe())),
            Some(Question::Await { condition, checked, stalled })
                if frame_is_due || !*checked || (is_still && !*stalled) =>
            {
                *checked = true;
                let found = host::evaluate(condition, desktop);
                if found.is_none() && is_still && !core::mem::replace(stalled, true) {
                    console.report(&Report::Stalled);
                }
                found.map(|at| Report::Found([at.x, at.y]))
            }
            _ => None,
        };
        let is_watched = !self.host.frozen || (self.host.question.is_some() && !defers_painting);
        if matches!(answer, Some(Report::Scene(_)))
            || (answer.is_none() && frame_is_due && is_watched)
        {
            desktop.paint(&mut self.frame);
            // Counted from the end, so that a slow repaint cannot take all the time there is.
            self.next_frame = platform.uptime() + FRAME_TIME;
        }
        if let Some(answer) = answer {
            self.host.question = None;
            console.report(&answer);
        }
    }
}
