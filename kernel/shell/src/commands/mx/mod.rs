//! `mx`: the MxsxllBox toolchain, with the same words as on the host.

mod load;
mod options;

use alloc::{boxed::Box, string::ToString, vec::Vec};

use gx_platform::reserve;
use gx_tasks::vm::{Debugging, Vm};
use load::Inputs;
use mxbox_core::{
    Loader, Machine, Rom, Runner, Settings, asm::SourceLines, dis::Listing, link::Linked,
};
use options::Options;

use super::{About, Error, Invocation, Outcome};

/// A line for each tool. A tool takes the options that its line names.
pub const USAGE: &str = "mx asm SOURCE -o OBJ [--classic]
mx link OBJ[@ADDRESS]... -o BIN [--debug] [--map]
mx build SOURCE -o BIN [--debug] [--map]
mx run FILE... [--repeatable] [--max-steps N] [--rom FILE] [--interpret]
mx debug FILE... [-x COMMAND]... [--rom FILE]
mx dis FILE
mx info FILE";

pub fn mx(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let [tool, rest @ ..] = arguments else { return Err(Error::Usage(USAGE)) };
    use_tool(invocation, &tool.to_lowercase(), rest)
}

/// Runs a binary, a source or objects.
pub fn run(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    use_tool(invocation, "run", arguments)
}

pub fn mxinfo(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let [name] = arguments else { return Err(Error::Arguments) };
    let file = invocation.read_program(name)?;
    write!(invocation, "{}", load::parse(&file).about(name)?.describe(&file))
        .map(|()| Outcome::Done)
}

fn use_tool(
    invocation: &mut Invocation<'_>,
    tool: &str,
    arguments: &[&str],
) -> Result<Outcome, Error> {
    let usage = USAGE.lines().find(|line| line.split(' ').nth(1) == Some(tool));
    let usage = usage.ok_or(Error::Usage(USAGE))?;
    let options = Options::parse(invocation, arguments, usage)?;
    match (tool, &options.files[..], options.output) {
        ("run", [first, ..], _) => {
            let (mut runner, _) = runner(invocation, &options)?;
            runner.translate_with(
                invocation.world.platform.new_executor().filter(|_| !options.interpret),
            );
            Ok(Outcome::Program(Box::new(Vm::new(invocation.path(first).name(), runner))))
        }
        ("debug", [first, ..], _) => {
            let commands = options.commands.iter().map(ToString::to_string).collect();
            let (mut runner, lines) = runner(invocation, &options)?;
            runner.translate_with(invocation.world.platform.new_executor());
            Ok(Outcome::Program(Box::new(Debugging::new(first, runner, lines, commands))))
        }
        ("info", [name], _) => mxinfo(invocation, &[name]),
        ("dis", [name], _) => {
            let file = invocation.read_program(name)?;
            write!(invocation, "{}", Listing::new(&load::parse(&file).about(name)?))
                .map(|()| Outcome::Done)
        }
        ("asm", [name], Some(output)) => {
            let (object, warnings) = Inputs::new(invocation, Some(output)).assemble(name)?;
            invocation.errors += &warnings.to_string();
            save(invocation, output, object.to_file(options.classic).about(output)?)
        }
        ("link", names, Some(output)) => save_linked(
            Inputs::new(invocation, Some(output)).link(names)?,
            invocation,
            &options,
            output,
        ),
        ("build", [name], Some(output)) => save_linked(
            Inputs::new(invocation, Some(output)).build(name)?,
            invocation,
            &options,
            output,
        ),
        _ => Err(Error::Usage(usage)),
    }
}

fn runner(
    invocation: &mut Invocation<'_>,
    options: &Options<'_>,
) -> Result<(Runner, SourceLines), Error> {
    invocation.admit_program()?;
    let (binary, lines) = load::program(invocation, &options.files)?;
    let rom = options.rom.map(|name| Rom::new(&invocation.read(name)?).about(name)).transpose()?;
    reserve::check(2 * size_of::<Machine>())?;
    let settings = Settings { repeatable: options.repeatable, max_steps: options.max_steps, rom };
    Ok((Runner::new(binary, settings).about(options.files[0])?, lines))
}

fn save_linked(
    linked: Linked,
    invocation: &mut Invocation<'_>,
    options: &Options<'_>,
    output: &str,
) -> Result<Outcome, Error> {
    if options.map {
        write!(invocation, "{linked}")?;
    }
    save(invocation, output, linked.into_binary(options.debug).to_bytes().about(output)?)
}

fn save(invocation: &mut Invocation<'_>, name: &str, bytes: Vec<u8>) -> Result<Outcome, Error> {
    let (path, date) = (invocation.path(name), invocation.world.file_date());
    invocation.world.files.write(&path, bytes.into(), date).about(name).map(|()| Outcome::Done)
}
