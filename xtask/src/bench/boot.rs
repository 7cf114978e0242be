//! What one test costs, beside what QEMU costs.

use std::fs;

use anyhow::Result;
use gx_setup::Parts;

use super::{Bench, TRIVIAL, figure};

const DO_NOTHING: &str = "qemu -nodefaults -nic none -display none -accel tcg -m 256
    -device isa-debug-exit,iobase=0xf4 -machine pc,acpi=off -bios rom -kernel nothing";
const SLEEPER: &str = "#include <gx.h>
int main(void) { for (int n = 0; n < 600; n++) gx_sleep(1000000000); }";
const WINDOW: &str = "$ run Programs/hello.gxm\nwindow Hello\n";
const MORE_TESTS: u32 = 20;
const ROUNDS: usize = 31;

pub fn run(bench: &mut Bench) -> Result<()> {
    fs::copy(Parts::get()?.rom(), bench.path("rom"))?;
    fs::copy(Parts::get()?.nothing(), bench.path("nothing"))?;
    bench.write("large", (0..251).cycle().take(20_000_000).collect::<Vec<u8>>())?;
    bench.run("gx lib create large.gxl large")?;
    bench.write("ramdisk.gxt", format!("ramdisk large.gxl\n{TRIVIAL}"))?;
    bench.write("add.gxt", format!("add large\n{TRIVIAL}"))?;
    bench.build_c("sleep", SLEEPER)?;
    bench.write("sleep.gxt", "virtual-time\nadd sleep.gxm\n$ run sleep.gxm\n")?;
    fs::create_dir(bench.path("many"))?;
    for index in 0..=MORE_TESTS {
        bench.write(&format!("many/{index}.gxt"), WINDOW)?;
    }
    // A new text each round, so that nothing but the library is cached.
    for round in 0..ROUNDS {
        let source = format!("#include <stdio.h>\nint main(void) {{ printf(\"%d\", {round}); }}");
        bench.write(&format!("hello{round}.c"), source)?;
    }

    let lines = [
        DO_NOTHING,
        "gx test trivial.gxt",
        "gx test ramdisk.gxt",
        "gx test add.gxt",
        "gx test sleep.gxt",
        "gx exec hello{round}.c",
        "gx test -j1 many/0.gxt",
        "gx test -j1 many",
    ];
    let [baseline, trivial, ramdisk, added, sleep, hello, one, many] = bench.time(ROUNDS, lines)?;
    figure("a do-nothing guest, start to exit", baseline);
    bench.ratio("`gx test` of a trivial test, to that", trivial, baseline, 3.2);
    let one_more = many.saturating_sub(one) / MORE_TESTS;
    bench.ratio("one more test that opens a window, to the first", one_more, baseline, 0.65);
    bench.ratio("with a 20 MB ramdisk, to the trivial test", ramdisk, trivial, 1.7);
    bench.ratio("with a 20 MB file added, to the trivial test", added, trivial, 2.0);
    bench.ratio("a C hello, built and run, to the trivial test", hello, trivial, 3.0);
    bench.ratio("ten minutes of sleep in virtual time, to the same", sleep, trivial, 3.0);
    Ok(())
}
