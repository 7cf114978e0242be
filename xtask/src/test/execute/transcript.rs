//! What a test program has printed, and the verdict that its output and its status give together.

use std::io;

use gx_setup::Program;
use object::{Object, ObjectSection, ObjectSymbol, read::elf::ElfFile64};
use qemu::{
    Captured, Stream,
    cases::{Cases, Verdict},
    outcome::{Kind, Outcome},
};

/// A longer line is passed on in pieces.
const MAX_LINE: usize = 64 << 10;
/// Statuses from here on are those of faults and of `abort`.
const SIGNALLED: i32 = 128;
/// The opcodes of `call` and `jmp` with a 32-bit displacement.
const CALLS: [u8; 2] = [0xE8, 0xE9];

/// Both streams, joined line by line, so that neither cuts into a line of the other.
#[derive(Default)]
pub struct Transcript {
    lines: Captured,
    /// The unfinished line of each stream.
    pending: [Vec<u8>; 2],
}

impl Transcript {
    /// Fails beyond the limit on output.
    pub fn push(&mut self, stream: Stream, bytes: &[u8]) -> io::Result<()> {
        let pending = &mut self.pending[stream as usize];
        let end = bytes.iter().rposition(|&byte| byte == b'\n').map(|at| pending.len() + at + 1);
        pending.extend(bytes);
        let end = end.unwrap_or(if pending.len() > MAX_LINE { pending.len() } else { 0 });
        self.lines.push(stream, pending.drain(..end).as_slice())
    }

    pub fn into_text(self) -> String {
        let mut text = self.lines.into_output(0).text;
        for line in self.pending.iter().filter(|line| !line.is_empty()) {
            text += &(String::from_utf8_lossy(line) + "\n");
        }
        text
    }
}

/// The outcome of a program as a whole, unless the cases in its `report` say all.
pub fn judge(status: i32, report: Option<&Cases>, framework: Option<Framework>) -> Option<Outcome> {
    let cases = report.map_or(&[][..], |report| &report.cases);
    let failures = cases.iter().filter(|case| case.verdict == Verdict::Failed).count();
    // The status of Unity and of cmocka is the number of failures, and TAP's often is.
    if status != 0 && (failures == 0 || (status >= SIGNALLED && status as usize != failures)) {
        return Some(Outcome::new(Kind::Failed, format!("it ended with status {status}")));
    }
    match report {
        None if framework.is_some() => {
            let name = if framework == Some(Framework::CppUTest) { "CppUTest" } else { "Unity" };
            Some(Outcome::new(Kind::Failed, format!("it ended without {name}'s summary")))
        }
        None => Some(Outcome::new(Kind::Passed, "")),
        Some(Cases { flaw: Some(flaw), .. }) => Some(Outcome::new(Kind::Failed, flaw)),
        Some(_) => cases.is_empty().then(|| Outcome::new(Kind::NotRun, "it has no case")),
    }
}

/// A test framework that ends every run with a summary.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Framework {
    Unity,
    UnityFixture,
    CppUTest,
}

impl Framework {
    /// How the names of the functions start that show each. The first that is called counts.
    const FUNCTIONS: [(&str, Self); 4] = [
        ("_ZN21CommandLineTestRunner11RunAllTests", Self::CppUTest),
        ("UnityMain", Self::UnityFixture),
        ("UnityBegin", Self::Unity),
        ("UnityDefaultTestRun", Self::Unity),
    ];

    /// The one that its code calls. A build file may link one into programs that do not.
    pub fn of(program: &Program) -> Option<Self> {
        let elf = ElfFile64::<object::LittleEndian>::parse(program.elf.as_deref()?).ok()?;
        let text = elf.section_by_name(".text")?;
        let is_called = |target: u64| {
            let code = text.data().unwrap_or_default();
            code.windows(5).zip(text.address().wrapping_add(5)..u64::MAX).any(|(bytes, next)| {
                CALLS.contains(&bytes[0])
                    && bytes[1..] == (target.wrapping_sub(next) as u32).to_le_bytes()
            })
        };
        let calls = |start: &str| {
            let is_it = |name: &str| name.starts_with(start);
            elf.symbols()
                .any(|symbol| symbol.name().is_ok_and(is_it) && is_called(symbol.address()))
        };
        Self::FUNCTIONS.into_iter().find(|(start, _)| calls(start)).map(|(_, framework)| framework)
    }

    /// The arguments that make it name every case.
    pub fn verbose(self) -> &'static str {
        if self == Self::Unity { "" } else { "-v" }
    }

    /// Whether it prints its summary when it has these `arguments`.
    pub fn reports_with(self, arguments: &[String]) -> bool {
        let is_other = |word: &String| {
            ["-l", "-h", "--help", "-o"].iter().any(|start| word.starts_with(start))
        };
        !arguments.iter().any(is_other)
    }
}
