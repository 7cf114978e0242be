//! Builds programs from Rust, C or MxsxllBox assembly.

use std::{env, fs, path::Path, process::Command};

use anyhow::{Context, Result, ensure};
use gxm_core::{elf, pe, text};
use mxbox_core::asm;

use crate::{
    BuildOptions, HostFiles, MAX_INPUT, Workspace, progress, read_at_most, write_c_headers,
};

const C_FLAGS: [&str; 7] = [
    "-O2",
    "-fno-math-errno",
    "-ffreestanding",
    "-nostdlib",
    "-static-pie",
    "-fPIE",
    "-fno-stack-protector",
];

/// A file that the console's `run` takes.
#[derive(Clone, Debug)]
pub struct Program {
    /// Its file name, such as `hello.gxm`.
    pub name: String,
    /// Its contents.
    pub bytes: Vec<u8>,
}

impl Program {
    /// The programs at `path`: those of a Rust package or workspace, a C or assembly file's, an ELF
    /// or PE file packed, or any other file as it is. A folder stands for a C file of the same name
    /// in it.
    pub fn build(path: &Path) -> Result<Vec<Self>> {
        Self::build_with(path, &BuildOptions::default())
    }

    /// The same, with these options for cargo.
    pub fn build_with(path: &Path, options: &BuildOptions) -> Result<Vec<Self>> {
        let namesake = path.join(path.file_name().unwrap_or_default()).with_extension("c");
        let programs = if !path.is_dir() {
            from_file(path).map(|program| vec![program])
        } else if namesake.is_file() && !Workspace::may_use_gx(path) {
            c(&namesake).map(|program| vec![program])
        } else {
            Workspace::open(path).and_then(|workspace| workspace.build_programs(path, options))
        };
        programs.with_context(|| path.display().to_string())
    }

    /// An ELF executable, packed as `NAME.gxm`.
    pub fn from_elf(name: &str, executable: &[u8]) -> Result<Self> {
        Ok(Self { name: format!("{name}.gxm"), bytes: elf::pack(executable, gxm_core::VERSION)? })
    }
}

fn from_file(path: &Path) -> Result<Program> {
    ensure!(path.metadata()?.is_file(), "not a regular file");
    let bytes = read_at_most(path, MAX_INPUT)?;
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("c") => c(path),
        Some("asm") => assemble(path, &text::decode(&bytes)),
        _ if elf::is_elf(&bytes) => pack(path, &bytes),
        _ if pe::is_pe(&bytes) => Ok(Program {
            name: format!("{}.gxm", path.file_stem().unwrap_or_default().display()),
            bytes: pe::pack(&bytes, 0, gxm_core::VERSION)?,
        }),
        _ => Ok(Program {
            name: path.file_name().unwrap_or_default().to_string_lossy().into(),
            bytes,
        }),
    }
}

fn assemble(path: &Path, source: &str) -> Result<Program> {
    let linked = asm::build(&path.to_string_lossy(), source, &mut HostFiles::default())?;
    let name = format!("{}.bin", path.file_stem().unwrap_or_default().display());
    Ok(Program { name, bytes: linked.binary.to_bytes()? })
}

fn pack(executable: &Path, bytes: &[u8]) -> Result<Program> {
    Program::from_elf(&executable.file_stem().unwrap_or_default().to_string_lossy(), bytes)
}

fn c(source: &Path) -> Result<Program> {
    let (source, folder) = (std::path::absolute(source)?, tempfile::tempdir()?);
    write_c_headers(folder.path())?;
    let executable = folder.path().join(source.file_name().unwrap_or_default());
    let mut compiler = Command::new(env::var_os("CC").unwrap_or("cc".into()));
    compiler
        .args(C_FLAGS)
        .arg("-I")
        .arg(folder.path())
        .arg(format!("-fmacro-prefix-map={}/=", source.parent().unwrap_or(&source).display()))
        .arg(format!("-fmacro-prefix-map={}/=", folder.path().display()))
        .arg(&source)
        // The compiler's own routines, such as 128-bit division.
        .arg("-lgcc")
        .arg("-o")
        .arg(&executable);
    progress::output(&mut compiler)?;
    pack(&executable, &fs::read(&executable)?)
}
