//! What it costs to get bytes out of the machine, and in.

use anyhow::Result;

use super::{Bench, figure};

const MEGABYTE: usize = 1_000_000;
const PRINTS: &str = "MOVI R1 50000\nagain:\nPRINT R1\nSUBI R1 1\nJNZ again\nHALT\n";
const LINES: &str = "#include <stdio.h>
int main(int argc, char **argv) {
    char line[99];
    if (argc > 1) while (fgets(line, sizeof line, stdin)) {}
    else for (int n = 0; n < 50000; n++) puts(\"a line\");
}";

pub fn run(bench: &mut Bench) -> Result<()> {
    let line = "The quick brown fox jumps over the lazy dog, and then it does so once more.\n";
    bench.write("stdin", &line.repeat(MEGABYTE / line.len() + 1)[..MEGABYTE])?;
    bench.write("prints.asm", PRINTS)?;
    bench.run("gx mx build prints.asm -o prints.bin")?;
    bench.build_c("lines", LINES)?;
    bench.run("gx lib create all.gxl stdin=text prints.bin lines.gxm")?;

    let lines = ["pwd", "'cat text'", "pwd --get text=copy", "prints", "lines", "'lines in'"]
        .map(|command| format!("gx run --ramdisk all.gxl -c {command}"));
    let [empty, cat, get, prints, puts, input] =
        bench.time(15, lines.each_ref().map(String::as_str))?;
    figure("an empty boot", empty);
    bench.ratio("with `cat` of 1 MB", cat, empty, 3.0);
    bench.ratio("with `--get` of 1 MB", get, empty, 3.0);
    bench.ratio("with 50,000 `PRINT`s", prints, empty, 3.8);
    figure("with 50,000 `puts`", puts);
    figure("with 1 MB of input, read a line at a time", input);
    Ok(())
}
