//! Serves the host's requests.

use alloc::{collections::VecDeque, string::String, vec::Vec};

use gx_desktop::{Desktop, Point};
use gx_link::{Condition, Decoder, MAX_FRAME, Message, Request};
use gx_tasks::Pipe;

use crate::{shell::Shell, virtual_time::IdleTime};

/// What the host has asked for and not yet got.
#[derive(Default)]
pub struct Host {
    decoder: Decoder,
    pub frozen: bool,
    /// Only in virtual time.
    pub idle_time: Option<IdleTime>,
    pub pipe: Pipe,
    pub lines: VecDeque<String>,
    pub question: Option<Question>,
    pub wants_power_off: bool,
    /// Whether the host will reset the machine instead, for its next test.
    pub keeps_machine: bool,
    wanted_files: Vec<String>,
}

pub enum Question {
    /// `checked` is set once the condition has been found not to hold yet, and `stalled` once the
    /// host has been told that only input can change that.
    Await {
        condition: Condition,
        checked: bool,
        stalled: bool,
    },
    Describe,
    Measure,
    Recycle,
}

impl Host {
    /// Takes a byte from the link. Bytes that form no request are dropped.
    pub fn push(&mut self, byte: u8, shell: &mut Shell) {
        if let Some(Ok(request)) = self.decoder.push(byte) {
            self.serve(request, shell);
        }
    }

    fn serve(&mut self, request: Request, shell: &mut Shell) {
        match request {
            Request::Attach { frozen, hardware, virtual_time } => {
                (shell.console.has_host, self.frozen) = (true, frozen);
                let platform = &mut shell.world.platform;
                if hardware {
                    platform.grant_hardware();
                    platform.is_granted = true;
                }
                if virtual_time {
                    platform.use_virtual_time();
                    self.idle_time = Some(IdleTime::default());
                }
            }
            Request::Keyboard(layout) => shell.layout = layout,
            Request::SkipIdle { period, to_end } => {
                if let Some(idle_time) = &mut self.idle_time {
                    idle_time.allow(period, to_end);
                }
            }
            Request::Bulk(length) => {
                let frame = shell.console.devices.read_bulk(MAX_FRAME.min(length as usize));
                if let Some(Ok(Request::Input(lines))) = frame.as_deref().map(Request::decode) {
                    self.pipe.fill(lines);
                }
            }
            Request::Run(line) => self.lines.push_back(line),
            Request::Await(condition) => {
                self.question = Some(Question::Await { condition, checked: false, stalled: false })
            }
            Request::Welcome => shell.welcome(),
            Request::Describe => self.question = Some(Question::Describe),
            Request::Measure => self.question = Some(Question::Measure),
            Request::Recycle => self.question = Some(Question::Recycle),
            Request::Input(lines) => self.pipe.fill(lines),
            Request::Inspect => shell.inspect(),
            Request::Watch { program, ranges } => shell.watches.push((program, ranges)),
            Request::Get { path, at_power_off: true } => self.wanted_files.push(path),
            Request::Get { path, at_power_off: false } => shell.send_files(&path),
            Request::PowerOff => self.wants_power_off = true,
            Request::Finish => (self.wants_power_off, self.keeps_machine) = (true, true),
        }
    }

    /// Sends what the host wants to have before the power goes.
    pub fn send_final_reports(&mut self, shell: &mut Shell) {
        shell.send_all_watched();
        for path in self.wanted_files.drain(..) {
            shell.send_files(&path);
        }
    }
}

/// Where `condition` holds, if it does.
pub fn evaluate(condition: &Condition, desktop: &Desktop) -> Option<Point> {
    let is_open = |title: &str| desktop.windows().any(|window| window.title() == title);
    let holds = match condition {
        Condition::Settled => true,
        Condition::Window(title) => is_open(title),
        Condition::NoWindow(title) => !is_open(title),
        Condition::Text(text) => desktop.shows(text),
        Condition::NoText(text) => !desktop.shows(text),
        Condition::Target(text) => return desktop.target(text),
    };
    holds.then(|| desktop.front_origin())
}
