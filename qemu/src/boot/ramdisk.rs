//! Makes a machine's ramdisk.

use std::{
    fs::File,
    path::{Path, PathBuf},
    time::SystemTime,
};

use anyhow::{Context, Result, bail};
use gx_setup::Program;
use gxlib_core::{Editor, Library, Source};
use gxlib_file::{Contents, Dates, FileSource, NewMember};

use crate::config::Addition;

/// How compressed files start, and the tool that unpacks each.
const COMPRESSED: [(&[u8], &str); 6] = [
    (b"\x1F\x8B", "gunzip"),
    (b"BZh", "bunzip2"),
    (b"\xFD7zXZ", "unxz"),
    (b"\x28\xB5\x2F\xFD", "unzstd"),
    (b"PK\x03\x04", "unzip"),
    (b"7z\xBC\xAF", "7z x"),
];

/// A library that a machine can boot from.
#[derive(Default)]
pub struct Ramdisk {
    pub file: PathBuf,
    /// The paths that were added to it.
    pub added: Vec<String>,
    /// The programs among those whose ELF files are at hand.
    pub programs: Vec<Program>,
    pub warnings: Vec<String>,
}

/// Checks that `base` is a folder, a tar file or a library.
pub fn check(base: &Path) -> Result<()> {
    if base.is_dir() {
        return Ok(());
    }
    let source = FileSource::open(base)?;
    let Err(error) = Library::read(&source) else { return Ok(()) };
    if gxlib_file::is_tar(base) {
        return Ok(());
    }
    let start = source.bytes(0..source.size().min(8))?;
    match COMPRESSED.iter().find(|(magic, _)| start.starts_with(magic)) {
        Some((_, tool)) => bail!("it is compressed; unpack it with `{tool}` first"),
        None => bail!("{error}; a ramdisk is a GX Library, a tar file or a folder"),
    }
}

/// Makes a library in `folder` of `base` and the `additions`. If there is nothing to add, a file
/// other than a tar file is used as it is, even if it is broken: the kernel will say why.
pub fn prepare(base: &Path, additions: &[Addition], folder: &Path) -> Result<Ramdisk> {
    let name = || base.display().to_string();
    let (mut added, mut warnings) = (Vec::<String>::new(), Vec::<String>::new());
    let source =
        if base.is_dir() { None } else { Some(FileSource::open(base).with_context(name)?) };
    let library = source.filter(|_| !gxlib_file::is_tar(base));
    if library.is_some() && additions.is_empty() {
        return Ok(Ramdisk { file: std::path::absolute(base)?, ..Ramdisk::default() });
    }

    let dates = Dates::from_environment()?;
    let mut editor = match &library {
        Some(source) => {
            Editor::open(&Library::read(source).with_context(name)?).with_context(name)?
        }
        None => convert(base, &dates, &mut warnings).with_context(name)?,
    };
    let mut programs: Vec<Program> = Vec::new();
    for addition in additions {
        for member in members(addition, &dates, &mut programs)? {
            added.push(member.path.clone());
            member.add_to(&mut editor).context("the ramdisk")?;
        }
    }
    let (file, plan) = (folder.join("ramdisk.gxl"), editor.finish().context("the ramdisk")?);
    gxlib_file::write(&plan, library.as_ref(), &File::create(&file)?, &drop)?;
    let warnings = warnings.iter().map(|warning| format!("{}: {warning}", name())).collect();
    Ok(Ramdisk { file, added, programs, warnings })
}

/// A library of the files in a folder or a tar file.
fn convert(base: &Path, dates: &Dates, warnings: &mut Vec<String>) -> Result<Editor<Contents>> {
    let members = match base.is_dir() {
        true => NewMember::gather(base, Some(""), dates)?,
        false => gxlib_file::members_of_tar(base, dates, warnings)?,
    };
    let mut editor = Editor::new();
    for member in members {
        member.add_to(&mut editor)?;
    }
    Ok(editor)
}

pub fn members(
    addition: &Addition,
    dates: &Dates,
    known: &mut Vec<Program>,
) -> Result<Vec<NewMember>> {
    let fresh = |path: &str, bytes: Vec<u8>| {
        let now = dates.to_dos(SystemTime::now());
        NewMember::from_bytes(path.trim_start_matches(['/', '\\']), bytes, now)
    };
    let programs = match addition {
        Addition::Host { from, place } => return NewMember::gather(from, place.as_deref(), dates),
        Addition::Bytes { path, bytes } => return Ok(vec![fresh(path, bytes.clone())]),
        Addition::Program(source, options) => Program::build_with(source, options)?,
        Addition::Built(program) => vec![program.clone()],
    };
    known.extend(programs.iter().filter(|program| program.elf.is_some()).cloned());
    Ok(programs.into_iter().map(|program| fresh(&program.name, program.bytes)).collect())
}
