//! Starts a file according to what is in it.

use alloc::{boxed::Box, format, string::String};

use gx_desktop::Folders;
use gx_tasks::native::Native;
use gxm_core::{Content, Gxm, Magic, script::Script, text};
use mxbox_core::{Binary, File, link::Input};

use crate::commands::{About, Error, Invocation, Outcome, mx};

/// At most how many of a script's warnings are shown.
const WARNINGS_SHOWN: usize = 20;

/// Runs the file that the first of `words` names.
pub fn launch(invocation: &mut Invocation<'_>, words: &[&str]) -> Result<Outcome, Error> {
    let [name, ..] = *words else { return Err(Error::Arguments) };
    let file = match invocation.read(name) {
        // Only MxsxllBox programs take options first, or an address after the name.
        Err(_)
            if name.starts_with('-') || !matches!(Input::split_argument(name), Ok((_, None))) =>
        {
            return mx::run(invocation, words);
        }
        file => file?,
    };
    if Magic::of(&file).is_some() {
        let gxm = Gxm::parse(&file).about(name)?;
        for warning in &gxm.warnings {
            invocation.warn(name, warning);
        }
        return match gxm.content {
            Content::Script { text, .. } => open_script(invocation, name, text),
            Content::Native { image, entry } => {
                invocation.admit_program()?;
                let words = words.iter().map(|&word| String::from(word)).collect();
                Ok(Outcome::Program(Box::new(
                    Native::load(invocation.world, image, entry, words, invocation.folder.clone())
                        .about(name)?,
                )))
            }
        };
    }
    let is_mx = File::has_magic(&file)
        || (Binary::is_headerless(&file) && !text::is_text(&file))
        || name.to_lowercase().ends_with(".asm");
    if !is_mx && (file.is_empty() || !text::is_text(&file)) {
        Err("not a program: it is no GXM, MxsxllBox file, script or assembly source").about(name)
    } else if !is_mx && Script::is_likely(&file) {
        open_script(invocation, name, &file)
    } else {
        mx::run(invocation, words)
    }
}

/// Opens the window of a script that came from the file `name`.
pub fn open_script(
    invocation: &mut Invocation<'_>,
    name: &str,
    text: &[u8],
) -> Result<Outcome, Error> {
    invocation.world.desktop.reserve_memory(text.len()).about(name)?;
    let script = Script::parse(text).about(name)?;
    for warning in script.warnings.iter().take(WARNINGS_SHOWN) {
        invocation.warn(name, warning);
    }
    if let Some(more @ 1..) = script.warnings.len().checked_sub(WARNINGS_SHOWN) {
        invocation.warn(name, format!("and {more} more"));
    }
    let folders =
        Folders { current: invocation.folder.clone(), own: invocation.path(name).parent() };
    invocation.world.desktop.open_script(script, folders).about(name)?;
    Ok(Outcome::Done)
}
