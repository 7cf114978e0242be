//! What a guideXOS program pays for a call by name, and for having its window shown.

use std::{process::Command, time::Duration};

use anyhow::Result;
use gx_setup::{packages, progress};
use qemu::Machine;

use super::{Bench, figure, medians};
use crate::checkout;

pub fn run(bench: &mut Bench) -> Result<()> {
    let (apps, program) = (checkout::sources()?.root().join("apps"), bench.path("frames.mue"));
    packages::program("lld-link", "lld")?;
    let mut clang = Command::new(packages::program("clang", "clang")?);
    clang.current_dir(&apps).args(["@guidexos/tests/pe.flags", "bench/frames.c", "-o"]);
    progress::output(clang.arg(&program))?;

    // The desktop of a frozen machine is painted only when the host looks at it.
    let builder = Machine::builder().frozen(false).timeout(Duration::from_secs(300));
    let mut machine: Machine = builder.add(program).program(apps.join("probe")).boot()?;
    let modes = ["hidden", "shown", "calls", "syscalls"];
    let [hidden, shown, call, syscall] = medians(7, modes, |&mode, _| {
        machine.run(&format!("echo {mode} > mode"))?.assert_success();
        let command: &str = if mode == "syscalls" { "probe time-calls" } else { "frames" };
        Ok(Duration::from_nanos(machine.run(command)?.assert_success().stdout.trim().parse()?))
    })?;
    figure("a frame of 640x400 that is not shown", hidden);
    bench.ratio("a frame in a window, to that", shown, hidden, 1.5);
    figure("a system call", syscall);
    bench.ratio("a call by name, to that", call, syscall, 0.25);
    Ok(())
}
