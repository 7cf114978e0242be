//! Each message's tag and payload.

use alloc::{boxed::Box, string::String, vec::Vec};

use crate::{Condition, DrawingTimes, Message, Report, Request, Trace, TraceReason};

/// Begins [`Report::Ready`], so that the host can skip whatever the firmware wrote to the port.
const READY: [u8; 5] = [0xC7, 8, 0, 0, 0];
const BULK: u8 = b'>';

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
            &Self::SkipIdle { period, to_end } => {
                return (b'K', [&period.to_le_bytes()[..], &[to_end.into()]].concat());
            }
            Self::Keyboard(layout) => (b'k', layout.name().as_bytes()),
            Self::Run(line) => (b'R', line.as_bytes()),
            Self::Await(Condition::Settled) => (b's', &[]),
            Self::Await(Condition::Window(title)) => (b'w', title.as_bytes()),
            Self::Await(Condition::NoWindow(title)) => (b'n', title.as_bytes()),
            Self::Await(Condition::Text(text)) => (b't', text.as_bytes()),
            Self::Await(Condition::NoText(text)) => (b'g', text.as_bytes()),
            Self::Await(Condition::Target(text)) => (b'c', text.as_bytes()),
            Self::Describe => (b'D', &[]),
            Self::Welcome => (b'H', &[]),
            Self::Measure => (b'M', &[]),
            Self::Input(line) => (b'I', line),
            Self::Recycle => (b'Y', &[]),
            Self::Inspect => (b'N', &[]),
            Self::Watch { program, ranges } => {
                let ends = ranges.iter().flat_map(|range| [range.start, range.end]);
                return (
                    b'W',
                    program.bytes().chain([0]).chain(ends.flat_map(u32::to_le_bytes)).collect(),
                );
            }
            Self::Get { path, at_power_off } => {
                (if *at_power_off { b'o' } else { b'G' }, path.as_bytes())
            }
            Self::Bulk(length) => return (BULK, length.to_le_bytes().into()),
            Self::PowerOff => (b'P', &[]),
            Self::Finish => (b'Z', &[]),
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
                Self::SkipIdle { period: u32::from_le_bytes([a, b, c, d]), to_end: to_end != 0 }
            }
            (b'k', _) => Self::Keyboard(text(payload).parse().ok()?),
            (b'R', _) => Self::Run(text(payload)),
            (b's', []) => Self::Await(Condition::Settled),
            (b'w', _) => Self::Await(Condition::Window(text(payload))),
            (b'n', _) => Self::Await(Condition::NoWindow(text(payload))),
            (b't', _) => Self::Await(Condition::Text(text(payload))),
            (b'g', _) => Self::Await(Condition::NoText(text(payload))),
            (b'c', _) => Self::Await(Condition::Target(text(payload))),
            (b'D', []) => Self::Describe,
            (b'H', []) => Self::Welcome,
            (b'M', []) => Self::Measure,
            (b'I', _) => Self::Input(payload.into()),
            (b'Y', []) => Self::Recycle,
            (b'N', []) => Self::Inspect,
            (b'W', _) => {
                let (program, ends) = payload.split_at(payload.iter().position(|&byte| byte == 0)?);
                let range = |&[start, end]: &[[u8; 4]; 2]| {
                    u32::from_le_bytes(start)..u32::from_le_bytes(end)
                };
                let ranges = ends[1..].as_chunks().0.as_chunks().0.iter().map(range).collect();
                Self::Watch { program: text(program), ranges }
            }
            (b'G' | b'o', _) => Self::Get { path: text(payload), at_power_off: tag == b'o' },
            (BULK, _) => Self::Bulk(u32::from_le_bytes(payload.try_into().ok()?)),
            (b'P', []) => Self::PowerOff,
            (b'Z', []) => Self::Finish,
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
            Self::Idle(period) => (b'Z', period.to_le_bytes().into()),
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
            Self::Data(bytes) => (Self::DATA_TAG, bytes.clone()),
            Self::Trace(trace) => (b'T', trace.to_bytes()),
            Self::Activity(text) => (b'A', text.clone().into()),
            Self::Inspected => (b'N', Vec::new()),
            Self::Finished => (b'z', Vec::new()),
            Self::Watched { program, has_ended, stack } => (
                if *has_ended { b'w' } else { b'v' },
                [&stack.to_le_bytes(), program.as_bytes()].concat(),
            ),
            Self::File(path) => (b'f', path.clone().into()),
            Self::Fetched(error) => (b'g', error.clone().into()),
            Self::InputLeft => (b'i', Vec::new()),
            Self::Bulk(length) => (BULK, length.to_le_bytes().into()),
            Self::Panic(text) => (Self::PANIC_TAG, text.clone().into()),
            Self::Keyboard(layout) => (b'k', layout.name().as_bytes().into()),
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
            Self::DATA_TAG => Self::Data(payload.into()),
            b'T' => Self::Trace(Box::new(Trace::from_bytes(payload)?)),
            b'A' => Self::Activity(text(payload)),
            b'N' if payload.is_empty() => Self::Inspected,
            b'z' if payload.is_empty() => Self::Finished,
            b'w' | b'v' => {
                let (stack, program) = payload.split_first_chunk()?;
                let (program, stack) = (text(program), u32::from_le_bytes(*stack));
                Self::Watched { program, has_ended: tag == b'w', stack }
            }
            b'f' => Self::File(text(payload)),
            b'g' => Self::Fetched(text(payload)),
            b'i' if payload.is_empty() => Self::InputLeft,
            BULK => Self::Bulk(u32::from_le_bytes(payload.try_into().ok()?)),
            Self::PANIC_TAG => Self::Panic(text(payload)),
            b'I' if payload.is_empty() => Self::WantsInput,
            b'L' if payload.is_empty() => Self::Stalled,
            b'k' => Self::Keyboard(text(payload).parse().ok()?),
            b'B' => Self::Reboot { by_host: flag(payload)? },
            _ => return None,
        })
    }
}

