//! What a guideXOS program pays for a call by name, and for having its window shown.

use std::{path::Path, process::Command, time::Duration};

use anyhow::{Context, Result};
use gx_setup::packages;
use qemu::Machine;

use super::{Score, figure, heading, median, succeed};
use crate::checkout;

const ROUNDS: usize = 7;

pub fn run(folder: &Path, score: &mut Score) -> Result<()> {
    let apps = checkout::sources()?.root().join("apps");
    let program = folder.join("frames.mue");
    packages::program("lld-link", "lld")?;
    let mut clang = Command::new(packages::program("clang", "clang")?);
    clang.current_dir(&apps).args(["@guidexos/tests/pe.flags", "bench/frames.c", "-o"]);
    succeed(clang.arg(&program))?;

    // The desktop of a frozen machine is painted only when the host looks at it.
    let builder = Machine::builder().frozen(false).timeout(Duration::from_secs(300));
    let mut machine = builder.add(program).program(apps.join("probe")).boot()?;
    let mut times = [const { Vec::<Duration>::new() }; 4];
    for _ in 0..ROUNDS {
        for (mode, times) in ["hidden", "shown", "calls", "syscalls"].into_iter().zip(&mut times) {
            machine.run(&format!("echo {mode} > mode"))?.assert_success();
            let command = if mode == "syscalls" { "probe time-calls" } else { "frames" };
            let nanoseconds: u64 = machine.run(command)?.assert_success().stdout.trim().parse()?;
            times.push(Duration::from_nanos(nanoseconds));
        }
    }
    let [hidden, shown, call, syscall] = times.map(|times| median(times).context("no rounds"));
    let (hidden, syscall) = (hidden?, syscall?);

    heading("A program that calls guideXOS by name")?;
    figure("a frame of 640x400 that is not shown", hidden)?;
    score.ratio("a frame in a window, to that", shown?, hidden, 1.5)?;
    figure("a system call", syscall)?;
    score.ratio("a call by name, to that", call?, syscall, 0.25)
}
