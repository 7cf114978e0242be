//! Counted lines and functions, as an lcov file and as a table.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use gxm_core::text::printable;

use crate::diagnose::source;

/// How often each line that has code has run, by file and line.
#[derive(Debug, Default)]
pub struct Lines(BTreeMap<PathBuf, Counts>);

#[derive(Debug, Default)]
struct Counts {
    lines: BTreeMap<u32, u64>,
    /// The first line of each function and how often it was called, by its symbol.
    functions: BTreeMap<String, (u32, u64)>,
}

impl Lines {
    fn of(&mut self, file: &Path) -> &mut Counts {
        self.0.entry(fs::canonicalize(file).unwrap_or_else(|_| file.into())).or_default()
    }

    pub(super) fn add_functions<'a>(
        &mut self,
        file: &Path,
        counts: impl IntoIterator<Item = (&'a str, u32, u64)>,
    ) {
        let functions = &mut self.of(file).functions;
        for (name, line, count) in counts {
            let (_, total) = functions.entry(name.into()).or_insert((line, 0));
            *total = total.saturating_add(count);
        }
    }

    pub(super) fn add(&mut self, file: &Path, counts: impl IntoIterator<Item = (u32, u64)>) {
        let lines = &mut self.of(file).lines;
        for (line, count) in counts {
            let total = lines.entry(line).or_default();
            *total = total.saturating_add(count);
        }
    }

    /// Whether no file was counted.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The tracefile that `genhtml` and editors read.
    pub fn lcov(&self) -> String {
        let mut text = String::new();
        for (file, Counts { lines, functions }) in &self.0 {
            text += &format!("SF:{}\n", printable(&file.to_string_lossy()));
            text.extend(
                functions
                    .iter()
                    .map(|(name, (line, _))| format!("FN:{line},{}\n", printable(name))),
            );
            text.extend(
                functions
                    .iter()
                    .map(|(name, (_, count))| format!("FNDA:{count},{}\n", printable(name))),
            );
            let called = functions.values().filter(|(_, count)| *count > 0).count();
            text += &format!("FNF:{}\nFNH:{called}\n", functions.len());
            text.extend(lines.iter().map(|(line, count)| format!("DA:{line},{count}\n")));
            text += &format!("LF:{}\nLH:{}\nend_of_record\n", lines.len(), hit(lines));
        }
        text
    }

    /// A row for each file, and one for all.
    pub fn table(&self) -> String {
        let row = |name: &str, hit: usize, all: usize| {
            // Rounded down, so that only all is 100%.
            let tenths = hit * 1000 / all.max(1);
            format!("{hit:>7} {all:>7} {:>5}.{}%  {}\n", tenths / 10, tenths % 10, printable(name))
        };
        let mut text = format!("{:>7} {:>7} {:>8}  file\n", "ran", "lines", "");
        for (file, Counts { lines, .. }) in &self.0 {
            text += &row(&source::shorten(&file.to_string_lossy()), hit(lines), lines.len());
        }
        text + &row(
            "in all",
            self.0.values().map(|counts| hit(&counts.lines)).sum(),
            self.0.values().map(|counts| counts.lines.len()).sum(),
        )
    }
}

fn hit(lines: &BTreeMap<u32, u64>) -> usize {
    lines.values().filter(|count| **count > 0).count()
}
