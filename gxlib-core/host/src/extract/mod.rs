//! Writes members into a folder, and never anywhere else.
//!
//! Each part of a path is opened from the folder before it without following links, so neither a
//! member's name nor a link that is already there can lead outside.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(windows, path = "windows.rs")]
mod folder;

use std::{
    collections::{HashMap, HashSet},
    fs::{self, File},
    io,
    path::Path,
    time::SystemTime,
};

use anyhow::{Context, Result};
use gxlib_core::path;

use folder::Folder;

/// A folder that is being extracted into.
pub struct Destination {
    root: Folder,
    /// The folder that the last member went to, since the next is usually there too.
    last: Option<(String, Folder)>,
    /// If files may be replaced, the name under which their replacements are written.
    draft: Option<String>,
}

impl Destination {
    /// Opens a folder, made if it is missing.
    pub fn open(folder: &Path, overwrite: bool) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        Ok(Self {
            root: Folder::open(folder)?,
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
        let last = self.last.as_ref().filter(|_| !folders.is_empty());
        let folder = last.map_or(&self.root, |(_, folder)| folder);

        // An old file stays until the new one is whole. Renaming replaces a link, not its target.
        let (mut file, written) = match folder.create_new(file_name) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {
                let draft =
                    self.draft.as_deref().context("it already exists; --force replaces it")?;
                (folder.create_new(draft)?, draft)
            }
            created => (created?, file_name),
        };
        let mut result =
            fill(&mut file).and_then(|()| modified.map_or(Ok(()), |time| file.set_modified(time)));
        drop(file);
        if result.is_ok() && written != file_name {
            result = folder.rename(written, file_name);
        }
        if result.is_err() {
            let _ = folder.remove(written); // The first error says more.
        }
        Ok(result?)
    }

    fn enter(&self, folders: &str) -> Result<Folder> {
        let step = |outer: &Folder, part: &str| {
            outer.enter(part)?.with_context(|| format!("{part} is a link or a file, not a folder"))
        };
        let mut parts = folders.split('/');
        let first = step(&self.root, parts.next().unwrap_or_default())?;
        parts.try_fold(first, |outer, part| step(&outer, part))
    }
}

/// One part of a path, changed so that Windows takes it for no device, drive, stream or other name.
fn for_windows(part: &str) -> String {
    let is_forbidden = |sign: char| sign < ' ' || r#"<>:"|?*"#.contains(sign);
    let kept = part.trim_end_matches(['.', ' ']);
    let name = kept.replace(is_forbidden, "_") + &"_".repeat(part.len() - kept.len());

    let stem = name.split('.').next().unwrap_or_default().trim_end().to_uppercase();
    let port = stem.strip_prefix("COM").or(stem.strip_prefix("LPT"));
    let is_device = ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
        || port.is_some_and(|number| number.parse().is_ok_and(char::is_numeric));
    if is_device || name.is_empty() { format!("_{name}") } else { name }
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
        name if cfg!(windows) => {
            name.split(['/', '\\']).map(for_windows).collect::<Vec<String>>().join("/")
        }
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

#[cfg(test)]
mod tests {
    #[test]
    fn names_that_mean_more_on_windows_are_changed() {
        let names =
            ["nul", "Con .txt", "COM1.c", "lpt²", "c:x", "a?", "..", "end. ", "", "COM10", "a.b"];
        let safe = [
            "_nul",
            "_Con .txt",
            "_COM1.c",
            "_lpt²",
            "c_x",
            "a_",
            "__",
            "end__",
            "_",
            "COM10",
            "a.b",
        ];
        assert_eq!(names.map(super::for_windows), safe);
    }
}
