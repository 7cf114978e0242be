//! Builds a program, prints its map, and runs it, with the JIT if this computer is x86-64.

use std::{error::Error, time::Instant};

use mxbox_core::{Runner, Settings, asm};

const SOURCE: &str = "
# Adds the numbers from 1 to 60,000, modulo 65,536.
again:
    ADDI R1 1
    ADD R2 R1
    CMPI R1 60000
    JNZ again
    PRINT R2
    HALT
";

fn main() -> Result<(), Box<dyn Error>> {
    let linked = asm::build("sum.asm", SOURCE, &mut asm::NoFiles)?;
    print!("{linked}");

    let mut runner = Runner::new(linked.binary, Settings::default())?;
    runner.translate_with(mxbox_host::executor());
    let started = Instant::now();
    let mut output: Vec<u8> = Vec::new();
    let end = loop {
        if let Some(end) = runner.advance(started.elapsed(), &mut output) {
            break end;
        }
    };
    print!("{}", String::from_utf8_lossy(&output));
    if let Some(problem) = runner.explain(end) {
        return Err(problem.into());
    }

    let translated = runner.engine.map_or(0, |engine| engine.statistics.translated_steps);
    println!("{} steps, {translated} of them in native code", runner.machine.cpu.steps);
    Ok(())
}
