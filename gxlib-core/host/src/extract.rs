//! Writes members into a folder, and never anywhere else.
//!
//! Each part of a path is opened from the folder before it without following links, so neither a
//! member's name nor a link that is already there can lead outside.

use std::{
    collections::{HashMap, HashSet},
    fs::{self, File},
    io,
    os::fd::{AsFd, OwnedFd},
    path::Path,
    time::SystemTime,
};

use anyhow::{Context, Result};
use gxlib_core::path;
use rustix::{
    fs::{AtFlags, Mode, OFlags},
    io::Errno,
};

/// A folder that is being extracted into.
pub struct Destination {
    root: File,
    /// The folder that the last member went to, since the next is usually there too.
    last: Option<(String, OwnedFd)>,
    /// If files may be replaced, the name under which their replacements are written.
    draft: Option<String>,
}

impl Destination {
    /// Opens a folder, made if it is missing.
    pub fn open(folder: &Path, overwrite: bool) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        Ok(Self {
            root: File::open(folder)?,
            last: None,
            draft: overwrite.then(|| format!(".gx-{}", std::process::id())),
        })
    }

    /// Makes the file `name`, which must come from [`file_names`], of what `fill` writes.
    pub fn write(
        &mut self,
        name: &str,
        modified: Option<SystemTime>,
        fill: impl FnOnce(&mut File) -> io::Result<()>,
    ) -> Result<()> {
        let (folders, file_name) = name.rsplit_once('/').unwrap_or(("", name));
        if !folders.is_empty() && self.last.as_ref().is_none_or(|(last, _)| last != folders) {
            self.last = Some((folders.into(), self.enter(folders)?));
        }
        let folder = self
            .last
            .as_ref()
            .filter(|_| !folders.is_empty())
            .map_or(self.root.as_fd(), |(_, folder)| folder.as_fd());

        // An old file stays until the new one is whole. Renaming replaces a link, not its target.

        let create = |name: &str| {
            rustix::fs::openat(
                folder,
                name,
                OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC,
                Mode::from_raw_mode(0o666),
            )
        };
        let (mut file, written) = match create(file_name) {
            Err(Errno::EXIST) => {
                let draft =
                    self.draft.as_deref().context("it already exists; --force replaces it")?;
                (File::from(create(draft)?), draft)
            }
            created => (File::from(created?), file_name),
        };
        let mut result =
            fill(&mut file).and_then(|()| modified.map_or(Ok(()), |time| file.set_modified(time)));
        if result.is_ok() && written != file_name {
            result =
                rustix::fs::renameat(folder, written, folder, file_name).map_err(io::Error::from);
        }
        if result.is_err() {
            let _ = rustix::fs::unlinkat(folder, written, AtFlags::empty()); // The first error says more.
        }
        Ok(result?)
    }

    fn enter(&self, folders: &str) -> Result<OwnedFd> {
        folders.split('/').try_fold(OwnedFd::from(self.root.try_clone()?), |outer, part| {
            match rustix::fs::mkdirat(&outer, part, Mode::from_raw_mode(0o777)) {
                Ok(()) | Err(Errno::EXIST) => {}
                Err(error) => return Err(error.into()),
            }
            let inner = rustix::fs::openat(
                &outer,
                part,
                OFlags::DIRECTORY | OFlags::NOFOLLOW | OFlags::CLOEXEC,
                Mode::empty(),
            );
            inner.with_context(|| format!("{part} is a link or a file, not a folder"))
        })
    }
}

/// A safe and different file name for each path. `in_folders` says whether its separators are real.
/// Of equal names the first keeps its own, and the others are numbered, as in `SAME~2.TXT`.
pub fn file_names<'a>(paths: impl Iterator<Item = (&'a str, bool)>) -> Vec<String> {
    let safe = |(path, in_folders): (&str, bool)| match if in_folders {
        path
    } else {
        path::last_part(path)
    } {
        "" | "." | ".." => "_".to_owned(),
        name => name.replace('\\', "/"),
    };
    let mut names: Vec<String> = paths.map(safe).collect();
    let mut taken = HashSet::with_capacity(names.len());
    let repeated: Vec<usize> =
        (0..names.len()).filter(|&index| !taken.insert(path::fold(&names[index]))).collect();

    let mut serials: HashMap<String, u32> = HashMap::new();
    for index in repeated {
        let name = names[index].clone();
        let (stem, extension) = name.split_at(
            name.rfind('.').filter(|&dot| !name[dot..].contains('/')).unwrap_or(name.len()),
        );
        let serial = serials.entry(path::fold(&name)).or_insert(1);
        loop {
            *serial += 1;
            names[index] = format!("{stem}~{serial}{extension}");
            if taken.insert(path::fold(&names[index])) {
                break;
            }
        }
    }
    names
}
