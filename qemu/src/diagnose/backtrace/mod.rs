//! Works out a backtrace from a guest's registers and stack, and the ELF file that it runs.

mod fold;
mod pdb;
mod symbols;
mod unwind;

pub use pdb::Pdb;
pub use symbols::Symbols;

use crate::diagnose::source::{self, Origin};

/// The DWARF numbers of the registers that unwinding needs.
pub const RBP: usize = 6;
pub const RSP: usize = 7;
pub const RIP: usize = 16;

/// What lies between a panic or a failed assertion and the backtrace that it asks for.
const PANIC_MACHINERY: [&str; 13] = [
    "core::panicking::",
    "core::option::unwrap_failed",
    "core::option::expect_failed",
    "core::result::unwrap_failed",
    "rust_begin_unwind",
    "__rustc::",
    "kernel::panic::",
    "kernel::hal::stack::",
    "__assert",
    "__asan_",
    "__gx_",
    "__stack_chk_",
    "__ubsan_",
];

/// A stopped guest.
pub struct Snapshot<'a> {
    /// By their DWARF numbers.
    pub registers: [u64; 17],
    pub stack_start: u64,
    pub stack: &'a [u8],
}

/// One call, which may have been inlined.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pub function: String,
    pub place: Option<(String, u32)>,
    pub is_inlined: bool,
}

impl Frame {
    fn origin(&self) -> Option<Origin> {
        self.place.as_ref().map(|(file, _)| source::origin(file))
    }

    /// Whether it is ours, or what the compiler puts around the user's code.
    fn is_runtime(&self) -> bool {
        let name = self.function.trim_start_matches('<');
        let origin = self.origin();
        origin == Some(Origin::Runtime)
            || name.starts_with("gx_app::")
            || name.starts_with("core::ops::function::")
            || (name.contains("::_::")
                && (name.ends_with("::start")
                    || name.contains("GX_TEST")
                    || name.contains("::start::")))
            || name == "_start"
            // These have no source line in the C library, or where the compiler has merged two calls.
            || (origin.is_none() && (matches!(name, "start" | "abort") || gx_setup::is_in_gx_h(name)))
            || PANIC_MACHINERY.iter().any(|start| name.starts_with(start))
    }
}

impl std::fmt::Display for Frame {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.function)?;
        if let Some((file, line)) = &self.place {
            write!(f, " at {}:{line}", source::shorten(file))?;
        }
        f.write_str(if self.is_inlined { " (inlined)" } else { "" })
    }
}

/// The calls that led to `snapshot`, innermost first, as lines of text. `bias` is what was added to
/// the file's addresses when it was loaded.
pub fn backtrace(elf: &[u8], bias: u64, snapshot: &Snapshot<'_>) -> String {
    let symbols = Symbols::parse(elf, bias);
    symbols.map(|symbols| backtrace_by(&symbols, snapshot, size_of::<u64>())).unwrap_or_default()
}

/// The same, for a processor whose stack has words of `word_size` bytes.
pub fn backtrace_by(symbols: &Symbols<'_>, snapshot: &Snapshot<'_>, word_size: usize) -> String {
    let mut calls = unwind::calls(symbols, snapshot, word_size);
    // The stub and the entry's caller are in no file.
    while calls.len() > 1 && calls.last().is_some_and(|&call| !symbols.is_code(call)) {
        calls.pop();
    }
    let lines = fold::lines(&calls, |call| {
        // A library's code that is inlined in ours counts as ours.
        let (mut frames, mut is_in_runtime) = (Vec::<Frame>::new(), false);
        for frame in symbols.frames(call).into_iter().rev() {
            is_in_runtime =
                frame.is_runtime() || (is_in_runtime && frame.origin() == Some(Origin::Library));
            if !is_in_runtime {
                frames.insert(0, frame);
            }
        }
        frames
    });
    if lines.is_empty() { String::new() } else { format!("backtrace:\n{}\n", lines.join("\n")) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_users_function_is_shown_though_its_name_starts_as_ours_do() {
        let frame =
            |name: &str, is_inlined| Frame { function: name.into(), place: None, is_inlined };
        assert!(frame("gx_call", true).is_runtime() && frame("gx_backtrace", false).is_runtime());
        assert!(!frame("gx_main", false).is_runtime());
    }
}
