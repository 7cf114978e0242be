//! Starts a file according to what is in it.

use alloc::{boxed::Box, format, string::String};

use gx_desktop::Folders;
use gx_tasks::native::{Image, Native};
use gxm_core::{Content, Gxm, Magic, elf, pe, script::Script, text};
use mxbox_core::{Binary, File, link::Input};

use crate::commands::{About, Error, Invocation, Outcome, mx};

/// At most how many of a script's warnings are shown.
const WARNINGS_SHOWN: usize = 20;

/// Runs the file that the first of `words` names.
pub fn launch(invocation: &mut Invocation<'_>, words: &[&str]) -> Result<Outcome, Error> {
    let [name, ..] = *words else { return Err(Error::Arguments) };
    if invocation.manifest_of(name).is_some() {
        return start_native(invocation, Image::App, words);
    }
    if let Some(path) = invocation.find_program(name).filter(|path| path != name) {
        return launch(invocation, &[&[path.as_str()], &words[1..]].concat());
    }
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
                start_native(invocation, Image::Native { image, entry }, words)
            }
        };
    }
    if pe::is_pe(&file) {
        pe::Executable::parse(&file, 0).about(name)?;
        return start_native(invocation, Image::Native { image: &file, entry: 0 }, words);
    }
    if elf::is_elf(&file) {
        return start_native(invocation, Image::App, words);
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

fn start_native(
    invocation: &mut Invocation<'_>,
    image: Image<'_>,
    words: &[&str],
) -> Result<Outcome, Error> {
    invocation.admit_program()?;
    let arguments = words.iter().map(|&word| String::from(word)).collect();
    let native = Native::load(invocation.world, image, arguments, invocation.folder.clone());
    Ok(Outcome::Program(Box::new(native.about(words[0])?)))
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
