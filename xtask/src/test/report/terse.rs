//! libtest's format for `-q`. `libtest-mimic` has neither its counts nor the names of failures.

use std::{
    io::{self, Write},
    num::NonZeroUsize,
    sync::{Mutex, PoisonError},
    time::Instant,
};

use libtest_mimic::{Arguments, Conclusion};
use qemu::outcome::Kind;

use super::{Report, explain};
use crate::test::{Test, execute::Executor};

/// How many characters libtest puts on a line.
const COLUMNS: usize = 87;

#[derive(Default)]
struct Printer {
    done: usize,
    column: usize,
    passed: u64,
    ignored: u64,
    /// The name and the explanation of each.
    failures: Vec<(String, String)>,
}

pub fn run(
    tests: Vec<Test>,
    executor: &Executor,
    report: &Report,
    arguments: &Arguments,
) -> Conclusion {
    let (start, all) = (Instant::now(), tests.len());
    let mut tests: Vec<(usize, Test)> = tests.into_iter().enumerate().collect();
    tests.retain(|(_, test)| !arguments.skip.contains(&test.label.name));
    let (count, printer) = (tests.len(), Mutex::new(Printer::default()));
    println!("\nrunning {count} test{}", if count == 1 { "" } else { "s" });

    gx_setup::in_parallel(
        tests,
        arguments.test_threads.and_then(NonZeroUsize::new),
        |(index, test)| {
            let outcome = report.record(index, executor.run(test.job));
            let mut printer = printer.lock().unwrap_or_else(PoisonError::into_inner);
            if outcome.kind.is_failure() {
                printer.end_line(count);
                println!("{} --- FAILED", test.label.name);
                printer.failures.push((test.label.name.clone(), explain(&test.label, &outcome)));
                printer.done += 1;
            } else {
                printer.mark(outcome.kind == Kind::Passed, count);
            }
        },
    );

    let Printer { passed, ignored, failures, .. } =
        printer.into_inner().unwrap_or_else(PoisonError::into_inner);
    if !failures.is_empty() {
        println!("\nfailures:\n");
        failures.iter().for_each(|(name, text)| println!("---- {name} ----\n{text}\n"));
        println!("\nfailures:");
        failures.iter().for_each(|(name, _)| println!("    {name}"));
    }
    let (failed, filtered) = (failures.len() as u64, (all - count) as u64);
    println!(
        "\ntest result: {}. {passed} passed; {failed} failed; {ignored} ignored; 0 measured; \
        {filtered} filtered out; finished in {:.2}s\n",
        if failed == 0 { "ok" } else { "FAILED" },
        start.elapsed().as_secs_f64()
    );
    Conclusion {
        num_filtered_out: filtered,
        num_passed: passed,
        num_failed: failed,
        num_ignored: ignored,
        num_measured: 0,
    }
}

impl Printer {
    fn mark(&mut self, has_passed: bool, count: usize) {
        print!("{}", if has_passed { '.' } else { 'i' });
        let _ = io::stdout().flush(); // The next line will meet the same error.
        *(if has_passed { &mut self.passed } else { &mut self.ignored }) += 1;
        (self.done, self.column) = (self.done + 1, self.column + 1);
        if self.column == COLUMNS {
            self.end_line(count);
        }
    }

    fn end_line(&mut self, count: usize) {
        if std::mem::take(&mut self.column) > 0 {
            println!(" {}/{count}", self.done);
        }
    }
}
