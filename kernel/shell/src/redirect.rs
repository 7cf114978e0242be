//! Output that goes to a file.

use alloc::vec::Vec;

use gx_fs::{Error, Path};
use gx_platform::reserve;
use gx_tasks::World;

/// Keeps a job's output until the job ends, so that the file is saved once and whole.
pub struct Redirect {
    pub path: Path,
    append: bool,
    captured: Vec<u8>,
}

impl Redirect {
    pub fn new(path: Path, append: bool) -> Self {
        Self { path, append, captured: Vec::new() }
    }

    pub fn capture(&mut self, output: &[u8]) -> Result<(), Error> {
        Ok(reserve::append(&mut self.captured, output)?)
    }

    /// Appending finds the file's end only now, since others may have written to it meanwhile.
    pub fn save(&mut self, world: &mut World) -> Result<(), Error> {
        let (contents, now) = (core::mem::take(&mut self.captured), world.file_date());
        if self.append && world.files.is_file(&self.path) {
            let end = world.files.read(&self.path)?.len();
            return world.files.write_at(&self.path, end, &contents, now);
        }
        world.files.write(&self.path, contents.into(), now)
    }
}
