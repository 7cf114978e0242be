//! Temporary folders and child processes that never outlive this process, however it ends.
//!
//! A shell, the janitor, reads a pipe from us. If that closes before the janitor is dismissed, it
//! ends the processes that it was last told of, and removes the folder that holds all the others.

use std::{
    env,
    io::{self, Write},
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::{Arc, Mutex, MutexGuard, PoisonError, Weak},
};

use tempfile::TempDir;

/// It asks politely, so that QEMU restores the terminal.
const SCRIPT: &str = r#"trap '' HUP INT QUIT TERM
while read -r line; do ids=$line; done
kill $ids
command -p rm -rf -- "$0""#;

/// The janitors that have folders, each with the folder that it works in.
static JANITORS: Mutex<Vec<(PathBuf, Weak<Janitor>)>> = Mutex::new(Vec::new());

struct Janitor {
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
    janitor: Arc<Janitor>,
}

impl Scratch {
    /// A new one in the system's temporary folder.
    pub fn new() -> io::Result<Self> {
        Self::inside(&env::temp_dir())
    }

    /// A new one somewhere below `parent`.
    pub fn inside(parent: &Path) -> io::Result<Self> {
        let mut janitors = lock(&JANITORS);
        janitors.retain(|(_, janitor)| janitor.strong_count() > 0);
        let known = janitors.iter().filter(|(place, _)| place == parent);
        let janitor = match known.filter_map(|(_, janitor)| janitor.upgrade()).next() {
            Some(janitor) => janitor,
            None => {
                let janitor = Arc::new(Janitor::start(parent)?);
                janitors.push((parent.into(), Arc::downgrade(&janitor)));
                janitor
            }
        };
        Ok(Self { folder: tempfile::Builder::new().prefix("").tempdir_in(&janitor.root)?, janitor })
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        self.folder.path()
    }

    /// Has `child` ended if this process dies while the result is kept.
    pub fn watch(&self, child: &Child) -> Watch {
        self.janitor.tell(|ids| ids.push(child.id()));
        Watch { janitor: self.janitor.clone(), id: child.id() }
    }

    /// Has the janitors do their work now, for a process that is about to die of a signal. Whoever
    /// asks for a new folder afterwards waits for ever.
    pub fn sweep() {
        let janitors = lock(&JANITORS);
        for janitor in janitors.iter().filter_map(|(_, janitor)| janitor.upgrade()) {
            let _ = lock(&janitor.shell).process.wait(); // Waiting closes the pipe first.
        }
        std::mem::forget(janitors);
    }
}

impl AsRef<Path> for Scratch {
    fn as_ref(&self) -> &Path {
        self.path()
    }
}

/// From [`Scratch::watch`]. Drop it before waiting for the child, whose id is then free for reuse.
pub struct Watch {
    janitor: Arc<Janitor>,
    id: u32,
}

impl Drop for Watch {
    fn drop(&mut self) {
        self.janitor.tell(|ids| ids.retain(|&id| id != self.id));
    }
}

impl Janitor {
    fn start(parent: &Path) -> io::Result<Self> {
        let root = tempfile::Builder::new().prefix("gx-").tempdir_in(parent)?;
        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", SCRIPT]).arg(root.path());
        let process =
            shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        Ok(Self { root: root.keep(), shell: Mutex::new(Shell { process, ids: Vec::new() }) })
    }

    fn tell(&self, change: impl FnOnce(&mut Vec<u32>)) {
        let Shell { process, ids } = &mut *lock(&self.shell);
        change(ids);
        let line: String = ids.iter().map(|id| format!("{id} ")).chain(["\n".into()]).collect();
        if let Some(pipe) = &mut process.stdin {
            let _ = pipe.write_all(line.as_bytes()); // If it was killed, we still tidy up ourselves.
        }
    }
}

impl Drop for Janitor {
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
