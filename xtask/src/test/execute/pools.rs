//! The machines for tests. Each `gx.toml` has a kind of its own.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::{Arc, Mutex, PoisonError},
};

use anyhow::Result;
use gx_setup::Settings;
use qemu::{Builder, MachinePool};

use crate::machine_flags::MachineFlags;

pub struct Pools<'a> {
    flags: &'a MachineFlags,
    /// Adds what the command needs of every machine.
    adjust: &'a dyn Fn(Builder) -> Builder,
    /// Whether no machine serves more than one test.
    fresh: bool,
    /// By the folder of the settings.
    made: Mutex<BTreeMap<Option<PathBuf>, Arc<MachinePool>>>,
}

impl<'a> Pools<'a> {
    pub fn new(
        flags: &'a MachineFlags,
        adjust: &'a dyn Fn(Builder) -> Builder,
        fresh: bool,
    ) -> Self {
        Self { flags, adjust, fresh, made: Mutex::default() }
    }

    /// The pool for the tests at `path`.
    pub fn at(&self, path: &Path) -> Result<Arc<MachinePool>> {
        let mut made = self.made.lock().unwrap_or_else(PoisonError::into_inner);
        let folder = Settings::folder_for(path);
        if let Some(pool) = made.get(&folder) {
            return Ok(pool.clone());
        }
        // Through a disk, one test could reach the next.
        let machine = (self.adjust)(self.flags.with_settings(path)?.builder().without_disk());
        Ok(made.entry(folder).or_insert(new_pool(machine, self.fresh)).clone())
    }
}

pub fn new_pool(machine: Builder, fresh: bool) -> Arc<MachinePool> {
    Arc::new(if fresh { MachinePool::without_reuse(machine) } else { MachinePool::new(machine) })
}
