//! Finds the UEFI firmware, by the descriptors that QEMU's `docs/interop/firmware.json` defines.

use std::{
    collections::BTreeMap,
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Result, ensure};
use serde_json::Value;

use crate::{cache, packages};

/// Firmware with one of these boots only what is signed, or needs another board.
const UNWANTED: [&str; 3] = ["secure-boot", "enrolled-keys", "requires-smm"];

/// An image for one of the board's flash chips.
#[derive(Debug, PartialEq, Eq)]
pub struct Flash {
    /// Its path.
    pub file: PathBuf,
    /// `raw` or `qcow2`.
    pub format: &'static str,
}

/// The firmware's code and, if they are apart, its variables: `$GX_OVMF`, or what `qemu`'s
/// descriptors name. It is installed if there is none.
pub fn ovmf(qemu: &Path) -> Result<Vec<Flash>> {
    if let Some(chosen) = cache::setting("GX_OVMF") {
        let file = std::path::absolute(chosen)?;
        ensure!(file.is_file(), "GX_OVMF names {}, which is not a file", file.display());
        return Ok(vec![Flash::of(file)]);
    }
    let prefix = fs::canonicalize(qemu)?.ancestors().nth(2).map(|prefix| prefix.join("share"));
    let config = cache::setting("XDG_CONFIG_HOME")
        .map(PathBuf::from)
        .or_else(|| Some(std::env::home_dir()?.join(".config")));
    let folders: Vec<PathBuf> = [Some("/usr/share".into()), prefix, Some("/etc".into()), config]
        .into_iter()
        .flatten()
        .map(|folder: PathBuf| folder.join("qemu/firmware"))
        .collect();
    packages::find_or_install(&packages::OVMF, || search(&folders))
}

/// Descriptors count in the order of their names. One in a later folder replaces one of its name.
fn search(folders: &[PathBuf]) -> Option<Vec<Flash>> {
    let entries = folders.iter().filter_map(|folder| fs::read_dir(folder).ok()).flatten().flatten();
    let by_name: BTreeMap<OsString, PathBuf> =
        entries.map(|entry| (entry.file_name(), entry.path())).collect();
    by_name
        .values()
        .filter(|file| file.extension().is_some_and(|extension| extension == "json"))
        .filter_map(|file| serde_json::from_slice(&fs::read(file).ok()?).ok())
        .find_map(|descriptor: Value| images(&descriptor))
}

fn images(descriptor: &Value) -> Option<Vec<Flash>> {
    let is_our_board = |target: &Value| {
        target["architecture"] == "x86_64"
            && words(&target["machines"]).any(|machine| machine.starts_with("pc-i440fx"))
    };
    let suits = words(&descriptor["interface-types"]).any(|interface| interface == "uefi")
        && descriptor["targets"].as_array()?.iter().any(is_our_board)
        && !words(&descriptor["features"]).any(|feature| UNWANTED.contains(&feature));
    let file = |part: &str| descriptor["mapping"][part]["filename"].as_str().map(PathBuf::from);
    let files: Vec<PathBuf> =
        [file("executable")?].into_iter().chain(file("nvram-template")).collect();
    (suits && files.iter().all(|file| file.is_file()))
        .then(|| files.into_iter().map(Flash::of).collect())
}

fn words(list: &Value) -> impl Iterator<Item = &str> {
    list.as_array().into_iter().flatten().filter_map(Value::as_str)
}

impl Flash {
    fn of(file: PathBuf) -> Self {
        let is_qcow2 = file.extension().is_some_and(|extension| extension == "qcow2");
        Self { file, format: if is_qcow2 { "qcow2" } else { "raw" } }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn the_first_descriptor_that_suits_the_board_is_taken() {
        let [system, user] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let file = |name: &str| system.path().join(name);
        let describe = |name: &str, code: &str, machine: &str, features: Value| {
            let descriptor = json!({
                "interface-types": ["uefi"],
                "mapping": {
                    "executable": { "filename": file(code) },
                    "nvram-template": { "filename": file("vars-4m.bin") },
                },
                "targets": [{ "architecture": "x86_64", "machines": [machine] }],
                "features": features,
            });
            fs::write(file(name), descriptor.to_string()).unwrap();
        };
        for name in ["other", "code-4m.bin", "code.qcow2", "vars-4m.bin"] {
            fs::write(file(name), "").unwrap();
        }
        fs::write(file("05-broken.json"), "{").unwrap();
        describe("10-signed.json", "other", "pc-i440fx-*", json!(["secure-boot"]));
        describe("20-q35.json", "other", "pc-q35-*", json!([]));
        describe("30-removed.json", "gone", "pc-i440fx-*", json!([]));
        describe("40-plain.json", "code-4m.bin", "pc-i440fx-*", json!(["acpi-s3"]));
        describe("50-later.json", "code.qcow2", "pc-i440fx-*", json!([]));

        let folders = [system.path().to_owned(), user.path().to_owned()];
        let flash = |name, format| Flash { file: file(name), format };
        let variables = || flash("vars-4m.bin", "raw");
        assert_eq!(search(&folders).unwrap(), [flash("code-4m.bin", "raw"), variables()]);
        fs::write(user.path().join("40-plain.json"), "").unwrap();
        assert_eq!(search(&folders).unwrap(), [flash("code.qcow2", "qcow2"), variables()]);
    }
}
