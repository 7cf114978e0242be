//! Builds programs from Rust, C or MxsxllBox assembly.

use std::{
    env, fs,
    path::Path,
    process::{Command, Stdio},
};

use anyhow::{Context, Result, ensure};
use gxm_core::{elf, text};
use mxbox_core::asm;
use serde_json::Value;

use crate::{
    HostFiles, MAX_INPUT, Sources, TARGET, Toolchain, cache, progress, read_at_most,
    write_c_headers,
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
    /// The programs at `path`: those of a Rust package's folder, a C or assembly file's, an ELF
    /// file packed, or any other file as it is. A folder stands for a C file of the same name in it.
    pub fn build(path: &Path) -> Result<Vec<Self>> {
        let namesake = path.join(path.file_name().unwrap_or_default()).with_extension("c");
        let programs = if !path.is_dir() {
            from_file(path).map(|program| vec![program])
        } else if namesake.is_file() && !Self::is_package(path) {
            c(&namesake).map(|program| vec![program])
        } else {
            rust(path, false)
        };
        programs.with_context(|| path.display().to_string())
    }

    /// The programs of a Rust package, with their tests in them.
    pub fn build_tests(folder: &Path) -> Result<Vec<Self>> {
        rust(folder, true).with_context(|| folder.display().to_string())
    }

    /// Whether `folder` holds a Rust package of native programs.
    pub fn is_package(folder: &Path) -> bool {
        fs::read_to_string(folder.join("Cargo.toml")).is_ok_and(|manifest| {
            manifest.contains("[package]")
                && manifest
                    .lines()
                    .any(|line| line.starts_with("gx-app") || line.contains("dependencies.gx-app"))
        })
    }
}

fn from_file(path: &Path) -> Result<Program> {
    ensure!(path.metadata()?.is_file(), "not a regular file");
    let bytes = read_at_most(path, MAX_INPUT)?;
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("c") => c(path),
        Some("asm") => assemble(path, &text::decode(&bytes)),
        _ if elf::is_elf(&bytes) => pack(path, &bytes),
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
    let name = format!("{}.gxm", executable.file_stem().unwrap_or_default().display());
    Ok(Program { name, bytes: elf::pack(bytes, gxm_core::VERSION)? })
}

fn c(source: &Path) -> Result<Program> {
    let folder = tempfile::tempdir()?;
    write_c_headers(folder.path())?;
    let executable = folder.path().join(source.file_name().unwrap_or_default());
    let mut compiler = Command::new(env::var_os("CC").unwrap_or("cc".into()));
    compiler
        .args(C_FLAGS)
        .arg("-I")
        .arg(folder.path())
        .arg(std::path::absolute(source)?)
        // The compiler's own routines, such as 128-bit division.
        .arg("-lgcc")
        .arg("-o")
        .arg(&executable);
    progress::output(&mut compiler)?;
    pack(&executable, &fs::read(&executable)?)
}

fn rust(folder: &Path, with_tests: bool) -> Result<Vec<Program>> {
    let (toolchain, folder) = (Toolchain::bare_metal()?, fs::canonicalize(folder)?);
    let manifest =
        fs::read_to_string(folder.join("Cargo.toml")).context("a folder needs a Cargo.toml")?;
    let own = Sources::get()
        .ok()
        .filter(|sources| folder.starts_with(sources.root()) && !manifest.contains("[workspace]"));
    let mut cargo = match own {
        Some(sources) => sources.cargo(&toolchain, "build")?,
        None => {
            let mut cargo = toolchain.cargo();
            cargo.args(["build", "--release", "--target", TARGET]);
            cargo
        }
    };
    cargo
        .current_dir(&folder)
        .args(["--quiet", "--message-format=json-render-diagnostics"])
        .args(with_tests.then_some("--features=gx-app/tests"));

    // Builds with and without tests leave their executables under the same names.
    let _lock = cache::lock(&cache::folder()?.join("programs").join(cache::key(&folder)))?;
    let output = cargo.stderr(Stdio::inherit()).output().context("cannot start cargo")?;
    ensure!(output.status.success(), "it does not compile");
    let messages = serde_json::Deserializer::from_slice(&output.stdout)
        .into_iter::<Value>()
        .map_while(Result::ok);
    let mut programs = messages
        .filter_map(|message| {
            message["executable"].as_str().map(|path| pack(path.as_ref(), &fs::read(path)?))
        })
        .collect::<Result<Vec<Program>>>()?;
    ensure!(!programs.is_empty(), "the package has no binary");
    programs.sort_by(|one, other| one.name.cmp(&other.name));
    Ok(programs)
}
