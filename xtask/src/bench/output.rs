//! What it costs to get bytes out of the machine, and in.

use std::{fs, fs::File, path::Path};

use anyhow::Result;

use super::{Score, figure, gx, heading, medians, succeed};

const MEGABYTE: usize = 1_000_000;
const PRINTS: &str = "MOVI R1 50000\nagain:\nPRINT R1\nSUBI R1 1\nJNZ again\nHALT\n";
const LINES: &str = "#include <stdio.h>
int main(int argc, char **argv) {
    char line[99];
    if (argc > 1) while (fgets(line, sizeof line, stdin)) {}
    else for (int n = 0; n < 50000; n++) puts(\"a line\");
}";

pub fn run(folder: &Path, score: &mut Score) -> Result<()> {
    let line = "The quick brown fox jumps over the lazy dog, and then it does so once more.\n";
    fs::write(folder.join("text"), &line.repeat(MEGABYTE / line.len() + 1)[..MEGABYTE])?;
    fs::write(folder.join("prints.asm"), PRINTS)?;
    fs::write(folder.join("lines.c"), LINES)?;
    let gx_in_folder = |words: &[&str]| {
        succeed(gx()?.current_dir(folder).args(words).stdin(File::open(folder.join("text"))?))
    };
    gx_in_folder(&["mx", "build", "prints.asm", "-o", "prints.bin"])?;
    fs::write(
        folder.join("lines.gxm"),
        gx_setup::Program::build(&folder.join("lines.c"))?.remove(0).bytes,
    )?;
    gx_in_folder(&["lib", "create", "all.gxl", "text", "prints.bin", "lines.gxm"])?;
    let boot =
        |words: &[&str]| gx_in_folder(&[&["run", "--ramdisk", "all.gxl", "-c"], words].concat());

    let [empty, cat, get, prints, lines, input] = medians(
        15,
        [
            &mut || boot(&["pwd"]),
            &mut || boot(&["cat text"]),
            &mut || boot(&["pwd", "--get", "text=copy"]),
            &mut || boot(&["run prints.bin"]),
            &mut || boot(&["run lines.gxm"]),
            &mut || boot(&["run lines.gxm in"]),
        ],
    )?;
    heading("Output and input")?;
    figure("an empty boot", empty)?;
    score.ratio("with `cat` of 1 MB", cat, empty, 3.0)?;
    score.ratio("with `--get` of 1 MB", get, empty, 3.0)?;
    score.ratio("with 50,000 `PRINT`s", prints, empty, 3.8)?;
    figure("with 50,000 `puts`", lines)?;
    figure("with 1 MB of input, read a line at a time", input)
}
