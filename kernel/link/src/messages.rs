//! What the two sides say.

use alloc::{string::String, vec::Vec};

use crate::Message;

/// From the host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    /// A host is there, and will reset the machine when asked.
    Attach {
        /// Stop the clock and the caret, so that screenshots repeat, and paint only on request.
        frozen: bool,
        /// Let programs at the devices.
        hardware: bool,
        /// The clock follows instructions, and jumps over idle time.
        virtual_time: bool,
    },
    /// The host is waiting, so the idle spell of a [`Report::Idle`] may be skipped.
    SkipIdle {
        /// Its number.
        spell: u32,
        /// Whether all others may be too, until the command ends.
        to_end: bool,
    },
    /// Run a command line, once the console is free. It ends with [`Report::Done`].
    Run(String),
    /// Handle all input, wait until this holds, and answer with [`Report::Found`]. It replaces any
    /// earlier wait.
    Await(Condition),
    /// Bring the screen up to date and answer with [`Report::Scene`]. It cancels any wait.
    Describe,
    /// Time the desktop's drawing, and answer with [`Report::Measured`].
    Measure,
    /// The line that [`Report::WantsInput`] asked for. An empty one is the end of the input.
    Input(Vec<u8>),
    /// Become as after a boot, if nothing has left a mark, and answer with [`Report::Recycled`].
    Recycle,
    /// Power off, once the programs have come to rest or had their last turns.
    PowerOff,
}

/// Something to wait for. Each finds a place on the screen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// Nothing more. It finds the top left of the front window's client area.
    Settled,
    /// A window has this title.
    Window(String),
    /// No window has this title.
    NoWindow(String),
    /// A window, menu or notice shows this text.
    Text(String),
    /// None does.
    NoText(String),
    /// Something that can be clicked shows this text. It finds where to click.
    Target(String),
}

/// How many nanoseconds drawing takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DrawingTimes {
    /// A plain copy of the screen.
    pub copy: u32,
    /// A full repaint.
    pub repaint: u32,
    /// A move of the pointer.
    pub pointer: u32,
    /// A letter that is typed.
    pub letter: u32,
}

/// From the kernel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Report {
    /// The kernel has started and listens.
    Ready {
        /// The screen's width and height.
        screen: [i32; 2],
    },
    /// Something went wrong that is no command's doing, such as a damaged ramdisk.
    Warning(String),
    /// A warning that there is no usable ramdisk.
    NoRamdisk(String),
    /// A warning that the disk cannot be used.
    NoDisk(String),
    /// A command printed this.
    Output(Vec<u8>),
    /// A command printed this as an error.
    Error(Vec<u8>),
    /// A program that a command left in the background printed this.
    Background(Vec<u8>),
    /// A program has faulted or panicked, and no [`Report::Done`] will tell.
    Fault {
        /// Its status.
        status: i32,
        /// A line that names the program, as the console does, and then the cause.
        text: String,
    },
    /// The command waits for a line. Keys can give it one, and so can [`Request::Input`].
    WantsInput,
    /// The command ended with this status.
    Done(i32),
    /// The awaited condition holds, at this x and y.
    Found([i32; 2]),
    /// The awaited condition does not hold, and only input can change that. The wait goes on.
    Stalled,
    /// In virtual time: an idle spell with this number has begun, and time stands still.
    Idle(u32),
    /// What the screen shows, in words.
    Scene(String),
    /// How long drawing takes.
    Measured(DrawingTimes),
    /// Whether the machine is now as after a boot. If not, nothing was changed.
    Recycled(bool),
    /// The kernel panicked, and is about to end QEMU.
    Panic(String),
    /// The kernel has stopped and wants to be reset.
    Reboot {
        /// Whether a [`Request::Run`] asked for that, and not someone at the console.
        by_host: bool,
    },
}

/// Begins [`Report::Ready`], so that the host can skip whatever the firmware wrote to the port.
const READY: [u8; 5] = [0xC7, 8, 0, 0, 0];

impl Report {
    /// Whether `bytes` end with the first bytes of a [`Report::Ready`] frame, and if so, those.
    pub fn start_of_ready(bytes: &[u8]) -> Option<&'static [u8]> {
        bytes.ends_with(&READY).then_some(&READY)
    }
}

fn text(payload: &[u8]) -> String {
    String::from_utf8_lossy(payload).into_owned()
}

