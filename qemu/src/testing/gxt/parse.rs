//! Reads a test. Whatever can be seen to be wrong without a machine is an error here.

use gxm_core::text;

use super::{Failure, Line, Step, Test, steps};

impl Test {
    /// Parses a test in any common encoding.
    pub fn parse(bytes: &[u8]) -> Result<Self, Failure> {
        let mut lines: Vec<Line> = Vec::new();
        let mut order = Order::default();
        for (index, raw) in text::lines(&text::decode(bytes)).enumerate() {
            let (number, text) = (index + 1, raw.trim());
            let fail = |cause: String| Failure::setup(cause).on_line(number, text);
            if let Some(content) = raw.trim_start().strip_prefix('|') {
                let Some(Step::File(_, contents)) = lines.last_mut().map(|line| &mut line.step)
                else {
                    return Err(fail(
                        "a line that starts with `|` must follow a `file` step".into(),
                    ));
                };
                contents.extend([content.strip_prefix(' ').unwrap_or(content), "\n"]);
            } else if !text.is_empty() && !text.starts_with('#') {
                let step = steps::parse(text).and_then(|step| order.admit(step)).map_err(fail)?;
                lines.push(Line { number, text: text.into(), step });
            }
        }
        if order.tries {
            Ok(Self { lines })
        } else {
            Err(Failure::setup("the test has no step that tries anything"))
        }
    }
}

/// What the steps so far allow next.
#[derive(Default)]
struct Order {
    booted: bool,
    /// Whether a step can fail.
    tries: bool,
    started: bool,
    has_output: bool,
    just_ended: bool,
    has_uart: bool,
    has_guest: bool,
    has_kernel: bool,
    needs_our_kernel: bool,
    has_exited: bool,
    is_off: bool,
    has_stopped: bool,
}

impl Order {
    fn admit(&mut self, step: Step) -> Result<Step, String> {
        if step.sets("timeout") || step.sets("forbid") {
            // These hold for the whole test, and may stand anywhere but between a command and its `status`.
            self.just_ended = false;
            return Ok(step);
        }
        let boots_guest = step.sets("kernel") || step.sets("rom");
        let mistake = match step {
            _ if step.is_setup() && self.booted => {
                "this step must come before the first one that needs the machine"
            }
            _ if self.has_guest && !step.suits_other_guests() => {
                "this step needs our kernel, and the test boots another"
            }
            _ if step.sets("kernel") && self.has_kernel => "a test has only one `kernel` step",
            _ if boots_guest && self.needs_our_kernel => "an earlier step needs our kernel",
            Step::Exit(_) if !self.has_guest => {
                "`exit` needs a `kernel` step; our own kernel has `status`"
            }
            _ if step.needs_other_guest() && !self.has_guest => {
                "this step needs a `kernel` or `rom` step"
            }
            _ if self.has_stopped => "no step can follow `stop`",
            _ if self.has_guest && step.checks_output() => "",
            _ if self.has_exited => "only `expect`, `reject` and `match` can follow `exit`",
            Step::Reboot | Step::PowerCut | Step::Stop if self.is_off => "",
            _ if self.is_off => "the machine is off after `power-off`; `power-cut` starts it again",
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
        self.has_uart |= step.sets("uart") || boots_guest;
        self.has_guest |= boots_guest;
        self.has_kernel |= step.sets("kernel");
        self.has_stopped |= matches!(step, Step::Stop);
        self.is_off = matches!(step, Step::PowerOff) || (self.is_off && step.checks_output());
        self.needs_our_kernel |= !step.suits_other_guests();
        self.has_exited |= matches!(step, Step::Exit(_));
        self.booted |= !step.is_setup();
        self.tries |= !step.is_setup() && !matches!(step, Step::Stop);
        self.just_ended = matches!(step, Step::Run(_) | Step::Wait);
        self.started = matches!(step, Step::Start(_)) || (self.started && !self.just_ended);
        self.has_output =
            (self.has_output || self.just_ended) && !self.started && !matches!(step, Step::Reboot);
        Ok(step)
    }
}
