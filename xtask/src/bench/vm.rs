//! MxsxllBox workloads on every engine, beside a plain C interpreter on the host.

use std::{
    process::Command,
    time::{Duration, Instant},
};

use anyhow::{Result, ensure};
use gx_setup::{Program, progress};
use qemu::Machine;

use super::{Bench, figure, medians, timed};
use crate::checkout;

/// In `mxbox-core/tests/cases/bench`. The C interpreter knows only the instructions of these.
const REFERENCE: [&str; 5] = ["count", "sieve", "fib", "sort", "plot"];
/// In `apps/bench`. All but the first measure what has no counterpart in Rust: the runtime library,
/// or the machine's jumps.
const OURS: [&str; 5] = ["matrix", "scheduler", "mixed", "dispatch", "routines"];

/// A way to run a workload.
#[derive(Clone, Copy, Debug)]
enum Engine {
    PlainC,
    Host,
    HostInterpreted,
    Kernel,
    Rust,
}

const ENGINES: [Engine; 5] =
    [Engine::PlainC, Engine::Host, Engine::HostInterpreted, Engine::Kernel, Engine::Rust];

/// The median time of the workload `name` on each engine, or zero if the engine cannot run it.
fn measure(bench: &Bench, name: &str, native: &Program) -> Result<[Duration; 5]> {
    let is_reference: bool = REFERENCE.contains(&name);
    let place: &str = if is_reference { "mxbox-core/tests/cases/bench" } else { "apps/bench" };
    let source = checkout::sources()?.root().join(place).join(format!("{name}.asm"));
    bench.write("it", &Program::build(&source)?[0].bytes)?;
    let builder = Machine::builder().add(bench.path("it")).file("rust", native.bytes.clone());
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
            Engine::PlainC if is_reference => on_host(bench.path("plain"), &[]),
            Engine::Host => on_host(gx.clone(), &["mx", "run"]),
            Engine::HostInterpreted => on_host(gx.clone(), &["mx", "run", "--interpret"]),
            Engine::Kernel => in_kernel("run it"),
            Engine::Rust if is_reference || name == OURS[0] => {
                in_kernel(&format!("run rust {name}"))
            }
            Engine::PlainC | Engine::Rust => return Ok(Duration::ZERO),
        }?;
        let expected: &str = first_output.get_or_insert(output.clone()).trim();
        ensure!(output.trim() == expected, "{name} prints {output} on {engine:?}, not {expected}");
        Ok(end - start)
    })
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let root = checkout::sources()?.root().to_owned();
    std::fs::copy(root.join("apps/bench/plain.c"), bench.path("plain.c"))?;
    bench.run("cc -O2 plain.c -o plain")?;
    let native: Program = Program::build(&root.join("apps/bench"))?.remove(0);

    println!("  {:<12}{}", "", ENGINES.map(|it| format!("{:>16}", format!("{it:?}"))).concat());
    let mut means: [f64; 5] = [1.0; 5];
    for name in REFERENCE.into_iter().chain(OURS) {
        let times: [Duration; 5] = measure(bench, name, &native)?;
        let cell = |time: Duration| if time.is_zero() { "-".into() } else { format!("{time:.0?}") };
        println!("  {name:<12}{}", times.map(|time| format!("{:>16}", cell(time))).concat());
        for (mean, time) in means.iter_mut().zip(times).filter(|_| REFERENCE.contains(&name)) {
            *mean *= time.as_secs_f64().powf(1.0 / REFERENCE.len() as f64);
        }
    }
    let [plain, host, interpreted, kernel, _] = means.map(Duration::from_secs_f64);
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
