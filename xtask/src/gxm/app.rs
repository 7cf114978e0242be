//! guideXOS Server apps on the host: a folder with `app.json` and an ELF file.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;
use gx_setup::CFolder;
use gxm_core::{
    guidexos::{ElfProgram, Manifest},
    text::printable,
};

use crate::files::{self, About};

/// An app's folder.
pub struct App {
    pub folder: PathBuf,
    /// Its last part.
    pub name: String,
}

impl App {
    /// The app whose folder, manifest or ELF file `path` is.
    pub fn find(path: &Path) -> Result<Option<Self>> {
        let Ok(full_path) = path.canonicalize() else { return Ok(None) };
        let manifest: PathBuf = manifest_or_file(&full_path);
        let folder: Option<&Path> = if is_manifest(&manifest) {
            match Manifest::parse(&files::read(&manifest)?) {
                Ok(_) => manifest.parent(),
                // Other kinds of project have an `app.json` too.
                Err(_) if has_sources(&full_path) => None,
                Err(error) => return Err(error).about(path),
            }
        } else {
            folder_of_program(&full_path)
        };
        Ok(folder.map(|folder| Self {
            folder: folder.into(),
            name: folder.file_name().unwrap_or("app".as_ref()).to_string_lossy().into(),
        }))
    }
}

/// The manifest in `path` if that is a folder with one, and otherwise `path`.
pub fn manifest_or_file(path: &Path) -> PathBuf {
    entries(path).find(|entry| is_manifest(entry)).unwrap_or_else(|| path.into())
}

/// If `bytes` are the manifest of the app at `path`, checks the ELF file that it names.
pub fn check_program(path: &Path, bytes: &[u8]) -> Result<(), String> {
    let Ok(Manifest { program, .. }) = Manifest::parse(bytes) else { return Ok(()) };
    let mut file: PathBuf = manifest_or_file(path).with_file_name(".");
    for part in program.split('/') {
        // The machine ignores letter case.
        let found = entries(&file).find(|entry| has_name(entry, part));
        file = found.unwrap_or_else(|| file.join(part));
    }
    let bytes: Vec<u8> = files::read(&file).map_err(|error| format!("{error:#}"))?;
    ElfProgram::parse(&bytes).map(drop).map_err(|error| format!("{}: {error}", printable(&program)))
}

/// The folder above `file` whose manifest names it.
fn folder_of_program(file: &Path) -> Option<&Path> {
    let name: &str = file.file_name()?.to_str()?;
    let names_file = |&(depth, folder): &(usize, &Path)| {
        let bytes: Vec<u8> = files::read(&manifest_or_file(folder)).unwrap_or_default();
        Manifest::parse(&bytes).is_ok_and(|manifest| manifest.names_program(name, depth))
    };
    let mut above = (0..=Manifest::MAX_DEPTH).zip(file.ancestors().skip(1));
    above.find(names_file).map(|(_, folder)| folder)
}

/// Whether `gx exec` would otherwise build the folder.
fn has_sources(folder: &Path) -> bool {
    let has_c_files = || CFolder::open(folder).is_ok_and(|sources| !sources.is_empty());
    folder.is_dir() && (folder.join("Cargo.toml").is_file() || has_c_files())
}

fn is_manifest(path: &Path) -> bool {
    has_name(path, Manifest::FILE_NAME) && path.is_file()
}

fn has_name(path: &Path, name: &str) -> bool {
    path.file_name().is_some_and(|own| own.eq_ignore_ascii_case(name))
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path())
}
