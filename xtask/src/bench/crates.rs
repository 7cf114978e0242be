//! A crate's own tests on the machine, beside the same tests under nextest on the host.

use std::{fmt::Write, fs};

use anyhow::{Context, Result};

use super::{Bench, figure};

const TESTS: usize = 500;

pub fn run(bench: &mut Bench) -> Result<()> {
    let advice: &str = "this needs nextest: cargo install --locked cargo-nextest";
    bench.run("cargo nextest --version").context(advice)?;
    bench.run("gx new --lib many")?;
    // Without these, it is a crate of one executable that cargo builds for the host.
    fs::remove_dir_all(bench.path("many/.cargo"))?;
    fs::remove_dir_all(bench.path("many/tests"))?;
    let mut source: String = fs::read_to_string(bench.path("many/src/lib.rs"))?;
    for index in 1..TESTS {
        writeln!(source, "#[test] fn test_{index}() {{ assert_eq!(checksum(&[1]), 255); }}")?;
    }
    bench.write("many/src/lib.rs", source)?;

    // The first round builds, which the median leaves out.
    let nextest: &str = "cargo nextest run --manifest-path many/Cargo.toml --status-level none";
    let [host, machine, unchecked, counted] = bench.time(
        7,
        [nextest, "gx test many", "gx test many --unchecked", "gx test many --coverage many.info"],
    )?;
    figure(&format!("`cargo nextest run` of {TESTS} tests on the host"), host);
    bench.ratio("`gx test` of the same", machine, host, 1.0);
    bench.ratio("the same, to a run with --unchecked", machine, unchecked, 1.5);
    bench.ratio("with coverage, to that", counted, machine, 2.0);

    bench.run("gx new --c few")?;
    let [plain, counted] = bench.time(11, ["gx test few", "gx test few --coverage few.info"])?;
    figure("`gx test` of a new C project", plain);
    bench.ratio("with coverage, to that", counted, plain, 2.0);
    Ok(())
}
