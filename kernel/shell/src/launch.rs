//! Starts a file according to what is in it.

use alloc::{boxed::Box, format, string::String};

use gx_desktop::Folders;
use gx_fs::room;
use gx_tasks::{native::Native, vm::Vm};
use gxm_core::{Content, Gxm, Magic, script::Script};
use mxbox_core::File;

use crate::{
    commands::{About, Call, Error, Outcome},
    limits,
};

/// At most how many of a script's warnings are shown.
const WARNINGS_SHOWN: usize = 20;

/// Runs the file called `name`.
pub fn launch(call: &mut Call<'_>, name: &str, arguments: &[&str]) -> Result<Outcome, Error> {
    let file = call.read(name)?;
    if Magic::of(&file).is_some() {
        let gxm = Gxm::parse(&file).about(name)?;
        gxm.warnings.iter().for_each(|warning| call.warn(name, warning));
        return match gxm.content {
            Content::Script { text, .. } => open_script(call, name, text),
            Content::Native { image, entry } => {
                admit(call)?;
                let words =
                    [name].iter().chain(arguments).map(|&word| String::from(word)).collect();
                Ok(Outcome::Program(Box::new(
                    Native::load(call.world, image, entry, words, call.folder.clone())
                        .about(name)?,
                )))
            }
        };
    }
    if File::has_magic(&file) {
        admit(call)?;
        room::check(File::memory_needed(file.len())).about(name)?;
        let File::Binary(binary) = File::parse(&file).about(name)? else {
            return Err("an object must be linked first").about(name);
        };
        return Ok(Outcome::Program(Box::new(Vm::load(call.world, name, binary).about(name)?)));
    }
    Err("not a program: it is neither a GXM nor an MxsxllBox file").about(name)
}

fn admit(call: &Call<'_>) -> Result<(), Error> {
    if call.jobs.queue.len() >= limits::JOBS {
        Err(Error::TooManyJobs)
    } else {
        Ok(room::check(0)?)
    }
}

/// Opens the window of a script that came from the file `name`.
pub fn open_script(call: &mut Call<'_>, name: &str, text: &[u8]) -> Result<Outcome, Error> {
    call.world.desktop.make_room(text.len()).about(name)?;
    let script = Script::parse(text).about(name)?;
    script.warnings.iter().take(WARNINGS_SHOWN).for_each(|warning| call.warn(name, warning));
    if let Some(more @ 1..) = script.warnings.len().checked_sub(WARNINGS_SHOWN) {
        call.warn(name, format!("and {more} more"));
    }
    let folders = Folders { current: call.folder.clone(), own: call.path(name).parent() };
    call.world.desktop.open_script(script, folders).about(name)?;
    Ok(Outcome::Done)
}
