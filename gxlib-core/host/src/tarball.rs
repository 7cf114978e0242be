//! The files in a tar archive, as members of a library.

use std::{
    collections::{BTreeMap, BTreeSet},
    fs::File,
    io::{Read, Seek},
    path::Path,
    time::{Duration, SystemTime},
};

use anyhow::{Context, Result, bail, ensure};
use gxlib_core::limits;
use tar::{Archive, Entry, EntryType};

use crate::{Contents, Dates, NewMember};

/// How many links in a row are followed.
const MAX_LINK_DEPTH: usize = 8;

/// Whether `file` starts with a tar header. The oldest have no magic number, only a checksum.
pub fn is_tar(file: &Path) -> bool {
    let Ok(file) = File::open(file) else { return false };
    let mut archive = Archive::new(file);
    archive.entries().is_ok_and(|entries| matches!(entries.raw(true).next(), Some(Ok(_))))
}

/// A member for each file in the archive, in the order of their names. A link becomes a copy of
/// what it leads to. What a library cannot hold is left out, with a line in `warnings`.
pub fn members_of_tar(
    file: &Path,
    dates: &Dates,
    warnings: &mut Vec<String>,
) -> Result<Vec<NewMember>> {
    let mut files: BTreeMap<String, NewMember> = BTreeMap::new();
    // The path of each link, and of what it leads to.
    let mut links: BTreeMap<String, Option<String>> = BTreeMap::new();
    let mut archive = Archive::new(File::open(file)?);
    let (length, mut total) = (file.metadata()?.len(), 0_u64);
    for entry in archive.entries_with_seek()? {
        let mut entry = entry.context("the tar file is damaged")?;
        let stored = decode(&entry.path_bytes());
        let path =
            resolve("", &stored).with_context(|| format!("{stored} is outside the archive"))?;
        let target = decode(&entry.link_name_bytes().unwrap_or_default());
        // A later entry of the same name takes the place of an earlier one.
        files.remove(&path);
        links.remove(&path);
        match entry.header().entry_type() {
            EntryType::Directory | EntryType::XGlobalHeader => {}
            // Old archivers mark a folder only by the end of its name.
            _ if stored.ends_with(['/', '\\']) => {}
            EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => {
                total = total.saturating_add(entry.size());
                ensure!(total <= limits::BYTES, "its files are over a library's limit of 2 GiB");
                let contents = contents(&mut entry, file, length).context(stored)?;
                let seconds = Duration::from_secs(entry.header().mtime().unwrap_or(0));
                let time = SystemTime::UNIX_EPOCH.checked_add(seconds);
                let modified = dates.to_dos(time.unwrap_or(SystemTime::UNIX_EPOCH));
                files.insert(
                    path.clone(),
                    NewMember { path, size: entry.size(), modified, contents },
                );
            }
            EntryType::Link => drop(links.insert(path, resolve("", &target))),
            EntryType::Symlink => {
                let folder = path.rsplit_once('/').map_or("", |(folder, _)| folder);
                let target = resolve(folder, &target).filter(|_| !target.starts_with('/'));
                links.insert(path, target);
            }
            _ => warnings.push(format!("{stored} is left out: it is not a regular file")),
        }
    }
    for rounds_left in (0..MAX_LINK_DEPTH).rev() {
        let pending: BTreeSet<String> = links.keys().cloned().collect();
        links.retain(|path, target| {
            let Some(target) = target else { return true };
            // A folder is copied once the links inside it have been.
            let folder = format!("{target}/");
            let inner = pending.range(folder.clone()..).next();
            let must_wait = rounds_left > 0 && inner.is_some_and(|link| link.starts_with(&folder));
            must_wait || !copy(&mut files, target, path)
        });
    }
    let dangling =
        |path: &String| format!("{path} is left out: it links to no file in the archive");
    warnings.extend(links.keys().map(dangling));
    Ok(files.into_values().collect())
}

/// Where the bytes of `entry` are. `length` is that of the whole archive.
fn contents(entry: &mut Entry<'_, impl Read + Seek>, file: &Path, length: u64) -> Result<Contents> {
    if entry.header().entry_type() == EntryType::GNUSparse {
        let mut bytes: Vec<u8> = Vec::new();
        entry.read_to_end(&mut bytes)?;
        ensure!(bytes.len() as u64 == entry.size(), "the tar file is cut short");
        return Ok(Contents::Bytes(bytes));
    }
    for extension in entry.pax_extensions()?.into_iter().flatten() {
        if extension?.key_bytes().starts_with(b"GNU.sparse.") {
            bail!("it is a sparse file in the POSIX format; make the archive without --sparse");
        }
    }
    let start = entry.raw_file_position();
    ensure!(start + entry.size() <= length, "the tar file is cut short");
    Ok(Contents::Part(file.into(), start))
}

/// Copies the file or folder `from` to `to`, and says whether there was one.
fn copy(files: &mut BTreeMap<String, NewMember>, from: &str, to: &str) -> bool {
    let mut copies: Vec<NewMember> = Vec::new();
    for (path, member) in files.range(from.to_owned()..) {
        let Some(rest) = path.strip_prefix(from) else { break };
        // More than that cannot be stored, and links to folders could multiply without end.
        if (rest.is_empty() || rest.starts_with('/')) && files.len() <= limits::MEMBERS {
            copies.push(NewMember { path: format!("{to}{rest}"), ..member.clone() });
        }
    }
    let found = !copies.is_empty();
    files.extend(copies.into_iter().map(|member| (member.path.clone(), member)));
    found
}

/// Where `path` leads from `folder`, unless that is above the archive's top.
fn resolve(folder: &str, path: &str) -> Option<String> {
    let mut parts: Vec<&str> = Vec::new();
    for part in folder.split('/').chain(path.split(['/', '\\'])) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()?),
            _ => parts.push(part),
        }
    }
    Some(parts.join("/"))
}

/// A name is UTF-8, or else in the code page of the machine that made the archive. DOS has its
/// accented letters below `C0`, and Latin-1 has them from there on.
fn decode(name: &[u8]) -> String {
    if let Ok(text) = str::from_utf8(name) {
        return text.into();
    }
    let is_dos = name.iter().any(|byte| (0x80..0xC0).contains(byte));
    let letter = |&byte: &u8| match byte.checked_sub(0x80) {
        Some(high) if is_dos => oem_cp::code_table::DECODING_TABLE_CP437[usize::from(high)],
        _ => char::from(byte),
    };
    name.iter().map(letter).collect()
}
