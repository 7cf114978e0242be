//! `bench`: measures speed as ratios to baselines, all within one run.
//!
//! Each limit guards against a regression. It is about half as much again as today's ratio, which
//! leaves room for a busy host.

mod boot;
mod crates;
mod desktop;
mod floats;
mod guidexos;
mod kernels;
mod library;
mod native;
mod output;
mod saves;
mod scaling;
mod vm;

use std::{
    io::{self, Write},
    process::{Command, ExitCode, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Suite {
    /// A test on a fresh machine
    Boot,
    /// A crate's tests, beside nextest on the host
    Crates,
    /// Someone else's kernel, beside the bootloader crate
    Kernels,
    /// Repainting, and the idle desktop
    Desktop,
    /// Starting programs, and system calls
    Native,
    /// Calls by name, and frames in a window
    Guidexos,
    /// Output, input and --get
    Output,
    /// Saves to a disk
    Saves,
    /// Floating point in Rust, beside C
    Floats,
    /// The largest GX Library, beside tar
    Library,
    /// Time at ten times the usual size
    Scaling,
    /// MxsxllBox on every engine, beside a C interpreter
    Vm,
}

#[derive(clap::Args)]
pub struct Options {
    /// What to measure; everything by default
    suites: Vec<Suite>,
}

pub fn run(options: &Options) -> Result<ExitCode> {
    let all = <Suite as clap::ValueEnum>::value_variants();
    let mut score = Score::default();
    for suite in if options.suites.is_empty() { all } else { &options.suites } {
        let folder = gx_setup::Scratch::new()?;
        match suite {
            Suite::Boot => boot::run(folder.path(), &mut score)?,
            Suite::Crates => crates::run(folder.path(), &mut score)?,
            Suite::Kernels => kernels::run(folder.path(), &mut score)?,
            Suite::Desktop => desktop::run(&mut score)?,
            Suite::Native => native::run(&mut score)?,
            Suite::Guidexos => guidexos::run(folder.path(), &mut score)?,
            Suite::Output => output::run(folder.path(), &mut score)?,
            Suite::Saves => saves::run(folder.path(), &mut score)?,
            Suite::Floats => floats::run(folder.path(), &mut score)?,
            Suite::Library => library::run(folder.path(), &mut score)?,
            Suite::Scaling => scaling::run(&mut score)?,
            Suite::Vm => vm::run(folder.path(), &mut score)?,
        }
    }
    ensure!(score.failed == 0, "{} of {} ratios have regressed", score.failed, score.checked);
    Ok(ExitCode::SUCCESS)
}

/// Something to time.
type Work<'a> = &'a mut dyn FnMut() -> Result<()>;

/// The median time of each piece of work. They take turns, so a busy moment costs all alike.
fn medians<const N: usize>(rounds: usize, mut work: [Work<'_>; N]) -> Result<[Duration; N]> {
    let mut times = [const { Vec::<Duration>::new() }; N];
    for _ in 0..rounds {
        for (work, times) in work.iter_mut().zip(&mut times) {
            let start = Instant::now();
            work()?;
            times.push(start.elapsed());
        }
    }
    Ok(times.map(|times| median(times).unwrap_or_default()))
}

fn median(mut times: Vec<Duration>) -> Option<Duration> {
    times.sort();
    times.get(times.len() / 2).copied()
}

/// This tool.
fn gx() -> Result<Command> {
    Ok(Command::new(std::env::current_exe()?))
}

/// Runs a command that must succeed, and throws its output away.
fn succeed(command: &mut Command) -> Result<()> {
    let status = command.stdout(Stdio::null()).status()?;
    ensure!(status.success(), "{command:?} failed: {status}");
    Ok(())
}

fn heading(text: &str) -> Result<()> {
    Ok(writeln!(io::stdout(), "\n{text}")?)
}

/// Prints a time.
fn figure(what: &str, time: Duration) -> Result<()> {
    Ok(writeln!(io::stdout(), "  {what:<52} {time:>10.2?}")?)
}

/// How many ratios have been checked, and how many of them are over their limits.
#[derive(Default)]
struct Score {
    checked: usize,
    failed: usize,
}

impl Score {
    /// Prints a time, its ratio to `baseline`, and whether that is at most `limit`.
    fn ratio(&mut self, what: &str, time: Duration, baseline: Duration, limit: f64) -> Result<()> {
        let ratio = time.div_duration_f64(baseline);
        self.checked += 1;
        self.failed += usize::from(ratio > limit);
        let verdict = if ratio > limit { "REGRESSED" } else { "ok" };
        let line = format!("{what:<52} {time:>10.2?} {ratio:>7.3}x  (at most {limit}x: {verdict})");
        Ok(writeln!(io::stdout(), "  {line}")?)
    }
}