fn flag(payload: &[u8]) -> Option<bool> {
    if let [byte] = payload { Some(*byte != 0) } else { None }
}

fn words<const N: usize>(payload: &[u8]) -> Option<[[u8; 4]; N]> {
    let (words, []) = payload.as_chunks() else { return None };
    words.try_into().ok()
}

fn pair(payload: &[u8]) -> Option<[i32; 2]> {
    Some(words(payload)?.map(i32::from_le_bytes))
}

impl Message for Request {
    fn to_parts(&self) -> (u8, Vec<u8>) {
        let (tag, payload): (u8, &[u8]) = match self {
            &Self::Attach { frozen, hardware, virtual_time } => {
                return (b'A', [frozen, hardware, virtual_time].map(u8::from).into());
            }
            &Self::SkipIdle { spell, to_end } => {
                return (b'K', [&spell.to_le_bytes()[..], &[to_end.into()]].concat());
            }
            Self::Run(line) => (b'R', line.as_bytes()),
            Self::Await(Condition::Settled) => (b's', &[]),
            Self::Await(Condition::Window(title)) => (b'w', title.as_bytes()),
            Self::Await(Condition::NoWindow(title)) => (b'n', title.as_bytes()),
            Self::Await(Condition::Text(text)) => (b't', text.as_bytes()),
            Self::Await(Condition::NoText(text)) => (b'g', text.as_bytes()),
            Self::Await(Condition::Target(text)) => (b'c', text.as_bytes()),
            Self::Describe => (b'D', &[]),
            Self::Measure => (b'M', &[]),
            Self::Input(line) => (b'I', line),
            Self::Recycle => (b'Y', &[]),
            Self::PowerOff => (b'P', &[]),
        };
        (tag, payload.into())
    }

    fn from_parts(tag: u8, payload: &[u8]) -> Option<Self> {
        Some(match (tag, payload) {
            (b'A', &[frozen, hardware, virtual_time]) => Self::Attach {
                frozen: frozen != 0,
                hardware: hardware != 0,
                virtual_time: virtual_time != 0,
            },
            (b'K', &[a, b, c, d, to_end]) => {
                Self::SkipIdle { spell: u32::from_le_bytes([a, b, c, d]), to_end: to_end != 0 }
            }
            (b'R', _) => Self::Run(text(payload)),
            (b's', []) => Self::Await(Condition::Settled),
            (b'w', _) => Self::Await(Condition::Window(text(payload))),
            (b'n', _) => Self::Await(Condition::NoWindow(text(payload))),
            (b't', _) => Self::Await(Condition::Text(text(payload))),
            (b'g', _) => Self::Await(Condition::NoText(text(payload))),
            (b'c', _) => Self::Await(Condition::Target(text(payload))),
            (b'D', []) => Self::Describe,
            (b'M', []) => Self::Measure,
            (b'I', _) => Self::Input(payload.into()),
            (b'Y', []) => Self::Recycle,
            (b'P', []) => Self::PowerOff,
            _ => return None,
        })
    }
}

impl Message for Report {
    fn to_parts(&self) -> (u8, Vec<u8>) {
        match self {
            Self::Ready { screen } => (READY[0], screen.map(i32::to_le_bytes).concat()),
            Self::Warning(text) => (b'W', text.clone().into()),
            Self::NoRamdisk(text) => (b'r', text.clone().into()),
            Self::NoDisk(text) => (b'd', text.clone().into()),
            Self::Background(bytes) => (b'G', bytes.clone()),
            Self::Fault { status, text } => {
                (b'X', [&status.to_le_bytes(), text.as_bytes()].concat())
            }
            Self::Idle(spell) => (b'Z', spell.to_le_bytes().into()),
            Self::Stalled => (b'L', Vec::new()),
            Self::Output(bytes) => (b'O', bytes.clone()),
            Self::Error(bytes) => (b'E', bytes.clone()),
            Self::WantsInput => (b'I', Vec::new()),
            Self::Done(status) => (b'D', status.to_le_bytes().into()),
            Self::Found(place) => (b'F', place.map(i32::to_le_bytes).concat()),
            Self::Scene(text) => (b'S', text.clone().into()),
            &Self::Measured(DrawingTimes { copy, repaint, pointer, letter }) => {
                (b'M', [copy, repaint, pointer, letter].map(u32::to_le_bytes).concat())
            }
            Self::Recycled(is_fresh) => (b'Y', [u8::from(*is_fresh)].into()),
            Self::Panic(text) => (Self::PANIC_TAG, text.clone().into()),
            Self::Reboot { by_host } => (b'B', [u8::from(*by_host)].into()),
        }
    }

