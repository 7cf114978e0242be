//! `new`: makes a program, a library or a kernel to start from.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

use anyhow::{Context, Result, ensure};
use gx_setup::{Sources, TARGET, shell_word};

use crate::{files::About, terminal};

/// `CRATE` in them stands for the kernel.
const KERNEL_FILES: [(&str, &str); 5] = [
    ("Cargo.toml", include_str!("../templates/kernel/Cargo.toml.in")),
    ("src/lib.rs", include_str!("../templates/kernel/lib.rs")),
    ("src/main.rs", include_str!("../templates/kernel/main.rs")),
    ("tests/memory.rs", include_str!("../templates/kernel/memory.rs")),
    (".gitignore", "/target\n"),
];

#[derive(clap::Args)]
pub struct Options {
    /// The folder to make; its name is the program's or the library's
    folder: PathBuf,
    /// Make a no_std library whose tests run on the machine
    #[arg(long, conflicts_with = "c")]
    lib: bool,
    /// Write it in C rather than Rust
    #[arg(long)]
    c: bool,
    /// Make a kernel of your own, which uses bootloader_api
    #[arg(long, conflicts_with_all = ["lib", "c", "git"])]
    kernel: bool,
    /// Take gx's crates from this git repository rather than from this tool's sources
    #[arg(long, value_name = "URL", conflicts_with = "c")]
    git: Option<String>,
}

pub fn run(options: Options) -> Result<ExitCode> {
    let folder = &options.folder;
    let name = folder.file_name().and_then(|name| name.to_str()).unwrap_or_default();
    let is_valid = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter));
    ensure!(
        is_valid,
        "{name:?} cannot name a program: start with a letter, and use letters, digits, - and _"
    );
    ensure!(
        options.c || !["alloc", "core", "std", "test"].contains(&name),
        "`{name}` is the name of one of Rust's own crates; choose another"
    );
    ensure!(
        fs::read_dir(folder).map_or(!folder.exists(), |mut entries| entries.next().is_none()),
        "{}: it already exists",
        folder.display()
    );

    for (file, text) in files(name, &options)? {
        let path = folder.join(file);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, text))
            .about(&path)?;
    }

    let (tool, word) = (terminal::invocation(), |path: &Path| shell_word(&path.to_string_lossy()));
    if options.kernel {
        let folder = word(folder);
        terminal::print(format_args!(
            "Run it:  cd {folder} && cargo run\nTest it: cd {folder} && cargo test\n"
        ))?;
        return Ok(ExitCode::SUCCESS);
    } else if !options.lib {
        terminal::print(format_args!("Run it:  {tool} exec {}\n", word(folder)))?;
    }
    terminal::print(format_args!("Test it: {tool} test {}\n", word(folder)))?;
    Ok(ExitCode::SUCCESS)
}

/// The name and the text of each file.
fn files(name: &str, options: &Options) -> Result<Vec<(String, String)>> {
    let steps = format!("program .\n$ run {name}.gxm Ada\nexpect Hello, Ada!\n");
    let test: (String, String) = ("greets.gxt".into(), steps);
    if options.c {
        return Ok(vec![
            (format!("{name}.c"), include_str!("../templates/c/main.c").into()),
            ("greeting.h".into(), include_str!("../templates/c/greeting.h").into()),
            ("tests/test_greeting.c".into(), include_str!("../templates/c/test_greeting.c").into()),
            test,
        ]);
    }
    if options.kernel {
        let fill = |(file, text): (&str, &str)| {
            let own = if file == "Cargo.toml" { name.into() } else { name.replace('-', "_") };
            (file.into(), text.replace("CRATE", &own))
        };
        return Ok(KERNEL_FILES
            .map(fill)
            .into_iter()
            .chain([(".cargo/config.toml".into(), cargo_config()?)])
            .collect());
    }
    let mut files: Vec<(String, String)> = vec![
        ("Cargo.toml".into(), manifest(name, options)?),
        (".cargo/config.toml".into(), cargo_config()?),
        (".gitignore".into(), "/target\n".into()),
    ];
    if options.lib {
        let frames =
            include_str!("../templates/frames.rs").replace("CRATE", &name.replace('-', "_"));
        files.extend([
            ("src/lib.rs".into(), include_str!("../templates/lib.rs").into()),
            ("tests/frames.rs".into(), frames),
        ]);
    } else {
        files.extend([("src/main.rs".into(), include_str!("../templates/main.rs").into()), test]);
    }
    Ok(files)
}

fn manifest(name: &str, options: &Options) -> Result<String> {
    let dependency = |crate_name: &str| {
        let source = match &options.git {
            Some(url) => format!("git = {}", toml_string(url.as_ref())?),
            None => {
                let path = Sources::get()?.root().join("apps").join(crate_name);
                format!("path = {}", toml_string(&path)?)
            }
        };
        anyhow::Ok(format!("{crate_name} = {{ {source} }}"))
    };
    let middle = match options.lib {
        true => "[lib]\n# Examples in doc comments run only on a host: `cargo test --doc --target host-tuple`.\ndoctest = false\n\n[dependencies]".into(),
        false => format!("[dependencies]\n{}", dependency("gx-app")?),
    };
    Ok(format!(
        "[package]\nname = \"{name}\"\nversion = \"0.1.0\"\nedition = \"2024\"\n\n{middle}\n\n[dev-dependencies]\n{}\n\n[profile.release]\n# For backtraces. None of it goes on the machine.\ndebug = true\n\n[workspace]\n",
        dependency("gx-test")?
    ))
}

/// Has plain `cargo test` and `cargo run` use the machine.
fn cargo_config() -> Result<String> {
    let own = env::current_exe().and_then(fs::canonicalize)?;
    let on_path = which::which("gx").ok().and_then(|found| fs::canonicalize(found).ok());
    let tool = toml_string(if on_path.as_ref() == Some(&own) { "gx".as_ref() } else { &own })?;
    Ok(format!(
        "[build]\ntarget = \"{TARGET}\"\n\n[target.{TARGET}]\nrunner = [{tool}, \"runner\"]\n"
    ))
}

/// A JSON string is also a TOML string.
fn toml_string(path: &Path) -> Result<serde_json::Value> {
    Ok(path.to_str().with_context(|| format!("{} is not UTF-8", path.display()))?.into())
}
