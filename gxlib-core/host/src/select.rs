//! Picks members by name, folder or wildcard.

use std::collections::HashMap;

use anyhow::{Result, bail, ensure};
use gxlib_core::{Entry, Library, path};
use wildmatch::WildMatch;

/// The members that any of `names` picks, or all if there are no names; and the names that pick none.
///
/// A name picks a path, everything in a folder of that name, or in a library without folders the
/// member that its last part names. A wildcard is matched against whole paths, and `*` also matches `/`.
pub fn matching<'a>(library: &'a Library<'_>, names: &[String]) -> (Vec<Entry<'a>>, Vec<String>) {
    let mut entries: Vec<Entry<'a>> = library.entries().collect();
    if names.is_empty() {
        return (entries, Vec::new());
    }
    let folded: Vec<String> = entries.iter().map(|entry| path::fold(&entry.path)).collect();
    let mut by_name: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, path) in folded.iter().enumerate() {
        let folders = path.match_indices('/').map(|(end, _)| &path[..end]);
        for name in folders.chain([path.as_str()]) {
            by_name.entry(name).or_default().push(index);
        }
    }

    let (mut picked, mut idle) = (vec![false; entries.len()], Vec::new());
    for name in names {
        let wanted = path::fold(name.trim_matches(['/', '\\']));
        let found: Vec<usize> = match by_name.get(wanted.as_str()) {
            Some(indices) => indices.clone(),
            None if name.contains(['*', '?']) => {
                let pattern = WildMatch::new(&wanted);
                (0..folded.len()).filter(|&index| pattern.matches(&folded[index])).collect()
            }
            None if library.table_index().is_some() => Vec::new(),
            None => library
                .find(name)
                .and_then(|found| entries.iter().position(|entry| entry.member == found.member))
                .into_iter()
                .collect(),
        };
        idle.extend(found.is_empty().then(|| name.clone()));
        for index in found {
            picked[index] = true;
        }
    }
    let mut picked = picked.into_iter();
    entries.retain(|_| picked.next() == Some(true));
    (entries, idle)
}

/// The members that `names` pick, each of which must pick some.
pub fn all_of<'a>(library: &'a Library<'_>, names: &[String]) -> Result<Vec<Entry<'a>>> {
    let (entries, idle) = matching(library, names);
    ensure!(idle.is_empty(), "no member matches {}", idle.join(", "));
    Ok(entries)
}

/// The first member of that name.
pub fn one<'a>(library: &'a Library<'_>, name: &str) -> Result<Entry<'a>> {
    match &all_of(library, &[name.into()])?[..] {
        [first, rest @ ..] if rest.iter().all(|other| path::same(&other.path, &first.path)) => {
            Ok(first.clone())
        }
        _ => bail!("{name} matches more than one member"),
    }
}
