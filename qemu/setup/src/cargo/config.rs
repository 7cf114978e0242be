//! The `rustflags` in cargo's configuration files, and in those that they `include`.

use std::{
    collections::BTreeMap,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, ensure};
use toml::{Table, Value};

use crate::cache;

/// Cargo refuses a cycle of includes. This only ends one.
const MAX_DEPTH: usize = 32;

/// Flags from one place.
pub struct Source {
    /// Where they were set, for the warning.
    pub place: String,
    pub flags: Vec<String>,
}

/// Each table's flags, from the file that counts least to the one that counts most.
#[derive(Default)]
pub struct Rustflags {
    pub build: Vec<Source>,
    /// By the key after `target.`.
    pub targets: BTreeMap<String, Vec<Source>>,
}

impl Rustflags {
    /// Those that cargo finds from `folder`.
    pub fn load(folder: &Path) -> Result<Self> {
        let mut all = Self::default();
        for file in files(folder).iter().rev() {
            all.add_file(file, 0).with_context(|| file.display().to_string())?;
        }
        Ok(all)
    }

    fn add_file(&mut self, file: &Path, depth: usize) -> Result<()> {
        ensure!(depth < MAX_DEPTH, "its includes are nested too deeply");
        let config: Table = gxm_core::text::decode(&fs::read(file)?).parse()?;
        for include in config.get("include").and_then(Value::as_array).into_iter().flatten() {
            let Some(path) = include.get("path").unwrap_or(include).as_str() else { continue };
            let included = file.with_file_name("").join(path);
            if included.exists() || include.get("optional") != Some(&Value::Boolean(true)) {
                self.add_file(&included, depth + 1)
                    .with_context(|| included.display().to_string())?;
            }
        }
        if let Some(table) = config.get("build") {
            merge(&mut self.build, table, file);
        }
        for (key, table) in config.get("target").and_then(Value::as_table).into_iter().flatten() {
            merge(self.targets.entry(key.clone()).or_default(), table, file);
        }
        Ok(())
    }
}

/// Cargo's configuration files for `folder`, the nearest first and that of its home last.
fn files(folder: &Path) -> Vec<PathBuf> {
    let home = match cache::setting("CARGO_HOME") {
        Some(home) => Some(folder.join(home)),
        None => std::env::home_dir().map(|home| home.join(".cargo")),
    };
    let mut places: Vec<PathBuf> = folder.ancestors().map(|above| above.join(".cargo")).collect();
    places.extend(home.filter(|home| !places.contains(home)));
    let file_in = |place: &PathBuf| {
        ["config", "config.toml"]
            .map(|name| place.join(name))
            .into_iter()
            .find(|file| file.exists())
    };
    places.iter().filter_map(file_in).collect()
}

/// An array adds to the flags before it, and a string replaces them.
fn merge(sources: &mut Vec<Source>, table: &Value, file: &Path) {
    let flags: Vec<String> = match table.get("rustflags") {
        Some(Value::Array(words)) => {
            words.iter().filter_map(Value::as_str).map(String::from).collect()
        }
        Some(Value::String(words)) => {
            sources.clear();
            words.split_whitespace().map(String::from).collect()
        }
        _ => return,
    };
    if !flags.is_empty() {
        sources.push(Source { place: file.display().to_string(), flags });
    }
}
