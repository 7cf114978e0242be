//! Someone else's kernel, from start to verdict.

use anyhow::{Context, Result};
use gx_setup::{BuildOptions, Parts, Program, shell_word};

use super::{Bench, figure};

const BY_BIOS: &str = "qemu -nic none -display none -accel tcg -m 256 -serial null
    -device isa-debug-exit,iobase=0xf4 -drive format=raw,file=image";

pub fn run(bench: &mut Bench) -> Result<()> {
    bench.run("gx new --kernel tiny")?;
    let options = BuildOptions { unpacked: true, ..BuildOptions::default() };
    let kernel: Program = Program::build_with(&bench.path("tiny"), &options)?.remove(0);
    let elf = kernel.elf.context("it has no ELF file")?;
    bench.write("small", &elf)?;
    // To a loader, debug information is bytes that no segment holds.
    bench.write("large", [&elf, &vec![0x5A; 50_000_000][..]].concat())?;
    bench.write("none", "")?;
    let image_tool: String = shell_word(&Parts::get()?.image_tool("bios")?.to_string_lossy());
    bench.run(&format!("{image_tool} small none image --stock"))?;

    let [trivial, small, large] =
        bench.time(21, ["gx test trivial.gxt", "gx boot small", "gx boot large"])?;
    let [again, bios] = bench.time(5, ["gx boot small", BY_BIOS])?;
    figure("`gx test` of one trivial test", trivial);
    bench.ratio("`gx boot` of a trivial kernel, to that", small, trivial, 2.0);
    bench.ratio("with 50 MB of debug information, to without", large, small, 1.8);
    figure("the `bootloader` crate's BIOS image, in plain QEMU", bios);
    bench.ratio("`gx boot`, to that", again, bios, 0.066);
    Ok(())
}
