//! What a native program costs to start.

use anyhow::Result;
use qemu::Machine;

use super::{Bench, figure, medians, time_command, timed};

pub fn run(bench: &mut Bench) -> Result<()> {
    let mut builder = Machine::builder();
    for (name, size) in [("tiny", 0), ("2", 2 << 20), ("20", 20 << 20)] {
        // `xor eax, eax` and `ret`.
        let code: Vec<u8> = [&[0x31, 0xC0, 0xC3], &vec![0; size][..]].concat();
        builder = builder.file(name, gxm_core::pack_native(&code, 0, 1)?);
    }
    let mut machine: Machine = builder.boot()?;
    let jobs = [None, Some("run tiny"), Some("run 2"), Some("run 20")];
    let [boot, tiny, small, large] = medians(21, jobs, |job, _| match job {
        None => timed(|| Ok(Machine::builder().boot()?)),
        Some(command) => time_command(&mut machine, command),
    })?;
    figure("a boot", boot);
    bench.ratio("`run` of a tiny program, there and back, to a boot", tiny, boot, 0.06);
    figure("`run` of a 2 MiB image", small);
    bench.ratio("`run` of a 20 MiB image, to the 2 MiB one", large, small, 12.0);
    Ok(())
}
