//! `mx`: the MxsxllBox toolchain, with the same words as on the host.

mod load;
mod options;

use alloc::{boxed::Box, string::ToString, vec::Vec};

use gx_fs::room;
use gx_tasks::vm::{Debugging, Vm};
use mxbox_core::{
    Machine, Runner, Settings,
    asm::{self, Files},
    dis::Listing,
    link::Linked,
    machine::ROM_SIZE,
};
use options::Options;

use super::{About, Call, Error, Outcome};

pub const USAGE: &str = "mx asm SOURCE -o OBJ
mx link OBJ[@ADDRESS]... -o BIN [--debug] [--map]
mx build SOURCE -o BIN [--debug] [--map]
mx run FILE... [--repeatable] [--max-steps N] [--rom FILE] [--interpret]
mx debug FILE... [-x COMMAND]... [--rom FILE]
mx info|dis FILE";

pub fn mx(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let [tool, rest @ ..] = arguments else { return Err(Error::Usage(USAGE)) };
    let options = Options::parse(rest)
        .map_err(|error| if let Error::Arguments = error { Error::Usage(USAGE) } else { error })?;
    match (*tool, &options.files[..], options.output) {
        ("run", ..) => run(call, rest),
        ("debug", files, None) => {
            let commands = options.commands.iter().map(ToString::to_string).collect();
            Ok(Outcome::Program(Box::new(Debugging::new(
                files[0],
                runner(call, &options)?,
                commands,
            ))))
        }
        ("info", [_], None) => mxinfo(call, rest),
        ("dis", [name], None) => {
            let file = call.read(name)?;
            write!(call, "{}", Listing::new(&load::parse(&file).about(name)?))
                .map(|()| Outcome::Done)
        }
        ("asm", [name], Some(output)) => {
            let mut includes = load::Includes::new(call);
            let source = includes.text(name).about(name)?;
            let (object, warnings) =
                asm::assemble(name, &source, &mut includes).map_err(Error::report)?;
            call.errors += &warnings.to_string();
            save(call, output, object.to_bytes().about(output)?)
        }
        ("link", names, Some(output)) => {
            save_linked(load::link(call, names)?, call, &options, output)
        }
        ("build", [name], Some(output)) => {
            save_linked(load::build(call, name)?, call, &options, output)
        }
        _ => Err(Error::Usage(USAGE)),
    }
}

pub fn mxinfo(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let [name] = arguments else { return Err(Error::Arguments) };
    let file = call.read(name)?;
    write!(call, "{}", load::parse(&file).about(name)?).map(|()| Outcome::Done)
}

/// Runs a binary, a source or objects.
pub fn run(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let options = Options::parse(arguments)?;
    let mut runner = runner(call, &options)?;
    runner.translate_with(call.world.platform.new_executor().filter(|_| !options.interpret));
    Ok(Outcome::Program(Box::new(Vm::new(call.path(options.files[0]).name(), runner))))
}

fn runner(call: &mut Call<'_>, options: &Options<'_>) -> Result<Runner, Error> {
    call.admit_program()?;
    let binary = load::program(call, &options.files)?;
    let rom = options
        .rom
        .map(|name| {
            Some(call.read(name)?)
                .filter(|rom| rom.len() <= ROM_SIZE)
                .ok_or("a ROM holds at most 16 KiB")
                .about(name)
        })
        .transpose()?;
    room::check(2 * size_of::<Machine>())?;
    Runner::new(
        binary,
        Settings {
            repeatable: options.repeatable,
            max_steps: options.max_steps,
            rom: rom.as_deref(),
        },
    )
    .about(options.files[0])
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
