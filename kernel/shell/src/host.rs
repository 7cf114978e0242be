//! Serves the host's requests.

use alloc::{collections::VecDeque, string::String};

use gx_desktop::{Desktop, Point};
use gx_link::{Condition, Decoder, Request};
use gx_platform::Platform;
use gx_tasks::Pipe;

use crate::virtual_time::IdleTime;

/// What the host has asked for and not yet got.
#[derive(Default)]
pub struct Host {
    decoder: Decoder,
    pub attached: bool,
    pub frozen: bool,
    /// Whether programs have access to hardware.
    pub has_granted: bool,
    /// Only in virtual time.
    pub idle_time: Option<IdleTime>,
    pub pipe: Pipe,
    pub lines: VecDeque<String>,
    pub question: Option<Question>,
    pub wants_power_off: bool,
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
    pub fn push(&mut self, byte: u8, platform: &mut dyn Platform) {
        match self.decoder.push(byte) {
            Some(Ok(Request::Attach { frozen, hardware, virtual_time })) => {
                (self.attached, self.frozen) = (true, frozen);
                if hardware {
                    platform.grant_hardware();
                    self.has_granted = true;
                }
                if virtual_time {
                    platform.use_virtual_time();
                    self.idle_time = Some(IdleTime::default());
                }
            }
            Some(Ok(Request::SkipIdle { spell, to_end })) => {
                if let Some(idle_time) = &mut self.idle_time {
                    idle_time.allow(spell, to_end);
                }
            }
            Some(Ok(Request::Run(line))) => self.lines.push_back(line),
            Some(Ok(Request::Await(condition))) => {
                self.question = Some(Question::Await { condition, checked: false, stalled: false })
            }
            Some(Ok(Request::Describe)) => self.question = Some(Question::Describe),
            Some(Ok(Request::Measure)) => self.question = Some(Question::Measure),
            Some(Ok(Request::Recycle)) => self.question = Some(Question::Recycle),
            Some(Ok(Request::Input(line))) => self.pipe.fill(line),
            Some(Ok(Request::PowerOff)) => self.wants_power_off = true,
            Some(Err(_)) | None => {}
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