    fn from_parts(tag: u8, payload: &[u8]) -> Option<Self> {
        Some(match tag {
            _ if tag == READY[0] => Self::Ready { screen: pair(payload)? },
            b'W' => Self::Warning(text(payload)),
            b'r' => Self::NoRamdisk(text(payload)),
            b'd' => Self::NoDisk(text(payload)),
            b'G' => Self::Background(payload.into()),
            b'X' => {
                let (status, rest) = payload.split_first_chunk()?;
                Self::Fault { status: i32::from_le_bytes(*status), text: text(rest) }
            }
            b'O' => Self::Output(payload.into()),
            b'E' => Self::Error(payload.into()),
            b'D' => Self::Done(i32::from_le_bytes(payload.try_into().ok()?)),
            b'Z' => Self::Idle(u32::from_le_bytes(payload.try_into().ok()?)),
            b'F' => Self::Found(pair(payload)?),
            b'S' => Self::Scene(text(payload)),
            b'M' => {
                let [copy, repaint, pointer, letter] = words(payload)?.map(u32::from_le_bytes);
                Self::Measured(DrawingTimes { copy, repaint, pointer, letter })
            }
            b'Y' => Self::Recycled(flag(payload)?),
            Self::PANIC_TAG => Self::Panic(text(payload)),
            b'I' if payload.is_empty() => Self::WantsInput,
            b'L' if payload.is_empty() => Self::Stalled,
            b'B' => Self::Reboot { by_host: flag(payload)? },
            _ => return None,
        })
    }
}

impl Report {
    const PANIC_TAG: u8 = b'!';

    /// The bytes that go before a panic message of `length` bytes. A panic cannot count on the
    /// heap, which [`Message::encode`] needs.
    pub fn panic_header(length: u16) -> [u8; 5] {
        let [low, high] = length.to_le_bytes();
        [Self::PANIC_TAG, low, high, 0, 0]
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec;

    use proptest::prelude::*;

    use super::*;
    use crate::{Decoder, Error};

    fn decode<M: Message>(bytes: &[u8]) -> Vec<Result<M, Error>> {
        let mut decoder = Decoder::default();
        bytes.iter().filter_map(|&byte| decoder.push(byte)).collect()
    }

    #[test]
    fn output_that_looks_like_a_verdict_is_only_output() {
        let forged = Report::Output(Report::Done(0).encode());
        assert_eq!(decode(&forged.encode()), [Ok(forged)]);
    }

    #[test]
    fn bad_frames_are_errors() {
        assert_eq!(
            decode::<Report>(b"O\xFF\xFF\xFF\xFF"),
            [Err(Error::TooLong(u32::MAX as usize))]
        );
        assert_eq!(decode::<Report>(b"D\x01\0\0\0x"), [Err(Error::Malformed(b'D'))]);
    }

    proptest! {
        #[test]
        fn messages_round_trip(text: String, x: i32, y: i32) {
            let conditions = [Condition::Window, Condition::NoWindow, Condition::Text, Condition::NoText, Condition::Target];
            let mut requests = vec![Request::Attach { frozen: x > y, hardware: x > 0, virtual_time: y > 0 }, Request::SkipIdle { spell: x as u32, to_end: y > 0 }, Request::Run(text.clone()), Request::Describe, Request::Recycle, Request::PowerOff, Request::Await(Condition::Settled)];
            requests.extend(conditions.map(|condition| Request::Await(condition(text.clone()))));
            for request in requests {
                prop_assert_eq!(decode(&request.encode()), [Ok(request)]);
            }
            let mut reports = vec![Report::Ready { screen: [x, y] }, Report::Done(x), Report::Found([x, y]), Report::Recycled(x > y), Report::Reboot { by_host: x > y }, Report::Stalled, Report::Idle(x as u32)];
            reports.push(Report::Fault { status: x, text: text.clone() });
            reports.extend([Report::Error, Report::Background].map(|report| report(text.clone().into())));
            reports.extend([Report::Warning, Report::NoRamdisk, Report::NoDisk, Report::Scene, Report::Panic].map(|report| report(text.clone())));
            for report in reports {
                prop_assert_eq!(decode(&report.encode()), [Ok(report)]);
            }
        }
    }
}
