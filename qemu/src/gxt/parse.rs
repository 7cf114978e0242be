//! Reads a test. Whatever can be seen to be wrong without a machine is an error here.

use std::{str::FromStr, time::Duration};

use gx_link::status;
use gxm_core::text;

use super::{Failure, Line, Place, Setup, Step, Test, escapes};
use crate::keys;

const STEPS: &str = "add, file, program, ramdisk, kernel, disk, memory, screen, keyboard, mouse, device, hardware, uart, \
    virtual-time, timeout, $, start, wait, status, fault, expect, reject, match, window, no-window, \
    see, no-see, click, hover, drag, wheel, type, key, key-down, key-up, send, receive, screenshot, compare, reboot, exit";

/// The statuses of a panic and of the faults.
const FAULTS: [i32; 6] = [
    status::PANICKED,
    status::BAD_INSTRUCTION,
    status::TRAP,
    status::ABORTED,
    status::ARITHMETIC,
    status::BAD_MEMORY,
];

impl Test {
    /// Parses a test in any common encoding.
    pub fn parse(bytes: &[u8]) -> Result<Self, Failure> {
        let mut lines: Vec<Line> = Vec::new();
        let mut order = Order::default();
        for (index, raw) in text::lines(&text::decode(bytes)).enumerate() {
            let (number, text) = (index + 1, raw.trim());
            let fail = |cause: String| Failure::at(number, text, cause);
            if let Some(content) = raw.trim_start().strip_prefix('|') {
                let Some(Step::Setup(Setup::File(_, contents))) =
                    lines.last_mut().map(|line| &mut line.step)
                else {
                    return Err(fail(
                        "a line that starts with `|` must follow a `file` step".into(),
                    ));
                };
                contents.extend([content.strip_prefix(' ').unwrap_or(content), "\n"]);
            } else if !text.is_empty() && !text.starts_with('#') {
                let step = step(text).and_then(|step| order.admit(step)).map_err(fail)?;
                lines.push(Line { number, text: text.into(), step });
            }
        }
        if order.booted {
            Ok(Self { lines })
        } else {
            Err(Failure::new("the test has no step that tries anything"))
        }
    }
}

/// What the steps so far allow next.
#[derive(Default)]
struct Order {
    booted: bool,
    started: bool,
    has_output: bool,
    just_ended: bool,
    has_uart: bool,
    has_guest: bool,
    needs_our_kernel: bool,
    has_exited: bool,
}

impl Order {
    fn admit(&mut self, step: Step) -> Result<Step, String> {
        let mistake = match step {
            Step::Setup(_) if self.booted => {
                "this step must come before the first one that needs the machine"
            }
            _ if self.has_guest && !step.suits_any_kernel() => {
                "this step needs our kernel, and the `kernel` step boots another"
            }
            Step::Setup(Setup::Kernel(_)) if self.needs_our_kernel => {
                "an earlier step needs our kernel"
            }
            Step::Exit(_) if !self.has_guest => {
                "`exit` needs a `kernel` step; our own kernel has `status`"
            }
            _ if self.has_exited && !matches!(step, Step::Timeout(_)) => {
                "no step can follow `exit`"
            }
            Step::Status(_) if !self.just_ended => "`status` must come right after `$` or `wait`",
            Step::Expect(_) | Step::Reject(_) | Step::Match(_) if !self.has_output => {
                "no command has ended since the last boot or `start`, so there is no output to check"
            }
            Step::Run(_) | Step::Start(_) | Step::Reboot if self.started => {
                "a started command has the console: `wait` for it first"
            }
            Step::Wait if !self.started => "there is no `start` to wait for",
            Step::Send(_) | Step::Receive(_) if !self.has_uart => {
                "this step needs a `uart` step before it"
            }
            _ => "",
        };
        if !mistake.is_empty() {
            return Err(mistake.into());
        }
        self.has_uart |= matches!(step, Step::Setup(Setup::Uart | Setup::Kernel(_)));
        self.has_guest |= matches!(step, Step::Setup(Setup::Kernel(_)));
        self.needs_our_kernel |= !step.suits_any_kernel();
        self.has_exited |= matches!(step, Step::Exit(_));
        self.booted |= !matches!(step, Step::Setup(_) | Step::Timeout(_));
        self.just_ended = matches!(step, Step::Run(_) | Step::Wait);
        self.started = matches!(step, Step::Start(_)) || (self.started && !self.just_ended);
        self.has_output =
            (self.has_output || self.just_ended) && !self.started && !matches!(step, Step::Reboot);
        Ok(step)
    }
}

