//! What saving to a disk costs.

use anyhow::Result;
use qemu::Machine;

use super::{Bench, figure, medians, time_command};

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

pub fn run(bench: &mut Bench) -> Result<()> {
    bench.build_c("save", SAVER)?;
    let builder = Machine::builder().add(bench.path("save.gxm")).file("large", vec![7; 20_000_000]);
    // What prepares a new disk, and what is timed.
    let jobs: [(&[&str], &str); 6] = [
        (&[], "run save.gxm 100"),
        (&[], "run save.gxm 1000"),
        (&[], "run save.gxm 100 log"),
        (&[], "run save.gxm 1000 log"),
        (&["echo first > a"], "echo line > b"),
        (&["cp large copy", "echo first > a"], "echo line > b"),
    ];
    let [few, many, few_lines, many_lines, empty, full] = medians(5, jobs, |(before, last), _| {
        let folder = gx_setup::Scratch::new()?;
        let mut machine: Machine = builder.clone().disk(folder.path().join("disk")).boot()?;
        for command in *before {
            machine.run(command)?.assert_success();
        }
        time_command(&mut machine, last)
    })?;
    figure("100 saves of 4 KiB", few);
    bench.ratio("1,000", many, few, 15.0);
    figure("100 lines appended to a log", few_lines);
    bench.ratio("1,000", many_lines, few_lines, 15.0);
    figure("a one-line save on an empty disk", empty);
    bench.ratio("with 20 MB on the disk", full, empty, 2.0);
    Ok(())
}
