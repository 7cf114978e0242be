//! MxsxllBox workloads on every engine, beside a plain C interpreter on the host.

use std::{
    io::{self, Write},
    path::Path,
    process::Command,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use gx_setup::{Program, progress};
use qemu::{Builder, Machine};

use super::{Score, figure, gx, heading, median, medians};
use crate::checkout;

/// The C interpreter knows only the instructions of the first five.
const WORKLOADS: [(&str, &str); 10] = [
    ("count", REFERENCE),
    ("sieve", REFERENCE),
    ("fib", REFERENCE),
    ("sort", REFERENCE),
    ("plot", REFERENCE),
    ("matrix", OURS),
    ("scheduler", OURS),
    ("mixed", OURS),
    ("dispatch", OURS),
    ("routines", OURS),
];
const REFERENCE: &str = "mxbox-core/tests/cases/bench";
const OURS: &str = "apps/bench";
/// These measure the runtime library or the machine's jumps, which have no counterpart in Rust.
const WITHOUT_RUST: [&str; 4] = ["scheduler", "mixed", "dispatch", "routines"];

const ROUNDS: usize = 5;

/// A way to run a workload.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Engine {
    PlainC,
    Host,
    HostInterpreted,
    Kernel,
    KernelInterpreted,
    Rust,
}

/// Each engine's heading, and the limit for its mean time over that of plain.c.
const COLUMNS: [(Engine, &str, Option<f64>); 6] = [
    (Engine::PlainC, "plain.c", None),
    (Engine::Host, "host", Some(0.25)),
    (Engine::HostInterpreted, "host int.", Some(1.5)),
    (Engine::Kernel, "kernel", Some(1.0)),
    (Engine::KernelInterpreted, "kernel int.", None),
    (Engine::Rust, "Rust GXM", None),
];

/// A time, and what was printed.
type Run = Result<(Duration, String)>;

fn on_host(command: &mut Command) -> Run {
    let start = Instant::now();
    let output = progress::output(command)?;
    Ok((start.elapsed(), output))
}

/// On a fresh machine, so the time includes QEMU's translating the JIT's own code.
fn in_kernel(machine: &Builder, command: &str) -> Run {
    let mut machine = machine.boot()?;
    let start = Instant::now();
    let output = machine.run(command)?.assert_success();
    Ok((start.elapsed(), output.stdout.trim().into()))
}

/// The median seconds of the workload `name` in `place`, on each engine that can run it.
fn measure(name: &str, place: &str, folder: &Path, native: &Program) -> Result<[Option<f64>; 6]> {
    let source = checkout::sources()?.root().join(place).join(format!("{name}.asm"));
    let file = folder.join(name);
    std::fs::write(&file, &Program::build(&source)?[0].bytes)?;
    let machine = Machine::builder().add_as(&file, "it").file("rust", native.bytes.clone());

    let (mut times, mut first_output) = (COLUMNS.map(|_| Vec::new()), None);
    for round in 0..ROUNDS {
        for ((engine, heading, _), times) in COLUMNS.into_iter().zip(&mut times) {
            let (time, output) = match engine {
                Engine::PlainC if place == OURS => continue,
                Engine::PlainC => on_host(Command::new(folder.join("plain")).arg(&file)),
                Engine::Host => on_host(gx()?.args(["mx", "run"]).arg(&file)),
                Engine::HostInterpreted => {
                    on_host(gx()?.args(["mx", "run", "--interpret"]).arg(&file))
                }
                Engine::Kernel => in_kernel(&machine, "run it"),
                // It takes seconds, so it runs once.
                Engine::KernelInterpreted if round > 0 => continue,
                Engine::KernelInterpreted => in_kernel(&machine, "run it --interpret"),
                Engine::Rust if WITHOUT_RUST.contains(&name) => continue,
                Engine::Rust => in_kernel(&machine, &format!("run rust {name}")),
            }?;
            let expected = first_output.get_or_insert(output.clone());
            ensure!(output == *expected, "{name} prints {output} under {heading}, not {expected}");
            times.push(time);
        }
    }
    Ok(times.map(|times| median(times).map(|time| time.as_secs_f64())))
}

pub fn run(folder: &Path, score: &mut Score) -> Result<()> {
    let root = checkout::sources()?.root().to_owned();
    let (source, plain) = (root.join("apps/bench/plain.c"), folder.join("plain"));
    progress::output(Command::new("cc").arg("-O2").arg(source).arg("-o").arg(plain))?;
    let native = Program::build(&root.join(OURS))?.remove(0);

    heading("MxsxllBox, in ms; `int.` is --interpret")?;
    row("", COLUMNS.map(|(_, heading, _)| heading.into()))?;
    let mut reference_times = COLUMNS.map(|_| Vec::<f64>::new());
    for (name, place) in WORKLOADS {
        let times = measure(name, place, folder, &native)?;
        row(name, times.map(|time| time.map_or("-".into(), |time| format!("{:.0}", time * 1e3))))?;
        for (all, time) in reference_times.iter_mut().zip(times) {
            all.extend(time.filter(|_| place == REFERENCE));
        }
    }

    let means: [Duration; 6] = reference_times.map(|times| geometric_mean(&times));
    figure("plain.c, geometric mean of the first five", means[0])?;
    for ((_, heading, limit), mean) in COLUMNS.into_iter().zip(means) {
        if let Some(limit) = limit {
            score.ratio(&format!("{heading}, to that"), mean, means[0], limit)?;
        }
    }
    short_program(score, &root)
}

fn geometric_mean(seconds: &[f64]) -> Duration {
    Duration::from_secs_f64(seconds.iter().product::<f64>().powf(1.0 / seconds.len() as f64))
}

fn short_program(score: &mut Score, root: &Path) -> Result<()> {
    let machine = Machine::builder().add_as(root.join("mxbox-core/tests/cases/gcd.bin"), "it");
    let [interpreted, translated] = medians(
        21,
        [&mut || in_kernel(&machine, "run it --interpret").map(drop), &mut || {
            in_kernel(&machine, "run it").map(drop)
        }],
    )?;
    figure("a boot and a short program, with --interpret", interpreted)?;
    score.ratio("and without", translated, interpreted, 1.3)
}

fn row(name: &str, cells: [String; 6]) -> Result<()> {
    Ok(writeln!(io::stdout(), "  {name:<14}{}", cells.map(|cell| format!("{cell:>12}")).concat())?)
}
