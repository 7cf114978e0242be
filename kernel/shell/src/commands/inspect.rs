//! `gxminfo` and `libinfo`. The words are the core crates', as the host tools' are.

use gx_platform::reserve;
use gxlib_core::{Library, ListLine};
use gxm_core::{Header, guidexos::Manifest, script::Script};

use super::{About, Error, Invocation, Outcome, invocation::take_flag};

pub fn gxminfo(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let (verbose, names) = take_flag(arguments, "-v")?;
    let [name] = names[..] else { return Err(Error::Arguments) };
    let file = invocation.read_program(name)?;
    if verbose {
        let needed = Script::memory_needed(file.len()).max(Manifest::memory_needed(file.len()));
        reserve::check(needed).about(name)?;
        write!(invocation, "{}", gxm_core::describe(&file).about(name)?)?;
    } else {
        write!(invocation, "{}", Header::parse(&file).about(name)?)?;
    }
    Ok(Outcome::Done)
}

pub fn libinfo(invocation: &mut Invocation<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let (name, file) = match arguments {
        [] => (
            "ramdisk",
            invocation
                .world
                .files
                .ramdisk()
                .cloned()
                .ok_or("there is none that can be read")
                .about("ramdisk")?,
        ),
        [name] => (*name, invocation.read(name)?),
        _ => return Err(Error::Arguments),
    };
    let library = Library::read(&*file).about(name)?;
    reserve::check(library.members().len() * 128).about(name)?;
    write!(invocation, "{}", gxlib_core::Info(&library))?;
    library
        .entries()
        .try_for_each(|entry| writeln!(invocation, "{}", ListLine(&library, &entry)))?;
    Ok(Outcome::Done)
}
