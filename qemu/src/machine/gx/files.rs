//! Copies files out of the machine.

use std::mem::take;

use gx_link::{Report, Request};

use crate::{Error, Result, machine::Machine};

/// What was found at one path.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Fetched {
    /// Each file's path from there, and its contents. A single file's path is empty.
    pub files: Vec<(String, Vec<u8>)>,
    /// Why that is not all, if it is not.
    pub error: Option<String>,
}

impl Machine {
    /// A file's bytes. A relative path starts in the console's folder.
    pub fn read_file(&mut self, path: &str) -> Result<Vec<u8>> {
        match self.fetch(path)? {
            Fetched { error: Some(error), .. } => {
                Err(Error::Unexpected(format!("{path}: {error}")))
            }
            Fetched { mut files, .. } => match files.pop() {
                Some((name, bytes)) if name.is_empty() => Ok(bytes),
                _ => Err(Error::Unexpected(format!("{path}: it is a folder"))),
            },
        }
    }

    /// The file at `path`, or all files below it.
    pub fn fetch(&mut self, path: &str) -> Result<Fetched> {
        let gx = self.gx()?;
        gx.request_with_text(&Request::Get { path: path.into(), at_power_off: false })?;
        gx.wait_for("the files to arrive", |report| {
            matches!(report, Report::Fetched(_)).then_some(())
        })?;
        Ok(gx.fetched.pop().unwrap_or_default())
    }

    /// Has that fetched just before the power goes off, whoever switches it.
    pub fn fetch_at_power_off(&mut self, path: &str) -> Result<()> {
        let request = Request::Get { path: path.into(), at_power_off: true };
        let gx = self.gx()?;
        gx.request_with_text(&request)?;
        gx.startup.requests.push(request);
        Ok(())
    }

    /// Takes what was fetched at the power-off, in the order in which it was asked for.
    pub fn take_fetched(&mut self) -> Vec<Fetched> {
        self.gx().map(|gx| take(&mut gx.fetched)).unwrap_or_default()
    }
}
