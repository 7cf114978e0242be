//! libtest's formats `pretty` and `terse`. `libtest-mimic` lacks the counts and names of `terse`, and
//! its total time would leave out the C programs, which run before the first line is printed.

use std::{
    fmt::Display,
    io::{self, Stdout, Write},
    num::NonZeroUsize,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Instant,
};

use anstream::{AutoStream, ColorChoice};
use anstyle::AnsiColor;
use libtest_mimic::{Arguments, ColorSetting, Conclusion, FormatSetting};
use qemu::outcome::{Kind, Outcome};

use super::{Report, explain};
use crate::test::{Test, execute::Executor, model::Label};

/// How many characters `terse` puts on a line.
const COLUMNS: usize = 87;

struct Printer {
    out: AutoStream<Stdout>,
    is_terse: bool,
    /// Whether tests run one at a time. Each is then named before it runs.
    is_serial: bool,
    name_width: usize,
    count: usize,
    column: usize,
    passed: u64,
    ignored: u64,
    /// The name and the explanation of each.
    failures: Vec<(String, String)>,
}

/// The total time counts from `start`.
pub fn run(
    tests: Vec<Test>,
    executor: &Executor,
    report: &Report,
    arguments: &Arguments,
    start: Instant,
) -> Conclusion {
    let all: usize = tests.len();
    let mut tests: Vec<(usize, Test)> = tests.into_iter().enumerate().collect();
    tests.retain(|(_, test)| !arguments.skip.contains(&test.label.name));
    let printer = Mutex::new(Printer::start(&tests, arguments));
    let lock =
        || -> MutexGuard<'_, Printer> { printer.lock().unwrap_or_else(PoisonError::into_inner) };

    let jobs = arguments.test_threads.and_then(NonZeroUsize::new);
    gx_setup::in_parallel(tests, jobs, |(index, Test { label, job })| {
        lock().before_test(&label);
        let outcome = report.record(index, executor.run(job));
        lock().after_test(&label, &outcome);
    });
    lock().finish(all, start)
}

impl Printer {
    fn start(tests: &[(usize, Test)], arguments: &Arguments) -> Self {
        let colour = match arguments.color {
            Some(ColorSetting::Always) => ColorChoice::Always,
            Some(ColorSetting::Never) => ColorChoice::Never,
            Some(ColorSetting::Auto) | None => ColorChoice::Auto,
        };
        let widths = tests.iter().map(|(_, test)| test.label.name.chars().count());
        let count: usize = tests.len();
        let mut printer = Self {
            out: AutoStream::new(io::stdout(), colour),
            is_terse: arguments.format == Some(FormatSetting::Terse),
            is_serial: arguments.test_threads == Some(1),
            name_width: widths.max().unwrap_or(0),
            count,
            column: 0,
            passed: 0,
            ignored: 0,
            failures: Vec::new(),
        };
        printer
            .print(format_args!("\nrunning {count} test{}\n", if count == 1 { "" } else { "s" }));
        printer
    }

    fn before_test(&mut self, label: &Label) {
        if self.is_serial && !self.is_terse {
            self.print_name(label);
        }
    }

    fn after_test(&mut self, label: &Label, outcome: &Outcome) {
        let has_failed: bool = outcome.kind.is_failure();
        if self.is_terse && has_failed {
            self.end_line();
        }
        let (mark, verdict) = if has_failed {
            self.failures.push((label.name.clone(), explain(label, outcome)));
            (format!("{} --- FAILED\n", label.name), coloured(AnsiColor::Red, "FAILED"))
        } else if outcome.kind == Kind::Passed {
            self.passed += 1;
            (".".into(), coloured(AnsiColor::Green, "ok"))
        } else {
            self.ignored += 1;
            let reason: String = explain(label, outcome);
            let reason = if reason.is_empty() { reason } else { format!(" ({reason})") };
            ("i".into(), coloured(AnsiColor::Yellow, &format!("ignored{reason}")))
        };

        if self.is_terse {
            self.print(mark);
            self.column += usize::from(!has_failed);
            if self.column == COLUMNS {
                self.end_line();
            }
        } else {
            if !self.is_serial {
                self.print_name(label);
            }
            self.print(verdict + "\n");
        }
    }

    /// Prints the failures and the summary. `all` counts the tests that were filtered out too.
    fn finish(&mut self, all: usize, start: Instant) -> Conclusion {
        let failures = std::mem::take(&mut self.failures);
        let mut verdict: String = coloured(AnsiColor::Green, "ok");
        if !failures.is_empty() {
            verdict = coloured(AnsiColor::Red, "FAILED");
            self.print("\nfailures:\n\n");
            for (name, text) in &failures {
                self.print(format_args!("---- {name} ----\n{text}\n\n"));
            }
            self.print("\nfailures:\n");
            for (name, _) in &failures {
                self.print(format_args!("    {name}\n"));
            }
        }
        let (passed, ignored) = (self.passed, self.ignored);
        let (failed, filtered) = (failures.len() as u64, (all - self.count) as u64);
        self.print(format_args!(
            "\ntest result: {verdict}. {passed} passed; {failed} failed; {ignored} ignored; \
            0 measured; {filtered} filtered out; finished in {:.2}s\n\n",
            start.elapsed().as_secs_f64()
        ));
        Conclusion {
            num_filtered_out: filtered,
            num_passed: passed,
            num_failed: failed,
            num_ignored: ignored,
            num_measured: 0,
        }
    }

    fn print_name(&mut self, label: &Label) {
        let width: usize = self.name_width;
        self.print(format_args!("test {:width$} ... ", label.name));
    }

    /// Ends a line of `terse` with how many tests are done.
    fn end_line(&mut self) {
        if std::mem::take(&mut self.column) > 0 {
            let (done, count) =
                (self.passed + self.ignored + self.failures.len() as u64, self.count);
            self.print(format_args!(" {done}/{count}\n"));
        }
    }

    fn print(&mut self, text: impl Display) {
        // A closed pipe then ends us quietly, as it does in `println!`.
        write!(self.out, "{text}")
            .and_then(|()| self.out.flush())
            .expect("cannot print the report");
    }
}

fn coloured(colour: AnsiColor, text: &str) -> String {
    let style = colour.on_default();
    format!("{style}{text}{style:#}")
}
