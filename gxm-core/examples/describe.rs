//! Prints the header, kind and warnings of a GXM file.

use std::{
    env,
    error::Error,
    fs,
    path::{Path, PathBuf},
    process::ExitCode,
};

fn main() -> ExitCode {
    let Some(path) = env::args_os().nth(1).map(PathBuf::from) else {
        eprintln!("usage: describe FILE");
        return ExitCode::FAILURE;
    };
    if let Err(error) = describe(&path) {
        eprintln!("{}: {error}", path.display());
        return ExitCode::FAILURE;
    }
    ExitCode::SUCCESS
}

fn describe(path: &Path) -> Result<(), Box<dyn Error>> {
    let file: Vec<u8> = fs::read(path)?;
    print!("{}", gxm_core::describe(&file)?);
    Ok(())
}
