//! `app.json`, which says where an app's program is and what it may do.

use alloc::{
    string::{String, ToString},
    vec::Vec,
};
use core::fmt;

use serde_json::Value;

use super::{TABLE_ABI, describe_table};
use crate::text::{self, printable};

/// Why a manifest is not that of an app that can run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum ManifestError {
    #[error("the manifest is larger than the limit of {} KiB", Manifest::MAX_BYTES >> 10)]
    TooLarge,
    #[error("the manifest is not valid JSON: {0}")]
    Json(String),
    #[error("the manifest's `kind` is {0}, and only \"NativeElf\" can run")]
    Kind(String),
    #[error("the manifest's `entries` have none whose `architecture` is \"amd64\"")]
    Architecture,
    #[error("the manifest's `abi` is {0}, and only \"{TABLE_ABI}\" can run")]
    Abi(String),
    #[error("the manifest's `path` is {0}, which is no path inside the app's folder")]
    Path(String),
}

/// The permissions that restrict calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Permissions {
    /// `window`: it may open windows, and draw in them.
    pub window: bool,
    /// `file.read`: it may read the files in its folder.
    pub file_read: bool,
}

impl Permissions {
    /// Those of a program without a manifest.
    pub const ALL: Self = Self { window: true, file_read: true };
}

/// The manifest of an app that can run. It displays as the lines of `gxminfo -v`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Manifest {
    /// The path of the ELF file, from the app's folder, with forward slashes.
    pub program: String,
    /// What the program may do.
    pub permissions: Permissions,
}

impl Manifest {
    /// Its name in an app's folder.
    pub const FILE_NAME: &str = "app.json";
    /// The most bytes that it may have.
    pub const MAX_BYTES: usize = 64 << 10;
    /// How many folders above its own an ELF file's manifest is looked for.
    pub const MAX_DEPTH: usize = 4;

    /// At most how much memory parsing `bytes` bytes takes, for callers that must not run out.
    pub fn memory_needed(bytes: usize) -> usize {
        // Five bytes, `{"":}`, can make a node of a map, which has room for eleven entries.
        bytes.min(Self::MAX_BYTES) * 128
    }

    /// Reads a manifest, in whatever encoding it was saved.
    ///
    /// # Errors
    /// If it is not JSON, or names no x86-64 program for the table of host calls.
    pub fn parse(file: &[u8]) -> Result<Self, ManifestError> {
        if file.len() > Self::MAX_BYTES {
            return Err(ManifestError::TooLarge);
        }
        let manifest: Value = serde_json::from_str(&text::decode(file))
            .map_err(|error| ManifestError::Json(error.to_string()))?;
        if !is(&manifest["kind"], "NativeElf") {
            return Err(ManifestError::Kind(quote(&manifest["kind"])));
        }
        let entry: &Value = items(&manifest["entries"])
            .iter()
            .find(|entry| is(&entry["architecture"], "amd64"))
            .ok_or(ManifestError::Architecture)?;
        if !entry["abi"].is_null() && !is(&entry["abi"], TABLE_ABI) {
            return Err(ManifestError::Abi(quote(&entry["abi"])));
        }
        let program: &str = entry["path"]
            .as_str()
            .filter(|path| !path.is_empty() && Self::stays_inside(path))
            .ok_or_else(|| ManifestError::Path(quote(&entry["path"])))?;
        let has = |name: &str| items(&manifest["permissions"]).iter().any(|given| is(given, name));
        Ok(Self {
            program: program.replace('\\', "/"),
            permissions: Permissions { window: has("window"), file_read: has("file.read") },
        })
    }

    /// Whether `path` is relative, and cannot lead out of the folder that it starts in.
    pub fn stays_inside(path: &str) -> bool {
        !path.starts_with(['/', '\\'])
            && !path.contains(':')
            && !path.split(['/', '\\']).any(|part| part == "..")
    }

    /// Whether its program is the file called `file_name` that is `depth` folders below it.
    pub fn names_program(&self, file_name: &str, depth: usize) -> bool {
        let parts: Vec<&str> =
            self.program.split('/').filter(|part| !matches!(*part, "" | ".")).collect();
        matches!(parts.get(depth..), Some([last]) if last.to_lowercase() == file_name.to_lowercase())
    }
}

fn is(value: &Value, wanted: &str) -> bool {
    value.as_str().is_some_and(|text| text.eq_ignore_ascii_case(wanted))
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

/// A value for a message.
fn quote(value: &Value) -> String {
    const MAX_LENGTH: usize = 80;
    match value {
        Value::Null => "missing".into(),
        _ => printable(&value.to_string()).chars().take(MAX_LENGTH).collect(),
    }
}

impl fmt::Display for Manifest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Program: {}\n{}", printable(&self.program), describe_table())
    }
}