impl Report {
    const PANIC_TAG: u8 = b'!';
    const DATA_TAG: u8 = b'#';

    /// The bytes that go before a panic message of `length` bytes. A panic cannot count on the
    /// heap, which [`Message::encode`] needs.
    pub fn panic_header(length: u16) -> [u8; 5] {
        let [low, high] = length.to_le_bytes();
        [Self::PANIC_TAG, low, high, 0, 0]
    }

    /// The same for the data of a panic.
    pub fn data_header(length: u16) -> [u8; 5] {
        let [low, high] = length.to_le_bytes();
        [Self::DATA_TAG, low, high, 0, 0]
    }
}

const TRACE_REASONS: [TraceReason; 3] =
    [TraceReason::Command, TraceReason::Background, TraceReason::Inspection];

impl Trace {
    fn to_bytes(&self) -> Vec<u8> {
        let head = [self.reason as u64, self.image.start, self.image.end, self.stack_start];
        let words = head.into_iter().chain(self.registers);
        words.flat_map(u64::to_le_bytes).chain(self.program.bytes()).collect()
    }

    fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let words: [[u8; 8]; 21] = *bytes.as_chunks().0.first_chunk()?;
        let [reason, start, end, stack_start, registers @ ..] = words.map(u64::from_le_bytes);
        let (reason, program) =
            (*TRACE_REASONS.get(reason as usize)?, text(&bytes[size_of_val(&words)..]));
        Some(Self { reason, program, image: start..end, stack_start, registers })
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
            let mut requests = vec![Request::Finish, Request::Attach { frozen: x > y, hardware: x > 0, virtual_time: y > 0 }, Request::SkipIdle { period: x as u32, to_end: y > 0 }, Request::Run(text.clone()), Request::Describe, Request::Recycle, Request::PowerOff, Request::Await(Condition::Settled), Request::Inspect, Request::Bulk(x as u32)];
            requests.push(Request::Watch { program: text.replace('\0', ""), ranges: vec![0..x as u32, 7..y as u32] });
            requests.extend(crate::keyboard::Layout::all().map(Request::Keyboard));
            requests.push(Request::Get { path: text.clone(), at_power_off: x > y });
            requests.extend(conditions.map(|condition| Request::Await(condition(text.clone()))));
            for request in requests {
                prop_assert_eq!(decode(&request.encode()), [Ok(request)]);
            }
            let mut reports = vec![Report::Ready { screen: [x, y] }, Report::Done(x), Report::Found([x, y]), Report::Recycled(x > y), Report::Reboot { by_host: x > y }, Report::Stalled, Report::Idle(x as u32), Report::Inspected, Report::Finished, Report::InputLeft, Report::Bulk(x as u32)];
            reports.push(Report::Watched { program: text.clone(), has_ended: x > y, stack: x as u32 });
            let (reason, registers) = (TRACE_REASONS[x as usize % 3], core::array::from_fn(|index| (y as u64) << index));
            reports.push(Report::Trace(Box::new(Trace { reason, program: text.clone(), image: 1..x as u64, stack_start: 2, registers })));
            reports.extend(crate::keyboard::Layout::all().map(Report::Keyboard));
            reports.push(Report::Fault { status: x, text: text.clone() });
            reports.extend([Report::Error, Report::Background, Report::Data].map(|report| report(text.clone().into())));
            reports.extend([Report::Warning, Report::NoRamdisk, Report::NoDisk, Report::Scene, Report::Panic, Report::Activity, Report::File, Report::Fetched].map(|report| report(text.clone())));
            for report in reports {
                prop_assert_eq!(decode(&report.encode()), [Ok(report)]);
            }
        }
    }
}
