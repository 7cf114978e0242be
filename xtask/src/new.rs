//! `new`: makes a native program to start from.

use std::{
    fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result, ensure};
use gx_setup::{Sources, shell_word};

use crate::{files::About, terminal};

const MAIN_RS: &str = include_str!("../templates/main.rs");
const MAIN_C: &str = include_str!("../templates/main.c");

#[derive(clap::Args)]
pub struct Options {
    /// The folder to make; its name is the program's
    folder: PathBuf,
    /// Write it in C rather than Rust
    #[arg(long)]
    c: bool,
    /// Take the gx-app crate from this git repository rather than from this tool's sources
    #[arg(long, value_name = "URL", conflicts_with = "c")]
    git: Option<String>,
}

pub fn run(Options { folder, c, git }: Options) -> Result<ExitCode> {
    let name = folder.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let is_fit = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter));
    ensure!(
        is_fit,
        "{name:?} cannot name a program: start with a letter, and use letters, digits, - and _"
    );
    ensure!(
        fs::read_dir(&folder).map_or(!folder.exists(), |mut entries| entries.next().is_none()),
        "{}: it already exists",
        folder.display()
    );

    let source = if c { format!("{name}.c") } else { ".".into() };
    let mut contents = vec![(
        "greets.gxt".into(),
        format!("program {source}\n$ run {name}.gxm Ada\nexpect Hello, Ada!\n"),
    )];
    if c {
        contents.push((source.clone(), MAIN_C.into()));
    } else {
        contents.extend(
            [
                ("Cargo.toml", manifest(name, git)?),
                ("src/main.rs", MAIN_RS.into()),
                (".gitignore", "/target\n".into()),
            ]
            .map(|(file, text)| (file.into(), text)),
        );
    }
    for (file, text) in contents {
        let path = folder.join(file);
        fs::create_dir_all(path.parent().unwrap_or(&folder))
            .and_then(|()| fs::write(&path, text))
            .about(&path)?;
    }
    if c {
        gx_setup::write_c_headers(&folder).about(&folder)?;
    }

    let (tool, word) = (terminal::invocation(), |path: &Path| shell_word(&path.to_string_lossy()));
    let program = if c { folder.join(source) } else { folder.clone() };
    terminal::print(format_args!(
        "Run it:  {tool} exec {}\nTest it: {tool} test {}\n",
        word(&program),
        word(&folder)
    ))?;
    Ok(ExitCode::SUCCESS)
}

fn manifest(name: &str, git: Option<String>) -> Result<String> {
    let (key, place) = match git {
        Some(url) => ("git", url),
        None => (
            "path",
            Sources::get()?
                .root()
                .join("apps/gx-app")
                .to_str()
                .context("the sources' path is not UTF-8")?
                .into(),
        ),
    };
    // A JSON string is also a TOML string.
    let place = serde_json::Value::from(place);
    Ok(format!(
        "[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2024\"\n\n[dependencies]\ngx-app = {{ {key} = {place} }}\n\n[workspace]\n"
    ))
}
