//! `gxminfo` and `libinfo`. The words are the core crates', as the host tools' are.

use gx_fs::room;
use gxlib_core::{Library, ListLine};
use gxm_core::{Header, script::Script};

use super::{About, Call, Error, Outcome, call::take_flag};

pub fn gxminfo(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let (verbose, names) = take_flag(arguments, "-v")?;
    let [name] = names[..] else { return Err(Error::Arguments) };
    let file = call.read(name)?;
    if verbose {
        room::check(Script::memory_needed(file.len())).about(name)?;
        write!(call, "{}", gxm_core::describe(&file).about(name)?)?;
    } else {
        write!(call, "{}", Header::parse(&file).about(name)?)?;
    }
    Ok(Outcome::Done)
}

pub fn libinfo(call: &mut Call<'_>, arguments: &[&str]) -> Result<Outcome, Error> {
    let (name, file) = match arguments {
        [] => (
            "ramdisk",
            call.world
                .files
                .ramdisk()
                .cloned()
                .ok_or("there is none that can be read")
                .about("ramdisk")?,
        ),
        [name] => (*name, call.read(name)?),
        _ => return Err(Error::Arguments),
    };
    let library = Library::read(&*file).about(name)?;
    room::check(library.members().len() * 128).about(name)?;
    write!(call, "{}", gxlib_core::Info(&library))?;
    library.entries().try_for_each(|entry| writeln!(call, "{}", ListLine(&library, &entry)))?;
    Ok(Outcome::Done)
}
