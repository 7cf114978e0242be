//! Ten times the input must take about ten times as long, and no more.

use anyhow::Result;
use gxlib_core::{DosTime, Editor};
use gxm_core::script::Script;
use mxbox_core::{
    File, asm,
    dis::Listing,
    link::{self, Input},
};

use super::{Bench, medians, timed};

/// Room for sorting and for the processor's caches. Quadratic work would come to 100.
const LINEAR: f64 = 20.0;

/// Times `work` on what `make` gives for the `usual` count, and for ten times that.
fn compare<T, R>(
    bench: &mut Bench,
    (what, usual): (&str, usize),
    make: impl Fn(usize) -> Result<T>,
    work: impl Fn(&T) -> Result<R>,
) -> Result<()> {
    let inputs: [T; 2] = [make(usual)?, make(usual * 10)?];
    let [small, large] = medians(9, inputs, |input, _| timed(|| work(input)))?;
    bench.ratio(&format!("{what}: {} to {usual}", usual * 10), large, small, LINEAR);
    Ok(())
}

pub fn run(bench: &mut Bench) -> Result<()> {
    let line = |index: usize| format!("#define D{index}:l{}\nl{index}: JMP D{index}\n", index / 2);
    let source = |count: usize| Ok((0..count).map(line).collect::<String>());
    let build = |text: &String| Ok(asm::build("bench", text, &mut asm::NoFiles)?);
    compare(bench, ("assembling, lines", 1200), source, build)?;

    let object = |index: usize| {
        let text: String = format!("_f{index}: CALL _f{}", index / 2);
        let (object, _) = asm::assemble("", &text, &mut asm::NoFiles)?;
        Ok(Input { name: index.to_string(), object, address: None })
    };
    let objects = |count: usize| (0..count).map(object).collect::<Result<Vec<Input<'_>>>>();
    compare(bench, ("linking, objects", 1200), objects, |all| Ok(link::link(all.clone())?))?;

    let binary = |count: usize| Ok(File::Binary(build(&source(count)?)?.binary));
    let list = |file: &File<'_>| Ok(Listing::new(file).to_string());
    compare(bench, ("disassembling, instructions", 1200), binary, list)?;

    let button = |id: usize| format!("BUTTON|{id}|b|{}|9|50|20\nONCLICK|{id}|CLOSE\n", id % 400);
    let buttons = |count: usize| Ok((0..count).map(button).collect::<String>());
    let render = |text: &String| Ok(gx_desktop::render(Script::parse(text.as_bytes())?)?);
    compare(bench, ("parsing and drawing, widgets", 4000), buttons, render)?;
    let words = |count: usize| Ok(format!("TEXTBOX|1|0|0|400|280|{}", "word ".repeat(count)));
    compare(bench, ("wrapping, words", 80_000), words, render)?;

    let name = |index: usize| format!("folder/a long shared prefix {index}.txt");
    let names = |count: usize| Ok((0..count).map(name).collect::<Vec<String>>());
    compare(bench, ("building a library, long names", 6500), names, |names| {
        let mut editor = Editor::new();
        names.iter().try_for_each(|name| editor.add(name, 0, DosTime::UNKNOWN, ()).map(drop))?;
        Ok(editor.finish()?)
    })
}
