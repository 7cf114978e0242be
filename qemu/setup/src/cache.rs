//! The user's cache folder, and results that are rebuilt only when their inputs change.

use std::{
    env,
    ffi::OsString,
    fs::{self, File, TryLockError},
    hash::{DefaultHasher, Hash, Hasher},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};

use crate::progress;

/// An environment variable, unless it is empty.
pub fn setting(name: &str) -> Option<OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

/// `$GX_CACHE`, or `gx` in the user's cache folder.
pub fn folder() -> Result<PathBuf> {
    let set = |name: &str| setting(name).map(PathBuf::from);
    let folder = set("GX_CACHE")
        .or_else(|| Some(set("XDG_CACHE_HOME")?.join("gx")))
        .or_else(|| Some(set("HOME")?.join(".cache/gx")))
        .context("there is no cache folder: set HOME or GX_CACHE")?;
    Ok(std::path::absolute(folder)?)
}

/// A short name for `value`.
pub fn key(value: impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// Whether [`ensure`] has finished making `result` from the inputs that `key` stands for.
pub fn is_fresh(result: &Path, key: &str) -> bool {
    result.exists()
        && fs::read_to_string(result.with_added_extension("done")).is_ok_and(|done| done == key)
}

/// Calls `make` unless `result` is fresh. Other processes wait for it rather than make it too.
pub fn ensure(result: &Path, key: &str, make: impl FnOnce() -> Result<()>) -> Result<()> {
    if is_fresh(result, key) {
        return Ok(());
    }
    let _lock = lock(result)?;
    if is_fresh(result, key) {
        return Ok(());
    }
    let done = result.with_added_extension("done");
    fs::write(&done, "")?;
    make()?;
    Ok(fs::write(done, key)?)
}

/// Like [`ensure`] for one file. `make` writes to the path it is given, which is then renamed, so
/// a machine that is just starting never sees half a file.
pub fn ensure_file(
    file: PathBuf,
    key: &str,
    make: impl FnOnce(&Path) -> Result<()>,
) -> Result<PathBuf> {
    ensure(&file, key, || {
        let draft = file.with_added_extension("new");
        make(&draft)?;
        Ok(fs::rename(draft, &file)?)
    })?;
    Ok(file)
}

/// Holds off other processes that want to make `result`, until the returned file is dropped.
pub fn lock(result: &Path) -> Result<File> {
    let lock = lock_file(result)?;
    if let Err(TryLockError::WouldBlock) = lock.try_lock() {
        progress::say("Waiting", &format!("for another process to finish {}", result.display()));
    }
    lock.lock()?;
    Ok(lock)
}

/// Like [`lock`], for work that tests take turns at all the time.
pub fn lock_quietly(result: &Path) -> Result<File> {
    let lock = lock_file(result)?;
    lock.lock()?;
    Ok(lock)
}

fn lock_file(result: &Path) -> Result<File> {
    let path = result.with_added_extension("lock");
    fs::create_dir_all(path.parent().unwrap_or(&path))
        .and_then(|()| File::create(&path))
        .with_context(|| format!("cannot write {} (GX_CACHE moves the cache)", path.display()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_interrupted_step_is_redone_and_a_finished_one_is_not() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("result");
        let write = |text| move |path: &Path| Ok(fs::write(path, text)?);

        let half = ensure(&file, "a", || write("half")(&file).and(Err(anyhow::anyhow!("cut"))));
        assert!(half.is_err());
        ensure_file(file.clone(), "a", write("whole")).unwrap();
        ensure_file(file.clone(), "a", write("again")).unwrap();
        assert_eq!(fs::read_to_string(&file).unwrap(), "whole");
        ensure_file(file.clone(), "b", write("changed")).unwrap();
        assert_eq!(fs::read_to_string(&file).unwrap(), "changed");
    }
}
