//! Lists the members of a library.

use std::{
    env,
    error::Error,
    fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

use gxlib_core::{Info, Library, ListLine};

fn main() -> ExitCode {
    let Some(path) = env::args_os().nth(1).map(PathBuf::from) else {
        eprintln!("usage: list FILE");
        return ExitCode::FAILURE;
    };
    if let Err(error) = list(&path) {
        eprintln!("{}: {error}", path.display());
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn list(path: &Path) -> Result<(), Box<dyn Error>> {
    let file: Vec<u8> = fs::read(path)?;
    let library = Library::read(&file[..])?;
    print!("{}", Info(&library));
    for entry in library.entries() {
        println!("{}", ListLine(&library, &entry));
    }
    Ok(())
}
