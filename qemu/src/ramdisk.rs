//! Makes a machine's ramdisk.

use std::{
    fs::File,
    path::{Path, PathBuf},
    time::SystemTime,
};

use anyhow::{Context, Result};
use gx_setup::Program;
use gxlib_core::{Editor, Library};
use gxlib_file::{Dates, FileSource, NewMember};

use crate::builder::Addition;

/// The ramdisk, and the paths that were added to it. It is `base` itself if there is nothing to
/// add, even if that is broken: the kernel will say why.
pub fn prepare(
    base: &Path,
    additions: &[Addition],
    folder: &Path,
) -> Result<(PathBuf, Vec<String>)> {
    let name = || base.display().to_string();
    let source = FileSource::open(base).with_context(name)?;
    if additions.is_empty() {
        return Ok((std::path::absolute(base)?, Vec::new()));
    }

    let mut editor =
        Editor::open(&Library::read(&source).with_context(name)?).with_context(name)?;
    let dates = Dates::from_environment()?;
    let mut added = Vec::new();
    for addition in additions {
        let fresh = |path: &str, bytes: Vec<u8>| {
            NewMember::from_bytes(
                path.trim_start_matches(['/', '\\']),
                bytes,
                dates.to_dos(SystemTime::now()),
            )
        };
        let members = match addition {
            Addition::Host { from, place } => NewMember::gather(from, place.as_deref(), &dates)?,
            Addition::Bytes { path, bytes } => vec![fresh(path, bytes.clone())],
            Addition::Program(source, options) => Program::build_with(source, options)?
                .into_iter()
                .map(|program| fresh(&program.name, program.bytes))
                .collect(),
        };
        added.extend(members.iter().map(|member| member.path.clone()));
        members
            .into_iter()
            .try_for_each(|member| member.add_to(&mut editor).map(drop))
            .context("the ramdisk")?;
    }
    let ramdisk = folder.join("ramdisk.gxl");
    gxlib_file::write(
        &editor.finish().context("the ramdisk")?,
        Some(&source),
        &File::create(&ramdisk)?,
        &drop,
    )?;
    Ok((ramdisk, added))
}
