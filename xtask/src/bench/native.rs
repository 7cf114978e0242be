//! What a native program costs to start, and to make a system call.

use anyhow::Result;
use qemu::Machine;

use super::{Score, figure, heading, medians};
use crate::checkout;

pub fn run(score: &mut Score) -> Result<()> {
    let image = |size: usize| {
        gxm_core::pack_native(&[&[0x31, 0xC0, 0xC3], &vec![0; size][..]].concat(), 0, 1)
    };
    let builder = Machine::builder().program(checkout::sources()?.root().join("apps/probe"));
    let machine = std::cell::RefCell::new(
        builder
            .file("tiny", image(0)?)
            .file("2", image(2 << 20)?)
            .file("20", image(20 << 20)?)
            .boot()?,
    );
    let command = |line: &'static str| {
        let machine = &machine;
        move || Ok(machine.borrow_mut().run(line).map(|output| drop(output.assert_success()))?)
    };
    let [boot, tiny, small, large] = medians(
        21,
        [
            &mut || Ok(Machine::builder().boot().map(drop)?),
            &mut command("run tiny"),
            &mut command("run 2"),
            &mut command("run 20"),
        ],
    )?;
    let call = machine
        .borrow_mut()
        .run("run probe.gxm time-calls")?
        .assert_success()
        .stdout
        .trim()
        .parse()?;

    heading("Native programs")?;
    figure("a boot", boot)?;
    score.ratio("`run` of a tiny program, there and back, to a boot", tiny, boot, 0.06)?;
    figure("`run` of a 2 MiB image", small)?;
    score.ratio("`run` of a 20 MiB image, to the 2 MiB one", large, small, 12.0)?;
    figure("a system call's round trip", std::time::Duration::from_nanos(call))
}
