//! How `gx test` talks to a program that was built with its tests.
//!
//! The host runs it once with [`LIST`], and then once for each test with [`RUN`].

use alloc::{borrow::Cow, string::String, vec::Vec};
use core::{fmt, time::Duration};

/// The only argument: print a [`Description`] of each test, a line each, and end with [`PASSED`].
pub const LIST: &str = "--gx-list";
/// The first argument: run one test. After it come the test's index in the list and a [`Nonce`];
/// or only its name, and then it ends with [`PASSED`] or [`PANICKED`].
pub const RUN: &str = "--gx-test";
/// The status of a test that has returned. It is not 0, so that exiting early cannot pass.
pub const PASSED: i32 = 0x7E57_0001;
/// The status after a panic.
pub const PANICKED: i32 = 101;

/// How a test ended, according to the harness around it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It returned `()` or `Ok`.
    Returned = 0,
    /// It returned `Err`.
    ReturnedError = 1,
    /// It panicked. The last line on stderr that starts with [`Description::panic_header`] is
    /// followed by the message, and by nothing else.
    Panicked = 2,
}

/// A number that the host picks for one run of a test. The harness gives its [`Verdict`] as a
/// status made from it, so no `exit` in the test can pass for a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Nonce(pub u32);

impl Nonce {
    /// The status that stands for `verdict`. It is negative, unlike that of any fault.
    pub fn status(self, verdict: Verdict) -> i32 {
        (1 << 31 | self.0 << 2 | verdict as u32).cast_signed()
    }

    /// The verdict that `status` stands for.
    pub fn verdict(self, status: i32) -> Option<Verdict> {
        let all = [Verdict::Returned, Verdict::ReturnedError, Verdict::Panicked];
        all.into_iter().find(|&verdict| self.status(verdict) == status)
    }
}

/// How a test was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// With the `#[test]` of `gx-test`.
    Attribute,
    /// In `gx_app::tests!`.
    Macro,
    /// In the `tests!` of a `gx-app` whose lines hold only a name and an expected panic. Its
    /// harness takes no [`Nonce`].
    Version1,
}

/// A test and its attributes. It displays as one line of fields with tabs between them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description<'a> {
    /// Its path, starting with the crate's name.
    pub name: Cow<'a, str>,
    /// Text that the message of its panic must hold, if it must panic.
    pub should_panic: Option<Cow<'a, str>>,
    /// Why it is ignored, if it is. The reason may be empty.
    pub ignore: Option<Cow<'a, str>>,
    /// How long it may take, if it says.
    pub timeout: Option<Duration>,
    /// The devices that it needs, a line each.
    pub devices: Cow<'a, str>,
    /// Whether it needs access to hardware.
    pub hardware: bool,
    /// Whether it runs in virtual time.
    pub virtual_time: bool,
    /// Its source file, as the compiler names it.
    pub file: Cow<'a, str>,
    /// How it was written.
    pub style: Style,
}

impl Description<'_> {
    /// The start of the line that reports a panic of this test. It is worded as Rust's own, which
    /// editors turn into a link.
    pub fn panic_header(&self) -> impl fmt::Display {
        PanicHeader(self.name.split_once("::").map_or(&*self.name, |(_, path)| path))
    }

    /// Reads a line of the list.
    pub fn parse(line: &str) -> Option<Description<'static>> {
        let fields: Vec<&str> = line.split('\t').collect();
        match fields[..] {
            [name, should_panic, ignore, timeout, devices, flags, file] => Some(Description {
                name: String::from(name).into(),
                should_panic: unescape(should_panic),
                ignore: unescape(ignore),
                timeout: timeout.parse().ok().map(Duration::from_millis),
                file: unescape(file)?,
                style: if flags.contains('a') { Style::Attribute } else { Style::Macro },
                devices: unescape(devices)?,
                hardware: flags.contains('h'),
                virtual_time: flags.contains('v'),
            }),
            [name, panics] => Some(Description {
                name: String::from(name).into(),
                should_panic: (!panics.is_empty()).then(|| String::from(panics).into()),
                ignore: None,
                timeout: None,
                file: "".into(),
                style: Style::Version1,
                devices: "".into(),
                hardware: false,
                virtual_time: false,
            }),
            _ => None,
        }
    }
}

impl fmt::Display for Description<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (should_panic, ignore) = (self.should_panic.as_deref(), self.ignore.as_deref());
        write!(f, "{}\t{}\t{}\t", self.name, Escaped(should_panic), Escaped(ignore))?;
        if let Some(timeout) = self.timeout {
            write!(f, "{}", timeout.as_millis())?;
        }
        write!(f, "\t{}\t", Escaped(Some(&self.devices)))?;
        let is_attribute = self.style == Style::Attribute;
        for (flag, is_set) in [('a', is_attribute), ('h', self.hardware), ('v', self.virtual_time)]
        {
            if is_set {
                write!(f, "{flag}")?;
            }
        }
        write!(f, "\t{}", Escaped(Some(&self.file)))
    }
}

struct PanicHeader<'a>(&'a str);

impl fmt::Display for PanicHeader<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "thread '{}' panicked at ", self.0)
    }
}

/// What would end a field or a line, and what stands for it. The escape character comes first.
const ESCAPES: [(&str, &str); 4] = [("%", "%25"), ("\t", "%09"), ("\n", "%0A"), ("\r", "%0D")];

/// A field: nothing for `None`, or else `=` and the text.
struct Escaped<'a>(Option<&'a str>);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(text) = self.0 else { return Ok(()) };
        f.write_str("=")?;
        for part in text.split_inclusive(['%', '\t', '\n', '\r']) {
            let found = ESCAPES
                .iter()
                .find_map(|(plain, escaped)| Some((part.strip_suffix(plain)?, *escaped)));
            let (text, escaped) = found.unwrap_or((part, ""));
            write!(f, "{text}{escaped}")?;
        }
        Ok(())
    }
}

fn unescape(field: &str) -> Option<Cow<'static, str>> {
    let mut text = String::from(field.strip_prefix('=')?);
    for (plain, escaped) in ESCAPES.into_iter().rev() {
        text = text.replace(escaped, plain);
    }
    Some(text.into())
}

#[cfg(test)]
mod tests {
    use alloc::string::ToString;

    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn a_description_is_one_line_that_reads_back(
            text in proptest::option::of("(%|25|0A|\t|\n|\r|=|é){0,9}"),
            milliseconds: Option<u64>,
        ) {
            let description = Description {
                name: "demo::test".into(),
                should_panic: text.clone().map(Cow::from),
                ignore: text.clone().map(Cow::from),
                timeout: milliseconds.map(Duration::from_millis),
                devices: text.clone().unwrap_or_default().into(),
                hardware: text.is_some(),
                virtual_time: milliseconds.is_some(),
                file: text.unwrap_or_default().into(),
                style: Style::Attribute,
            };
            let line = description.to_string();
            prop_assert!(!line.contains(['\n', '\r']));
            prop_assert_eq!(Description::parse(&line), Some(description));
        }

        #[test]
        fn no_ordinary_status_is_a_verdict(nonce: u32, status in 0..=i32::MAX) {
            let nonce = Nonce(nonce);
            prop_assert_eq!(nonce.verdict(status), None);
            prop_assert_eq!(nonce.verdict(nonce.status(Verdict::Panicked)), Some(Verdict::Panicked));
        }
    }
}
