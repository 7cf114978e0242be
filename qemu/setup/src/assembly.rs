//! MxsxllBox sources on the host's disk.

use std::{
    collections::BTreeMap,
    fs,
    path::{Component, Path, PathBuf},
};

use gxm_core::text;
use mxbox_core::asm::{Files, limits};

use crate::read_at_most;

/// Gives the assembler its included files.
#[derive(Default)]
pub struct HostFiles {
    /// The name that each file was first found under, by its true path.
    names: BTreeMap<PathBuf, String>,
}

impl HostFiles {
    /// Every file that has been found so far.
    pub fn into_paths(self) -> Vec<PathBuf> {
        self.names.into_keys().collect()
    }
}

impl Files for HostFiles {
    fn locate(&mut self, from: &str, wanted: &str) -> Result<String, String> {
        let path = Path::new(wanted)
            .components()
            .fold(Path::new(from).parent().unwrap_or(Path::new("")).to_owned(), in_any_case);
        let true_path = fs::canonicalize(&path).map_err(|error| error.to_string())?;
        Ok(self.names.entry(true_path).or_insert(path.to_string_lossy().into()).clone())
    }

    fn text(&mut self, name: &str) -> Result<String, String> {
        self.bytes(name).map(|bytes| text::decode(&bytes).into_owned())
    }

    fn bytes(&mut self, name: &str) -> Result<Vec<u8>, String> {
        if !Path::new(name).is_file() {
            return Err("not a regular file".into());
        }
        read_at_most(name.as_ref(), limits::SOURCE_BYTES as u64).map_err(|error| error.to_string())
    }
}

/// `part` inside `folder`, in another letter case if only that exists, as it may on Windows.
fn in_any_case(folder: PathBuf, part: Component<'_>) -> PathBuf {
    let exact = folder.join(part);
    if exact.exists() {
        return exact;
    }
    let names = fs::read_dir(Path::new(".").join(&folder))
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.file_name());
    names
        .filter(|name| name.eq_ignore_ascii_case(part))
        .min()
        .map_or(exact, |name| folder.join(name))
}
