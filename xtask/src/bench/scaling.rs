//! Ten times the input must take about ten times as long, and no more.

use std::io::{self, Write};

use anyhow::Result;
use gxlib_core::{DosTime, Editor};
use gxm_core::script::Script;
use mxbox_core::{
    File, asm,
    dis::Listing,
    link::{self, Input},
};

use super::{Score, heading, medians};

/// Room for sorting and for the processor's caches. Quadratic work would come to 100.
const LINEAR: f64 = 20.0;

fn compare<T>(
    score: &mut Score,
    what: &str,
    usual: usize,
    make: impl Fn(usize) -> Result<T>,
    work: impl Fn(&T) -> Result<()>,
) -> Result<()> {
    let [small, large] = [make(usual)?, make(usual * 10)?];
    let [small, large] = medians(9, [&mut || work(&small), &mut || work(&large)])?;
    score.ratio(&format!("{what}: {} to {usual}", usual * 10), large, small, LINEAR)
}

pub fn run(score: &mut Score) -> Result<()> {
    heading("Ten times the input")?;
    let source = |count: usize| {
        Ok((0..count)
            .map(|index| format!("#define D{index}:l{}\nl{index}: JMP D{index}\n", index / 2))
            .collect::<String>())
    };
    let build = |text: &str| asm::build("bench", text, &mut asm::NoFiles);
    compare(score, "assembling, lines", 1200, source, |text| Ok(build(text).map(drop)?))?;

    let object = |index: usize| {
        anyhow::Ok(Input {
            name: index.to_string(),
            object: asm::assemble(
                "",
                &format!("_f{index}: CALL _f{}", index / 2),
                &mut asm::NoFiles,
            )?
            .0,
            address: None,
        })
    };
    compare(
        score,
        "linking, objects",
        1200,
        |count| (0..count).map(object).collect::<Result<Vec<Input<'_>>>>(),
        |inputs| Ok(link::link(inputs.clone()).map(drop)?),
    )?;
    compare(
        score,
        "disassembling, instructions",
        1200,
        |count| Ok(File::Binary(build(&source(count)?)?.binary)),
        |file| Ok(write!(io::sink(), "{}", Listing::new(file).to_string().len())?),
    )?;

    let script = |count: usize| {
        Ok((0..count)
            .map(|id| format!("BUTTON|{id}|b|{}|9|50|20\nONCLICK|{id}|CLOSE\n", id % 400))
            .collect::<String>())
    };
    compare(score, "parsing and drawing, widgets", 4000, script, |text| {
        Ok(gx_desktop::render(Script::parse(text.as_bytes())?).map(drop)?)
    })?;
    compare(
        score,
        "wrapping, bytes of text",
        400_000,
        |bytes| Ok(format!("TEXTBOX|1|0|0|400|280|{}", "some words".repeat(bytes / 10))),
        |text| Ok(gx_desktop::render(Script::parse(text.as_bytes())?).map(drop)?),
    )?;

    let names = |count: usize| {
        Ok((0..count)
            .map(|index| format!("folder/a long shared prefix {index}.txt"))
            .collect::<Vec<String>>())
    };
    compare(score, "building a library, long names", 6500, names, |names| {
        let mut editor = Editor::new();
        names.iter().try_for_each(|name| editor.add(name, 0, DosTime::UNKNOWN, ()).map(drop))?;
        Ok(editor.finish().map(drop)?)
    })
}
