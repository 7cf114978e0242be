//! A folder that is known by its path. It has the same methods as the one for Unix.

use std::{
    fs::{self, File},
    io,
    path::{Path, PathBuf},
};

pub struct Folder(PathBuf);

impl Folder {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self(std::path::absolute(path)?))
    }

    pub fn enter(&self, name: &str) -> io::Result<Option<Self>> {
        let path = self.0.join(name);
        match fs::create_dir(&path) {
            Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
            // To this test, neither a link nor a junction is a folder.
            _ => Ok(path.symlink_metadata()?.is_dir().then_some(Self(path))),
        }
    }

    pub fn create_new(&self, name: &str) -> io::Result<File> {
        File::create_new(self.0.join(name))
    }

    pub fn rename(&self, from: &str, to: &str) -> io::Result<()> {
        fs::rename(self.0.join(from), self.0.join(to))
    }

    pub fn remove(&self, name: &str) -> io::Result<()> {
        fs::remove_file(self.0.join(name))
    }
}
