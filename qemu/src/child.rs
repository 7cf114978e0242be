//! The QEMU process, which never outlives this one.

use std::{
    io::{self, Write},
    process::{Child, Command, ExitStatus, Stdio},
};

/// Waits for a process id, then for the end of its input, which comes only if we die without
/// dismissing it. It asks politely, so that QEMU restores the terminal.
const WATCHDOG: &str = r#"trap '' INT TERM HUP; read -r pid; read -r _; kill "$pid""#;

/// Dropping it ends QEMU. If this process is killed instead, a watchdog does.
pub struct Qemu {
    process: Child,
    watchdog: Child,
}

impl Qemu {
    pub fn spawn(mut command: Command) -> io::Result<Self> {
        let mut watchdog = Command::new("/bin/sh")
            .args(["-c", WATCHDOG])
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()?;
        let process = command.spawn().inspect_err(|_| end(&mut watchdog))?;
        let mut qemu = Self { process, watchdog };
        if let Some(pipe) = &mut qemu.watchdog.stdin {
            writeln!(pipe, "{}", qemu.process.id())?;
        }
        Ok(qemu)
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// Waits for a QEMU that is known to be ending.
    pub fn wait(&mut self) -> io::Result<ExitStatus> {
        // First, because QEMU's id is free for reuse as soon as it has been waited for.
        end(&mut self.watchdog);
        self.process.wait()
    }
}

impl Drop for Qemu {
    fn drop(&mut self) {
        let _ = self.process.kill(); // It may have ended by itself.
        let _ = self.wait();
    }
}

fn end(child: &mut Child) {
    // Both fail only if the child has already gone.
    let _ = child.kill();
    let _ = child.wait();
}
