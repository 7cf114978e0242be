//! `--get`: copies files from the machine to the host.

use std::{io::Write, path::PathBuf};

use anyhow::{Context, Result, bail, ensure};
use gxlib_file::{Destination, file_names};
use qemu::Fetched;

/// `PATH[=FILE]`
#[derive(Clone)]
pub struct Get {
    pub path: String,
    file: PathBuf,
}

impl Get {
    pub fn parse(argument: &str) -> Result<Self> {
        let (path, file) = argument.split_once('=').unwrap_or_else(|| {
            let name = argument.trim_end_matches(['/', '\\']).rsplit(['/', '\\']).next();
            (argument, name.filter(|name| !matches!(*name, "." | "..")).unwrap_or_default())
        });
        ensure!(!path.is_empty() && !file.is_empty(), "say where it goes, as PATH=FILE");
        Ok(Self { path: path.into(), file: file.into() })
    }

    /// Writes what was found. Nothing of a folder goes anywhere but below [`Get::file`].
    pub fn save(&self, fetched: Option<Fetched>) -> Result<()> {
        let Some(Fetched { files, error, .. }) = fetched else {
            bail!("the machine did not power off in good order")
        };
        match &files[..] {
            [] => {}
            [(name, bytes)] if name.is_empty() => {
                let own_name = self.path.trim_end_matches(['/', '\\']).rsplit(['/', '\\']).next();
                let file = match self.file.is_dir() {
                    true => self.file.join(
                        file_names([(own_name.unwrap_or_default(), false)].into_iter()).remove(0),
                    ),
                    false => self.file.clone(),
                };
                std::fs::create_dir_all(file.parent().unwrap_or(&file))?;
                std::fs::write(&file, bytes).with_context(|| file.display().to_string())?;
            }
            _ => {
                let about = || self.file.display().to_string();
                let mut destination = Destination::open(&self.file, true).with_context(about)?;
                let names = file_names(
                    files
                        .iter()
                        .map(|(name, _)| (name.as_str(), gxlib_core::path::fault(name).is_none())),
                );
                for (name, (_, bytes)) in names.iter().zip(&files) {
                    destination
                        .write(name, None, |file| file.write_all(bytes))
                        .with_context(|| name.clone())?;
                }
            }
        }
        error.map_or(Ok(()), |error| bail!(error))
    }
}