fn step(line: &str) -> Result<Step, String> {
    let (name, rest) = match line.strip_prefix('$') {
        Some(command) => ("$", command),
        None => line.split_once(char::is_whitespace).unwrap_or((line, "")),
    };
    let (name, rest) = (name.to_lowercase(), rest.trim());
    let needs = |what: &str| format!("`{name}` needs {what}");
    let text =
        || if rest.is_empty() { Err(needs("something after it")) } else { Ok(rest.to_owned()) };
    let path = || text().map(|_| rest.trim_matches('"').replace('\\', "/"));
    let key = || {
        let name = text()?;
        keys::in_any_layout(|layout| keys::for_name(&name, layout)).map(|()| name)
    };
    let place =
        || numbers(rest).map_or_else(|| text().map(Place::Text), |point| Ok(Place::Point(point)));

    Ok(match name.as_str() {
        "add" => {
            let (file, place) = first_word(rest).ok_or(needs("a file"))?;
            Step::Setup(Setup::Add(
                file.replace('\\', "/").into(),
                Some(place.trim_matches('"').into()).filter(|_| !place.is_empty()),
            ))
        }
        "file" => Step::Setup(Setup::File(path()?, String::new())),
        "program" => Step::Setup(Setup::Program(path()?.into())),
        "ramdisk" => Step::Setup(Setup::Ramdisk(path()?.into())),
        "kernel" => Step::Setup(Setup::Kernel(path()?.into())),
        "exit" => text::number(rest)
            .ok()
            .and_then(|value| Some(Step::Exit(value.try_into().ok()?)))
            .ok_or(needs("a number, such as 0x10"))?,
        "disk" => Step::Setup(
            numbers(rest)
                .or(rest.is_empty().then_some([crate::limits::DEFAULT_DISK as _]))
                .map(|[size]| Setup::Disk(size))
                .ok_or(needs("a number of MiB, or nothing"))?,
        ),
        "memory" => Step::Setup(
            numbers(rest).map(|[size]| Setup::Memory(size)).ok_or(needs("a number of MiB"))?,
        ),
        "screen" => Step::Setup(
            numbers(&rest.replace('x', " "))
                .map(|[width, height]| Setup::Screen(width, height))
                .ok_or(needs("a size such as 800x600"))?,
        ),
        "mouse" if rest.eq_ignore_ascii_case("ps2") => Step::Setup(Setup::Ps2Mouse),
        "mouse" => return Err(needs("the word ps2")),
        "timeout" => Step::Timeout(
            numbers(rest)
                .and_then(|[seconds]| Duration::try_from_secs_f64(seconds).ok())
                .ok_or(needs("a number of seconds"))?,
        ),
        "$" => Step::Run(text()?),
        "start" => Step::Start(text()?),
        "wait" | "reboot" | "hardware" | "uart" | "virtual-time" if !rest.is_empty() => {
            return Err(needs("nothing after it"));
        }
        "device" => Step::Setup(Setup::Device(text()?)),
        "hardware" => Step::Setup(Setup::Hardware),
        "uart" => Step::Setup(Setup::Uart),
        "virtual-time" => Step::Setup(Setup::VirtualTime),
        "send" => Step::Send(escapes::line(rest)?),
        "receive" => Step::Receive(escapes::unescape(&text()?)?),
        "wait" => Step::Wait,
        "reboot" => Step::Reboot,
        "status" => numbers(rest).map(|[status]| Step::Status(status)).ok_or(needs("a number"))?,
        "fault" => numbers(rest)
            .filter(|[status]| FAULTS.contains(status))
            .map(|[status]| Step::Fault(status))
            .ok_or(needs(&format!("the status of a panic or a fault, one of {FAULTS:?}")))?,
        "expect" => Step::Expect(text()?),
        "reject" => Step::Reject(text()?),
        "match" => Step::Match(
            regex_lite::RegexBuilder::new(&text()?)
                .multi_line(true)
                .build()
                .map_err(|error| format!("bad pattern: {error}"))?,
        ),
        "window" => Step::Window(text()?),
        "no-window" => Step::NoWindow(text()?),
        "see" => Step::See(text()?),
        "no-see" => Step::NoSee(text()?),
        "click" => Step::Click(place()?),
        "hover" => Step::Hover(place()?),
        "drag" => {
            let [x, y, to_x, to_y] = numbers(rest).ok_or(needs("four numbers: X Y to X Y"))?;
            Step::Drag { from: [x, y], to: [to_x, to_y] }
        }
        "wheel" => numbers(rest)
            .map(|[notches]| Step::Wheel(notches))
            .ok_or(needs("a number of notches"))?,
        "type" => {
            for character in rest.chars() {
                keys::in_any_layout(|layout| keys::for_character(character, layout))?;
            }
            Step::Type(text()?)
        }
        "key" => Step::Key(key()?),
        "key-down" => Step::KeyDown(key()?),
        "key-up" => Step::KeyUp(key()?),
        "keyboard" => {
            Step::Setup(Setup::Keyboard(text()?.parse().map_err(|error| format!("{error}"))?))
        }
        "screenshot" => Step::Screenshot(path()?.into()),
        "compare" => {
            let words = first_word(rest).filter(|(_, file)| !file.is_empty());
            let (path, file) =
                words.ok_or(needs("a path on the machine and a file on the host"))?;
            Step::Compare(path.into(), file.trim_matches('"').replace('\\', "/").into())
        }
        _ => {
            let advice = "a console command needs `$` before it";
            return Err(format!("unknown step `{name}`; {advice}, and the steps are {STEPS}"));
        }
    })
}

fn numbers<T: FromStr, const N: usize>(text: &str) -> Option<[T; N]> {
    text.split_whitespace()
        .map(|word| word.parse().ok())
        .collect::<Option<Vec<T>>>()?
        .try_into()
        .ok()
}

/// The first word, which may be in double quotes, and the rest.
fn first_word(text: &str) -> Option<(&str, &str)> {
    let (word, rest) = match text.strip_prefix('"') {
        Some(quoted) => quoted.split_once('"')?,
        None => text.split_once(char::is_whitespace).unwrap_or((text, "")),
    };
    (!word.is_empty()).then_some((word, rest.trim()))
}
