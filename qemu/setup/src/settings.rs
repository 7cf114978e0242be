//! `gx.toml`, a project's settings.

use std::{
    collections::BTreeMap,
    fs,
    ops::Range,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result, anyhow};
use glob::{MatchOptions, Pattern};
use gxm_core::text;
use serde::Deserialize;
use toml::{Spanned, Value};

use crate::read_at_most;

const MAX_SIZE: u64 = 1 << 20;
/// The flags that take a path, in the same word or the next.
const PATH_FLAGS: [&str; 9] =
    ["-I", "-L", "-T", "-isystem", "-iquote", "-idirafter", "-include", "-imacros", "@"];

/// What one `gx.toml` says.
#[derive(Debug, Default)]
pub struct Settings {
    /// The real path of the folder that it is in.
    pub folder: PathBuf,
    pub(crate) exclude: Globs,
    pub(crate) include: Vec<PathBuf>,
    /// The paths in these are absolute.
    pub(crate) flags: Vec<String>,
    pub(crate) tests: Globs,
    /// The table `[machine]`. Whoever knows the options checks it.
    pub machine: Vec<MachineSetting>,
}

/// One key of `[machine]`.
#[derive(Debug)]
pub struct MachineSetting {
    /// `FILE:LINE`.
    pub place: String,
    /// The name of a flag.
    pub key: String,
    /// Its value, or those of an array, as they would be typed.
    pub values: Vec<String>,
}

/// Paths from the project's folder, with wildcards. Each has its `FILE:LINE`.
#[derive(Debug, Default)]
pub(crate) struct Globs(Vec<(String, Pattern)>);

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Document {
    #[serde(default)]
    c: CTable,
    #[serde(default)]
    machine: BTreeMap<Spanned<String>, Value>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct CTable {
    exclude: Vec<Spanned<String>>,
    include: Vec<Spanned<String>>,
    flags: Vec<String>,
    tests: Vec<Spanned<String>>,
}

impl Settings {
    /// The file's name.
    pub const FILE: &str = "gx.toml";

    /// The nearest folder at or above `path` that has the file, within a git repository.
    pub fn folder_for(path: &Path) -> Option<PathBuf> {
        let real = fs::canonicalize(Path::new(".").join(path)).ok()?;
        let has = |folder: &Path, name: &str| folder.join(name).exists();
        let top = real.ancestors().find(|folder| has(folder, Self::FILE) || has(folder, ".git"))?;
        has(top, Self::FILE).then(|| top.into())
    }

    /// The settings that apply to `path`. Without a file they are empty.
    pub fn for_path(path: &Path) -> Result<Self> {
        Self::folder_for(path).map_or(Ok(Self::default()), |folder| Self::read(&folder))
    }

    /// Those in `folder`, which is a real path, if it has the file.
    pub(crate) fn read(folder: &Path) -> Result<Self> {
        let file = folder.join(Self::FILE);
        if !file.exists() {
            return Ok(Self::default());
        }
        let here = std::env::current_dir().unwrap_or_default();
        let name = file.strip_prefix(here).unwrap_or(&file).display().to_string();
        let bytes = read_at_most(&file, MAX_SIZE).with_context(|| name.clone())?;
        let text = text::decode(&bytes);
        let place = |span: Range<usize>| {
            format!("{name}:{}", text.bytes().take(span.start).filter(|&b| b == b'\n').count() + 1)
        };
        let Document { c, machine } = toml::from_str(&text).map_err(|error| {
            let cause = error.message().replace("unknown field", "unknown key");
            anyhow!("{}: {cause}", place(error.span().unwrap_or_default()))
        })?;

        let globs = |patterns: Vec<Spanned<String>>| {
            let parse = |pattern: &Spanned<String>| {
                let (place, plain) = (place(pattern.span()), pattern.get_ref().replace('\\', "/"));
                let glob = Pattern::new(plain.trim_start_matches("./").trim_end_matches('/'));
                anyhow::Ok((place.clone(), glob.context(place)?))
            };
            patterns.iter().map(parse).collect::<Result<_>>().map(Globs)
        };
        let existing = |path: &Spanned<String>| {
            let found = folder.join(path.get_ref().replace('\\', "/"));
            let missing =
                || anyhow!("{}: there is no folder {}", place(path.span()), path.get_ref());
            found.is_dir().then_some(found).ok_or_else(missing)
        };
        let setting = |(key, value): (Spanned<String>, Value)| MachineSetting {
            place: place(key.span()),
            key: key.into_inner(),
            values: words(&value),
        };
        Ok(Self {
            folder: folder.into(),
            exclude: globs(c.exclude)?,
            include: c.include.iter().map(existing).collect::<Result<_>>()?,
            flags: anchored(&c.flags, folder),
            tests: globs(c.tests)?,
            machine: machine.into_iter().map(setting).collect(),
        })
    }
}

impl Globs {
    /// Whether one matches `path`, or a folder above it.
    pub fn matches(&self, path: &Path) -> bool {
        self.0.iter().any(|(_, pattern)| matches(pattern, path))
    }

    /// The place and the text of the first that matches none of `paths`.
    pub fn unused(&self, paths: &[PathBuf]) -> Option<(&str, &str)> {
        let is_unused = |pattern: &Pattern| !paths.iter().any(|path| matches(pattern, path));
        let (place, pattern) = self.0.iter().find(|(_, pattern)| is_unused(pattern))?;
        Some((place, pattern.as_str()))
    }
}

fn matches(pattern: &Pattern, path: &Path) -> bool {
    let options = MatchOptions {
        case_sensitive: false,
        require_literal_separator: true,
        require_literal_leading_dot: false,
    };
    let mut paths = path.ancestors().filter(|path| !path.as_os_str().is_empty());
    paths.any(|path| pattern.matches_path_with(path, options))
}

fn words(value: &Value) -> Vec<String> {
    match value {
        Value::String(text) => vec![text.clone()],
        Value::Integer(number) => vec![number.to_string()],
        Value::Float(number) => vec![number.to_string()],
        Value::Boolean(is_on) => vec![is_on.to_string()],
        Value::Datetime(date) => vec![date.to_string()],
        Value::Array(items) => items.iter().flat_map(words).collect(),
        Value::Table(pairs) => {
            pairs.iter().map(|(name, value)| format!("{name}={}", words(value).join(" "))).collect()
        }
    }
}

/// `flags`, with each path that exists in `folder` made absolute: the compiler runs elsewhere.
fn anchored(flags: &[String], folder: &Path) -> Vec<String> {
    let anchor = |flag: &String| {
        let option = PATH_FLAGS.into_iter().find(|option| flag.starts_with(option)).unwrap_or("");
        let path = flag[option.len()..].trim_start();
        match folder.join(path) {
            found if !path.is_empty() && found.exists() => format!("{option}{}", found.display()),
            _ => flag.clone(),
        }
    };
    flags.iter().map(anchor).collect()
}
