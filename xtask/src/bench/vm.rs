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

use super::{figure, gx, heading, medians, ratio};
use crate::ci;

/// The C interpreter knows only the instructions of the first five.
const WORKLOADS: [(&str, &str); 8] = [
    ("count", REFERENCE),
    ("sieve", REFERENCE),
    ("fib", REFERENCE),
    ("sort", REFERENCE),
    ("plot", REFERENCE),
    ("matrix", OURS),
    ("scheduler", OURS),
    ("mixed", OURS),
];
const REFERENCE: &str = "mxbox-core/tests/cases/bench";
const OURS: &str = "apps/bench";
/// These measure the runtime library, which has no counterpart in Rust.
const WITHOUT_RUST: [&str; 2] = ["scheduler", "mixed"];

const COLUMNS: [&str; 6] = ["plain.c", "host", "host int.", "kernel", "kernel int.", "Rust GXM"];
/// The least that each column's mean speed-up over plain.c should be.
const TARGETS: [(usize, f64); 3] = [(1, 4.0), (2, 0.7), (3, 1.0)];
const ROUNDS: usize = 3;

/// A time, and what was printed.
type Run = Result<(Duration, String)>;

fn on_host(command: &mut Command) -> Run {
    let start = Instant::now();
    let output = progress::output(command)?;
    Ok((start.elapsed(), output))
}

/// On a fresh machine, so the time includes QEMU's first sight of the translator.
fn in_kernel(machine: &Builder, command: &str) -> Run {
    let mut machine = machine.boot()?;
    let start = Instant::now();
    let output = machine.run(command)?.assert_success();
    Ok((start.elapsed(), output.stdout.trim().into()))
}

pub fn run(folder: &Path) -> Result<()> {
    let root = ci::checkout()?.root().to_owned();
    let plain = folder.join("plain");
    progress::output(
        Command::new("cc").arg("-O2").arg(root.join("apps/bench/plain.c")).arg("-o").arg(&plain),
    )?;
    let native = Program::build(&root.join(OURS))?.remove(0);

    heading("MxsxllBox, in ms; `int.` is --interpret")?;
    row("", COLUMNS.map(String::from))?;
    let mut speedups: Vec<[f64; 6]> = Vec::new();
    for (name, place) in WORKLOADS {
        let file = folder.join(name);
        std::fs::write(
            &file,
            &Program::build(&root.join(place).join(format!("{name}.asm")))?[0].bytes,
        )?;
        let machine = Machine::builder().add_as(&file, "it").file("rust", native.bytes.clone());
        let measure = |column: usize| match column {
            0 => on_host(Command::new(&plain).arg(&file)),
            1 | 2 => on_host(
                gx()?.args(["mx", "run"]).arg(&file).args((column == 2).then_some("--interpret")),
            ),
            3 => in_kernel(&machine, "run it"),
            4 => in_kernel(&machine, "run it --interpret"),
            _ => in_kernel(&machine, &format!("run rust {name}")),
        };

        let (mut times, mut printed) = ([const { Vec::<Duration>::new() }; 6], None);
        for (round, column) in
            (0..ROUNDS).flat_map(|round| (0..COLUMNS.len()).map(move |column| (round, column)))
        {
            // The interpreter in the kernel takes seconds, so it runs once.
            if !((column == 0 && place == OURS)
                || (column == 4 && round > 0)
                || (column == 5 && WITHOUT_RUST.contains(&name)))
            {
                let (time, output) = measure(column)?;
                ensure!(
                    *printed.get_or_insert(output.clone()) == output,
                    "{name} prints {output} in the column {}, but {printed:?} before",
                    COLUMNS[column]
                );
                times[column].push(time);
            }
        }
        let medians = times.map(|mut times| {
            times.sort();
            times.get(times.len() / 2).map(Duration::as_secs_f64)
        });
        row(
            name,
            medians.map(|time| time.map_or("-".into(), |seconds| format!("{:.0}", seconds * 1e3))),
        )?;
        speedups.extend(
            medians[0].map(|baseline| medians.map(|time| baseline / time.unwrap_or(f64::NAN))),
        );
    }

    let each = |combine: fn(&mut dyn Iterator<Item = f64>) -> f64| {
        std::array::from_fn::<f64, 6, _>(|column| {
            combine(&mut speedups.iter().map(|row| row[column]))
        })
    };
    let (means, least) = (
        each(|speedups| speedups.map(f64::ln).sum::<f64>())
            .map(|sum| (sum / speedups.len() as f64).exp()),
        each(|speedups| speedups.fold(f64::MAX, f64::min)),
    );
    row("mean speed-up", means.map(|mean| format!("{mean:.2}x")))?;
    row("least", least.map(|least| format!("{least:.2}x")))?;
    for (column, target) in TARGETS {
        writeln!(
            io::stdout(),
            "  {}: at least {target}x: {}",
            COLUMNS[column],
            if means[column] >= target { "met" } else { "MISSED" }
        )?;
    }
    short_program(&root)
}

fn short_program(root: &Path) -> Result<()> {
    let machine = Machine::builder().add_as(root.join("mxbox-core/tests/cases/gcd.bin"), "it");
    let [interpreted, translated] = medians(
        21,
        [&mut || in_kernel(&machine, "run it --interpret").map(drop), &mut || {
            in_kernel(&machine, "run it").map(drop)
        }],
    )?;
    figure("a boot and a short program, with --interpret", interpreted)?;
    ratio("and without", translated, interpreted, 1.05)
}

fn row(name: &str, cells: [String; 6]) -> Result<()> {
    Ok(writeln!(io::stdout(), "  {name:<14}{}", cells.map(|cell| format!("{cell:>12}")).concat())?)
}
