//! Builds programs from Rust, C or MxsxllBox assembly.

use std::{path::Path, sync::Arc};

use anyhow::{Context, Result, ensure};
use gxm_core::{elf, guidexos::ElfProgram, pe, text};
use mxbox_core::asm;

use crate::{BuildOptions, CFolder, HostFiles, MAX_INPUT, Workspace, c, read_at_most};

/// A file that the console's `run` takes.
#[derive(Clone, Debug)]
pub struct Program {
    /// Its file name, such as `hello.gxm`.
    pub name: String,
    /// Its contents.
    pub bytes: Vec<u8>,
    /// The ELF file that it was packed from, with its symbols.
    pub elf: Option<Arc<[u8]>>,
}

impl Program {
    /// The programs at `path`: those of a Rust package or workspace, those of a folder of C files,
    /// a C or assembly file's, an ELF or PE file packed, or any other file as it is. The ELF file of
    /// a guideXOS Server app is such an other file.
    pub fn build(path: &Path) -> Result<Vec<Self>> {
        Self::build_with(path, &BuildOptions::default())
    }

    /// The same, with these options for cargo.
    pub fn build_with(path: &Path, options: &BuildOptions) -> Result<Vec<Self>> {
        let programs = match path.is_dir() {
            true => from_folder(path, options),
            false => from_file(path, options).map(|program| vec![program]),
        };
        programs.with_context(|| path.display().to_string())
    }

    /// An ELF executable, packed as `NAME.gxm`.
    pub fn from_elf(name: &str, executable: &[u8]) -> Result<Self> {
        let bytes = elf::pack(executable, gxm_core::VERSION)?;
        Ok(Self { name: format!("{name}.gxm"), bytes, elf: Some(executable.into()) })
    }
}

fn from_folder(path: &Path, options: &BuildOptions) -> Result<Vec<Program>> {
    let namesake = path.join(path.file_name().unwrap_or_default()).with_extension("c");
    if Workspace::may_use_gx(path) || (path.join("Cargo.toml").is_file() && !namesake.is_file()) {
        return Workspace::open(path)?.build_programs(path, options);
    }
    let folder = CFolder::open(path)?;
    ensure!(!folder.is_empty(), "a folder needs a Cargo.toml, or C files");
    folder.build_programs(options).or_else(|error| {
        // The other files may have nothing to do with a program that is named after the folder.
        c::build_file(&namesake, options).map(|program| vec![program]).map_err(|_| error)
    })
}

fn from_file(path: &Path, options: &BuildOptions) -> Result<Program> {
    ensure!(path.metadata()?.is_file(), "not a regular file");
    let bytes = read_at_most(path, MAX_INPUT)?;
    let is_app = ElfProgram::parse(&bytes).is_ok_and(|elf| elf.defines_gx_main == Some(true));
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("c") => c::build_file(path, options),
        _ if c::is_cpp(path) => c::build_file(path, options),
        Some("asm") => assemble(path, &text::decode(&bytes)),
        _ if elf::is_elf(&bytes) && !is_app => Program::from_elf(&stem, &bytes),
        _ if pe::is_pe(&bytes) => Ok(Program {
            name: format!("{stem}.gxm"),
            bytes: pe::pack(&bytes, 0, gxm_core::VERSION)?,
            elf: None,
        }),
        _ => Ok(Program {
            name: path.file_name().unwrap_or_default().to_string_lossy().into(),
            bytes,
            elf: None,
        }),
    }
}

fn assemble(path: &Path, source: &str) -> Result<Program> {
    let linked = asm::build(&path.to_string_lossy(), source, &mut HostFiles::default())?;
    // Empty memory is `NOP`s, which would run until the timeout.
    ensure!(!linked.binary.used_image().is_empty(), "it has no instructions");
    let name = format!("{}.bin", path.file_stem().unwrap_or_default().display());
    Ok(Program { name, bytes: linked.binary.to_bytes()?, elf: None })
}
