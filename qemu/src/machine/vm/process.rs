//! The QEMU process, which never outlives this one.

use std::{
    io,
    process::{Child, Command, ExitStatus},
};

use gx_setup::{Scratch, Watch};

/// Dropping it ends QEMU. If this process is killed instead, its folder's watchdog does.
pub struct Qemu {
    process: Child,
    watch: Option<Watch>,
}

impl Qemu {
    pub fn spawn(mut command: Command, folder: &Scratch) -> io::Result<Self> {
        let process = command.spawn()?;
        Ok(Self { watch: Some(folder.watch(&process)), process })
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// Waits for a QEMU that is known to be ending.
    pub fn wait(&mut self) -> io::Result<ExitStatus> {
        self.watch = None;
        self.process.wait()
    }
}

impl Drop for Qemu {
    fn drop(&mut self) {
        let _ = self.process.kill(); // It may have ended by itself.
        let _ = self.wait();
    }
}
