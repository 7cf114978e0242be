//! `bench`: measures speed as ratios to baselines, all within one run.
//!
//! Each limit guards against a regression. It is about half as much again as today's ratio, which
//! leaves room for a busy host.

mod boot;
mod checks;
mod crates;
mod desktop;
mod firmware;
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
    env, fs,
    path::PathBuf,
    process::{Command, ExitCode, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};
use gx_setup::{Program, Scratch, packages};

/// A test that boots and runs one command.
const TRIVIAL: &str = "$ echo hi\nexpect hi\n";

type Suite = fn(&mut Bench) -> Result<()>;

const SUITES: [(&str, Suite); 15] = [
    ("boot", boot::run),
    ("crates", crates::run),
    ("checks", checks::run),
    ("kernels", kernels::run),
    ("firmware", firmware::run),
    ("desktop", desktop::run),
    ("native", native::run),
    ("guidexos", guidexos::run),
    ("output", output::run),
    ("saves", saves::run),
    ("floats", floats::run),
    ("library", library::run),
    ("scaling", scaling::run),
    ("vm", vm::run),
    ("vm-long", vm::run_long),
];

#[derive(clap::Args)]
pub struct Options {
    /// What to measure; everything by default
    #[arg(value_parser = SUITES.map(|(name, _)| name))]
    suites: Vec<String>,
}

pub fn run(Options { suites }: &Options) -> Result<ExitCode> {
    crate::terminal::die_quietly_on_closed_pipe();
    let mut regressions: usize = 0;
    for (name, suite) in SUITES {
        if suites.is_empty() || suites.iter().any(|chosen| chosen == name) {
            println!("\n{name}");
            let mut bench = Bench { folder: Scratch::new()?, regressions: 0 };
            bench.write("trivial.gxt", TRIVIAL)?;
            suite(&mut bench)?;
            regressions += bench.regressions;
        }
    }
    ensure!(regressions == 0, "{regressions} of the ratios are over their limits");
    Ok(ExitCode::SUCCESS)
}

/// The folder that a suite works in, and its results.
struct Bench {
    folder: Scratch,
    regressions: usize,
}

impl Bench {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<()> {
        Ok(fs::write(self.path(name), contents)?)
    }

    /// Builds the C program `source` as `NAME.gxm`.
    fn build_c(&self, name: &str, source: &str) -> Result<()> {
        self.write("main.c", source)?;
        self.write(&format!("{name}.gxm"), &Program::build(&self.path("main.c"))?[0].bytes)
    }

    /// Runs a command line in the folder, with the file `stdin` as its input if there is one. `gx` is
    /// this tool, and `qemu` is QEMU with a guest that must power off.
    fn run(&self, line: &str) -> Result<()> {
        let words: Vec<String> = shlex::split(line).context("a quote is open")?;
        let (program, status): (PathBuf, i32) = match words[0].as_str() {
            "gx" => (env::current_exe()?, 0),
            "qemu" => (packages::qemu()?, gx_link::Exit::PowerOff.qemu_status()),
            other => (other.into(), 0),
        };
        let stdin = fs::File::open(self.path("stdin")).map_or(Stdio::null(), Stdio::from);
        let mut command = Command::new(program);
        command.args(&words[1..]).current_dir(&self.folder).stdin(stdin).stdout(Stdio::null());
        let output = command.output().with_context(|| format!("cannot run `{line}`"))?;
        let stderr = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.code() == Some(status), "`{line}` failed: {stderr}");
        Ok(())
    }

    /// The median time of each command line, in which `{round}` counts from 0.
    fn time<const N: usize>(&self, rounds: usize, lines: [&str; N]) -> Result<[Duration; N]> {
        medians(rounds, lines, |line, round| {
            timed(|| self.run(&line.replace("{round}", &round.to_string())))
        })
    }

    /// Prints a time, its ratio to `baseline`, and whether that is at most `limit`.
    fn ratio(&mut self, what: &str, time: Duration, baseline: Duration, limit: f64) {
        let ratio: f64 = time.div_duration_f64(baseline);
        self.regressions += usize::from(ratio > limit);
        let verdict: &str = if ratio > limit { "REGRESSED" } else { "ok" };
        println!("  {what:<52} {time:>10.2?} {ratio:>7.3}x  (at most {limit}x: {verdict})");
    }
}

/// The median time of each job. They take turns, so a busy moment costs all alike.
fn medians<T, const N: usize>(
    rounds: usize,
    jobs: [T; N],
    mut measure: impl FnMut(&T, usize) -> Result<Duration>,
) -> Result<[Duration; N]> {
    let mut times = [const { Vec::<Duration>::new() }; N];
    for round in 0..rounds {
        for (job, times) in jobs.iter().zip(&mut times) {
            times.push(measure(job, round)?);
        }
    }
    Ok(times.map(|mut times| *times.select_nth_unstable(rounds / 2).1))
}

fn timed<T>(work: impl FnOnce() -> Result<T>) -> Result<Duration> {
    let start = Instant::now();
    work().map(|_| start.elapsed())
}

/// The time of a console command that must succeed.
fn time_command(machine: &mut qemu::Machine, command: &str) -> Result<Duration> {
    timed(|| Ok(machine.run(command)?.assert_success()))
}

/// Prints a time.
fn figure(what: &str, time: Duration) {
    println!("  {what:<52} {time:>10.2?}");
}
