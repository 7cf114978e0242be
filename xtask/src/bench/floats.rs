//! A loop of `f64` arithmetic in Rust, beside the same in C.

use anyhow::{Result, ensure};
use qemu::Machine;

use super::{Bench, figure, medians, timed};

/// Both count the steps that points take to leave the Mandelbrot set.
const IN_C: &str = "int main(void) {
    int steps = 0;
    for (int row = 0; row < 120; row++) for (int column = 0; column < 160; column++) {
        double a = column / 53.0 - 2, b = row / 60.0 - 1, x = 0, y = 0;
        for (int left = 200; left > 0 && x * x + y * y < 4; left--, steps++) {
            double next = x * x - y * y + a;
            y = 2 * x * y + b;
            x = next;
        }
    }
    return steps;
}";
const IN_RUST: &str = "#![no_std]
#![no_main]
gx_app::entry!(main);
fn main() -> i32 {
    let mut steps = 0;
    for row in 0..120 { for column in 0..160 {
        let (a, b) = (f64::from(column) / 53.0 - 2.0, f64::from(row) / 60.0 - 1.0);
        let (mut x, mut y, mut left) = (0.0, 0.0, 200);
        while left > 0 && x * x + y * y < 4.0 {
            (x, y) = (x * x - y * y + a, 2.0 * x * y + b);
            (left, steps) = (left - 1, steps + 1);
        }
    } }
    steps
}";

pub fn run(bench: &mut Bench) -> Result<()> {
    bench.run("gx new rust")?;
    bench.write("rust/src/main.rs", IN_RUST)?;
    bench.build_c("c", IN_C)?;
    let builder = Machine::builder().program(bench.path("rust")).add(bench.path("c.gxm"));
    let mut machine: Machine = builder.boot()?;
    let steps = machine.run("run c.gxm")?.status;
    let [in_c, in_rust] = medians(7, ["run c.gxm", "run rust.gxm"], |command, _| {
        timed(|| {
            ensure!(machine.run(command)?.status == steps, "`{command}` counts other steps");
            Ok(())
        })
    })?;
    figure("an f64 loop in C", in_c);
    bench.ratio("the same in Rust", in_rust, in_c, 6.0);
    Ok(())
}
