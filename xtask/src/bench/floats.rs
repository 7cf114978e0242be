//! Loops of `f64` arithmetic in Rust, beside the same in C.

use anyhow::{Result, ensure};
use qemu::Machine;

use super::{Bench, medians, timed};

/// The body of each loop, in what the two languages share. It has the variables `x`, `y`, `z`, `a`
/// and `b`, and `t` counts the turns.
const LOOPS: [(&str, &str); 3] = [
    (
        "Lorenz's equations",
        "a = y - x; b = x * (28.0 - z) - y; z += (x * y - 2.6 * z) * 0.001; x += a * 0.01; y += b * 0.001;",
    ),
    ("a polynomial", "a = t * 0.000001; z += (((a * 0.1 + 0.2) * a + 0.3) * a + 0.4) * a / x;"),
    (
        "a PID controller",
        "a = t * 0.001 - x; z += a * 0.01; if (z > 50.0) { z = 50.0; }
         x += (0.8 * a + 0.1 * z + 0.05 * (a - y)) * 0.1; y = a;",
    ),
];

pub fn run(bench: &mut Bench) -> Result<()> {
    bench.run("gx new rust")?;
    for (name, body) in LOOPS {
        let in_c = format!(
            "int main(void) {{ volatile double one = 1; double x = one, y = 0, z = 0, a, b;
             for (int i = 0; i < 1000000; i++) {{ double t = i; {body} }} return z; }}"
        );
        let in_rust = format!(
            "#![no_std] #![no_main] #![allow(warnings)] gx_app::entry!(main); fn main() -> i32 {{
             let [mut x, mut y, mut z, mut a, mut b] = core::hint::black_box([1.0, 0.0, 0.0, 0.0, 0.0]);
             for i in 0..1000000 {{ let t = f64::from(i); {body} }} z as i32 }}"
        );
        bench.write("rust/src/main.rs", in_rust)?;
        bench.build_c("c", &in_c)?;
        let builder = Machine::builder().program(bench.path("rust")).add(bench.path("c.gxm"));
        let mut machine: Machine = builder.boot()?;
        let result = machine.run("run c.gxm")?.status;
        let [in_c, in_rust] = medians(7, ["run c.gxm", "run rust.gxm"], |command, _| {
            timed(|| {
                ensure!(machine.run(command)?.status == result, "`{command}` has another result");
                Ok(())
            })
        })?;
        bench.ratio(&format!("{name} in Rust, to the same in C"), in_rust, in_c, 6.5);
    }
    Ok(())
}
