//! What saving to a disk costs.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

use anyhow::Result;
use gx_setup::Program;
use qemu::{Builder, Machine};

use super::{Score, figure, heading, median};

const ROUNDS: usize = 5;
const SAVER: &str = r#"#include <stdio.h>
#include <stdlib.h>
int main(int argc, char **argv) {
    static char bytes[4096], name[16];
    for (int count = atoi(argv[1]); count > 0; count--) {
        sprintf(name, "f%d", argc > 2 ? 0 : count);
        FILE *file = fopen(name, "a");
        if (!file || !fwrite(bytes, argc > 2 ? 80 : sizeof bytes, 1, file) || fclose(file)) return 1;
    }
}"#;

pub fn run(folder: &Path, score: &mut Score) -> Result<()> {
    fs::write(folder.join("save.c"), SAVER)?;
    let saver = Program::build(&folder.join("save.c"))?.remove(0);
    let machine = Machine::builder().built(saver).file("large", vec![7; 20_000_000]);
    let jobs: [&[&str]; 6] = [
        &["run save.gxm 100"],
        &["run save.gxm 1000"],
        &["run save.gxm 100 log"],
        &["run save.gxm 1000 log"],
        &["echo first > a", "echo line > b"],
        &["cp large copy", "echo first > a", "echo line > b"],
    ];
    let mut times = jobs.map(|_| Vec::<Duration>::new());
    for _ in 0..ROUNDS {
        for (commands, times) in jobs.iter().zip(&mut times) {
            times.push(time_last(&machine, commands)?);
        }
    }
    let [few, many, few_lines, many_lines, empty, full] =
        times.map(|times| median(times).unwrap_or_default());
    heading("Saves")?;
    figure("100 saves of 4 KiB", few)?;
    score.ratio("1,000", many, few, 15.0)?;
    figure("100 lines appended to a log", few_lines)?;
    score.ratio("1,000", many_lines, few_lines, 15.0)?;
    figure("a one-line save on an empty disk", empty)?;
    score.ratio("with 20 MB on the disk", full, empty, 2.0)
}

/// The time of the last of `commands`, with a new disk.
fn time_last(machine: &Builder, commands: &[&str]) -> Result<Duration> {
    let folder = gx_setup::Scratch::new()?;
    let (mut machine, mut time) =
        (machine.clone().disk(folder.path().join("disk")).boot()?, Duration::ZERO);
    for command in commands {
        let start = Instant::now();
        machine.run(command)?.assert_success();
        time = start.elapsed();
    }
    Ok(time)
}
