//! Temporary folders and child processes that never outlive this process, however it ends.
//!
//! A shell, the watchdog, reads a pipe from us. If that closes before the watchdog is stopped, it
//! ends the processes that it was last sent, and removes the folder that holds all the others.

use std::{
    env,
    io::{self, Write},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
};

use tempfile::TempDir;

/// It sends SIGTERM rather than SIGKILL, so that QEMU restores the terminal.
const SCRIPT: &str = r#"trap '' HUP INT QUIT TERM
while read -r line; do ids=$line; done
kill $ids
command -p rm -rf -- "$0""#;

/// The watchdogs that have folders, each with the folder that it works in.
static WATCHDOGS: Mutex<Vec<(PathBuf, Weak<Watchdog>)>> = Mutex::new(Vec::new());

struct Watchdog {
    root: PathBuf,
    shell: Mutex<Shell>,
}

struct Shell {
    process: Child,
    /// The processes to end.
    ids: Vec<u32>,
}

/// A temporary folder. It is removed when it is dropped, or else when this process ends.
pub struct Scratch {
    folder: TempDir,
    watchdog: Arc<Watchdog>,
}

impl Scratch {
    /// A new one in the system's temporary folder.
    pub fn new() -> io::Result<Self> {
        Self::inside(&env::temp_dir())
    }

    /// A new one in `/tmp` if possible, whose path is short enough for a socket and has no odd characters.
    pub fn with_plain_path() -> io::Result<Self> {
        Self::inside(Path::new("/tmp")).or_else(|_| Self::new())
    }

    /// A new one somewhere below `parent`.
    pub fn inside(parent: &Path) -> io::Result<Self> {
        let mut watchdogs = lock(&WATCHDOGS);
        watchdogs.retain(|(_, watchdog)| watchdog.strong_count() > 0);
        let known = watchdogs.iter().filter(|(place, _)| place == parent);
        let watchdog = match known.filter_map(|(_, watchdog)| watchdog.upgrade()).next() {
            Some(watchdog) => watchdog,
            None => {
                let watchdog = Arc::new(Watchdog::start(parent)?);
                watchdogs.push((parent.into(), Arc::downgrade(&watchdog)));
                watchdog
            }
        };
        Ok(Self {
            folder: tempfile::Builder::new().prefix("").tempdir_in(&watchdog.root)?,
            watchdog,
        })
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Has `child` ended if this process dies while the result is kept.
    pub fn watch(&self, child: &Child) -> Watch {
        self.watchdog.update(|ids| ids.push(child.id()));
        Watch { watchdog: self.watchdog.clone(), id: child.id() }
    }

    /// Has the watchdogs do their work now, for a process that is about to die of a signal. Whoever
    /// asks for a new folder afterwards waits for ever.
    pub fn clean_up_all() {
        let watchdogs = lock(&WATCHDOGS);
        for watchdog in watchdogs.iter().filter_map(|(_, watchdog)| watchdog.upgrade()) {
            let _ = lock(&watchdog.shell).process.wait(); // Waiting closes the pipe first.
        }
        std::mem::forget(watchdogs);
    }
}

impl AsRef<Path> for Scratch {
    fn as_ref(&self) -> &Path {
        self.path()
    }
}

/// From [`Scratch::watch`]. Drop it before waiting for the child, whose id is then free for reuse.
pub struct Watch {
    watchdog: Arc<Watchdog>,
    id: u32,
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.watchdog.update(|ids| ids.retain(|&id| id != self.id));
    }
}

impl Watchdog {
    fn start(parent: &Path) -> io::Result<Self> {
        let root = tempfile::Builder::new().prefix("gx-").tempdir_in(parent)?;
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", SCRIPT]).arg(root.path());
        let process =
            shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        Ok(Self { root: root.keep(), shell: Mutex::new(Shell { process, ids: Vec::new() }) })
    }

    fn update(&self, change: impl FnOnce(&mut Vec<u32>)) {
        let Shell { process, ids } = &mut *lock(&self.shell);
        change(ids);
        let line: String = ids.iter().map(|id| format!("{id} ")).chain(["\n".into()]).collect();
        if let Some(pipe) = &mut process.stdin {
            let _ = pipe.write_all(line.as_bytes()); // If it was killed, we still tidy up ourselves.
        }
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        // Each of these fails only if its work is done already.
        let _ = std::fs::remove_dir_all(&self.root);
        let process = &mut lock(&self.shell).process;
        let _ = process.kill();
        let _ = process.wait();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
