//! MxsxllBox workloads on every engine, beside a plain C interpreter on the host.

use std::{
    fs,
    path::PathBuf,
    process::Command,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use gx_setup::{Program, progress};
use qemu::Machine;

use super::{Bench, figure, medians, time_command, timed};
use crate::checkout;

/// In `mxbox-core/tests/cases/bench`. The C interpreter knows only the instructions of these.
const REFERENCE: [&str; 5] = ["count", "sieve", "fib", "sort", "plot"];
/// In `apps/bench`.
const OURS: [&str; 5] = ["matrix", "scheduler", "mixed", "dispatch", "routines"];
/// The workloads that also exist in Rust, with enough passes for a run of a second or more.
const LONG: [(&str, u16); 6] = [
    ("count", 12000),
    ("sieve", 12000),
    ("fib", 1000),
    ("sort", 200),
    ("plot", 4000),
    ("matrix", 8000),
];

/// A way to run a workload.
#[derive(Clone, Copy, Debug)]
enum Engine {
    PlainC,
    Host,
    HostInterpreted,
    Kernel,
}

const ENGINES: [Engine; 4] =
    [Engine::PlainC, Engine::Host, Engine::HostInterpreted, Engine::Kernel];

fn source(name: &str) -> Result<PathBuf> {
    let place =
        if REFERENCE.contains(&name) { "mxbox-core/tests/cases/bench" } else { "apps/bench" };
    Ok(checkout::sources()?.root().join(place).join(format!("{name}.asm")))
}

/// The median time of the workload `name` on each engine, or zero if the engine cannot run it.
fn measure(bench: &Bench, name: &str) -> Result<[Duration; 4]> {
    bench.write("it", &Program::build(&source(name)?)?[0].bytes)?;
    let builder = Machine::builder().add(bench.path("it"));
    let on_host = |program, arguments: &[&str]| {
        let mut command = Command::new(program);
        command.args(arguments).arg(bench.path("it"));
        anyhow::Ok((Instant::now(), progress::output(&mut command)?, Instant::now()))
    };
    // On a fresh machine, so the time includes QEMU's translating the JIT's own code.
    let in_kernel = |command: &str| {
        let mut machine: Machine = builder.boot()?;
        Ok((Instant::now(), machine.run(command)?.assert_success().stdout, Instant::now()))
    };

    let (gx, mut first_output) = (std::env::current_exe()?, None::<String>);
    medians(5, ENGINES, |engine, _| {
        let (start, output, end) = match engine {
            Engine::PlainC if REFERENCE.contains(&name) => on_host(bench.path("plain"), &[]),
            Engine::Host => on_host(gx.clone(), &["mx", "run"]),
            Engine::HostInterpreted => on_host(gx.clone(), &["mx", "run", "--interpret"]),
            Engine::Kernel => in_kernel("run it"),
            Engine::PlainC => return Ok(Duration::ZERO),
        }?;
        let expected: &str = first_output.get_or_insert(output.clone()).trim();
        ensure!(output.trim() == expected, "{name} prints {output} on {engine:?}, not {expected}");
        Ok(end - start)
    })
}

/// The geometric mean of each column.
fn geometric_means<const N: usize>(rows: &[[Duration; N]]) -> [Duration; N] {
    std::array::from_fn(|column| {
        let product: f64 = rows.iter().map(|row| row[column].as_secs_f64()).product();
        Duration::from_secs_f64(product.powf(1.0 / rows.len() as f64))
    })
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let root = checkout::sources()?.root().to_owned();
    fs::copy(root.join("apps/bench/plain.c"), bench.path("plain.c"))?;
    bench.run("cc -O2 plain.c -o plain")?;

    println!("  {:<12}{}", "", ENGINES.map(|it| format!("{:>16}", format!("{it:?}"))).concat());
    let mut reference_times: Vec<[Duration; 4]> = Vec::new();
    for name in REFERENCE.into_iter().chain(OURS) {
        let times: [Duration; 4] = measure(bench, name)?;
        let cell = |time: Duration| if time.is_zero() { "-".into() } else { format!("{time:.0?}") };
        println!("  {name:<12}{}", times.map(|time| format!("{:>16}", cell(time))).concat());
        if REFERENCE.contains(&name) {
            reference_times.push(times);
        }
    }
    let [plain, host, interpreted, kernel] = geometric_means(&reference_times);
    figure("plain.c, geometric mean of the first five", plain);
    bench.ratio("on the host, to that", host, plain, 0.25);
    bench.ratio("on the host with --interpret, to that", interpreted, plain, 1.5);
    bench.ratio("in the kernel, to that", kernel, plain, 1.0);

    let builder = Machine::builder().add_as(root.join("mxbox-core/tests/cases/gcd.bin"), "it");
    let [interpreted, translated] = medians(21, ["run it --interpret", "run it"], |command, _| {
        timed(|| Ok(builder.boot()?.run(command)?.assert_success()))
    })?;
    figure("a boot and a short program, with --interpret", interpreted);
    bench.ratio("and without", translated, interpreted, 1.3);
    Ok(())
}

/// Long runs in the kernel, beside the same algorithms in Rust and beside the debugger.
pub fn run_long(bench: &mut Bench) -> Result<()> {
    let native: Program =
        Program::build(&checkout::sources()?.root().join("apps/bench"))?.remove(0);
    let mut times: Vec<[Duration; 2]> = Vec::new();
    for (name, passes) in LONG {
        // The first `MOVI` sets the number of passes.
        let text: String = fs::read_to_string(source(name)?)?;
        let line: &str = text.lines().find(|line| line.contains("MOVI")).unwrap_or_default();
        let longer = format!("{}{passes}", line.trim_end_matches(|c: char| c.is_ascii_digit()));
        let builder = Machine::builder().file("it.asm", text.replacen(line, &longer, 1));
        let mut machine: Machine =
            builder.file("rust", native.bytes.clone()).timeout(Duration::MAX).boot()?;
        let in_rust = format!("run rust {name} {passes}");
        let result: String = machine.run(&in_rust)?.stdout;
        let [rust, vm] = medians(3, [in_rust.as_str(), "run it.asm"], |command, _| {
            timed(|| {
                ensure!(
                    machine.run(command)?.stdout == result,
                    "`{command}` does not print {result}"
                );
                Ok(())
            })
        })?;
        bench.ratio(&format!("{name}, to the same in Rust"), vm, rust, 3.2);
        times.push([rust, vm]);
        if name == "sort" {
            let commands = ["run it.asm", "mx debug it.asm -x continue"];
            let [run, debug] =
                medians(3, commands, |command, _| time_command(&mut machine, command))?;
            bench.ratio("the debugger's `continue`, to `run`", debug, run, 2.3);
        }
    }
    let [rust, vm] = geometric_means(&times);
    bench.ratio("geometric mean, to that in Rust", vm, rust, 1.9);
    Ok(())
}
