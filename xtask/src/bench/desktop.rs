//! What drawing costs, and what doing nothing costs.

use std::{fs, thread, time::Duration};

use anyhow::{Context, Result};
use qemu::{Firmware, Machine};

use super::{Bench, figure};

const IDLE: Duration = Duration::from_secs(5);

pub fn run(bench: &mut Bench) -> Result<()> {
    for firmware in [Firmware::Direct, Firmware::Bios] {
        let mut machine = Machine::builder().firmware(firmware).boot()?;
        for command in ["help", "run Programs/welcome.gxm", "run Programs/notepad.gxm"] {
            machine.run(command)?.assert_success();
        }
        let [copy, repaint, pointer, letter] = machine.measure_drawing()?;
        figure(&format!("a plain copy of the screen, {firmware} boot"), copy);
        bench.ratio("a full repaint, to the copy", repaint, copy, 6.0);
        bench.ratio("moving the pointer, to a full repaint", pointer, repaint, 0.05);
        bench.ratio("typing a letter, to a full repaint", letter, repaint, 0.05);
    }

    let mut machine = Machine::builder().frozen(false).boot()?;
    machine.screenshot()?;
    let before = processor_time(machine.process_id())?;
    thread::sleep(IDLE);
    let used: Duration = processor_time(machine.process_id())? - before;
    bench.ratio("QEMU's processor time while idle, to the time", used, IDLE, 0.03);
    Ok(())
}

/// The time that all threads of a process have spent running.
fn processor_time(process: u32) -> Result<Duration> {
    let mut total = Duration::ZERO;
    for thread in
        fs::read_dir(format!("/proc/{process}/task")).context("this needs Linux's /proc")?
    {
        let statistics = fs::read_to_string(thread?.path().join("schedstat"))?;
        total += Duration::from_nanos(statistics.split(' ').next().unwrap_or_default().parse()?);
    }
    Ok(total)
}
