//! `mx`: the MxsxllBox toolchain, with the same words as on the host.

mod load;
mod options;

use alloc::{boxed::Box, string::ToString, vec::Vec};

use gx_fs::room;
use gx_tasks::vm::{Debugging, Vm};
use load::Inputs;
use mxbox_core::{Machine, Rom, Runner, Settings, dis::Listing, link::Linked};
use options::Options;

use super::{About, Call, Error, Outcome};

/// A line for each tool. A tool takes the options that its line names.
pub const USAGE: &str = "mx asm SOURCE -o OBJ
mx link OBJ[@ADDRESS]... -o BIN [--debug] [--map]
mx build SOURCE -o BIN [--debug] [--map]
mx run FILE... [--repeatable] [--max-steps N] [--rom FILE] [--interpret]
mx debug FILE... [-x COMMAND]... [--rom FILE]
mx dis FILE
mx info FILE";

pub fn mx(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let [tool, rest @ ..] = arguments else { return Err(Error::Usage(USAGE)) };
    use_tool(call, &tool.to_lowercase(), rest)
}

/// Runs a binary, a source or objects.
pub fn run(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    use_tool(call, "run", arguments)
}

pub fn mxinfo(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let [name] = arguments else { return Err(Error::Arguments) };
    let file = call.read(name)?;
    write!(call, "{}", load::parse(&file).about(name)?.describe(&file)).map(|()| Outcome::Done)
}

fn use_tool(call: &mut Call<'_>, tool: &str, arguments: &[&str]) -> Result<Outcome, Error> {
    let usage = USAGE.lines().find(|line| line.split(' ').nth(1) == Some(tool));
    let usage = usage.ok_or(Error::Usage(USAGE))?;
    let options = Options::parse(call, arguments, usage)?;
    match (tool, &options.files[..], options.output) {
        ("run", [first, ..], _) => {
            let mut runner = runner(call, &options)?;
            runner
                .translate_with(call.world.platform.new_executor().filter(|_| !options.interpret));
            Ok(Outcome::Program(Box::new(Vm::new(call.path(first).name(), runner))))
        }
        ("debug", [first, ..], _) => {
            let commands = options.commands.iter().map(ToString::to_string).collect();
            Ok(Outcome::Program(Box::new(Debugging::new(first, runner(call, &options)?, commands))))
        }
        ("info", [name], _) => mxinfo(call, &[name]),
        ("dis", [name], _) => {
            let file = call.read(name)?;
            write!(call, "{}", Listing::new(&load::parse(&file).about(name)?))
                .map(|()| Outcome::Done)
        }
        ("asm", [name], Some(output)) => {
            let (object, warnings) = Inputs::new(call, Some(output)).assemble(name)?;
            call.errors += &warnings.to_string();
            save(call, output, object.to_bytes().about(output)?)
        }
        ("link", names, Some(output)) => {
            save_linked(Inputs::new(call, Some(output)).link(names)?, call, &options, output)
        }
        ("build", [name], Some(output)) => {
            save_linked(Inputs::new(call, Some(output)).build(name)?, call, &options, output)
        }
        _ => Err(Error::Usage(usage)),
    }
}

fn runner(call: &mut Call<'_>, options: &Options<'_>) -> Result<Runner, Error> {
    call.admit_program()?;
    let binary = load::program(call, &options.files)?;
    let rom = options.rom.map(|name| Rom::new(&call.read(name)?).about(name)).transpose()?;
    room::check(2 * size_of::<Machine>())?;
    let settings = Settings { repeatable: options.repeatable, max_steps: options.max_steps, rom };
    Runner::new(binary, settings).about(options.files[0])
}

fn save_linked(
    linked: Linked,
    call: &mut Call<'_>,
    options: &Options<'_>,
    output: &str,
) -> Result<Outcome, Error> {
    if options.map {
        write!(call, "{linked}")?;
    }
    save(call, output, linked.into_binary(options.debug).to_bytes().about(output)?)
}

fn save(call: &mut Call<'_>, name: &str, bytes: Vec<u8>) -> Result<Outcome, Error> {
    let (path, date) = (call.path(name), call.world.file_date());
    call.world.files.write(&path, bytes.into(), date).about(name).map(|()| Outcome::Done)
}
