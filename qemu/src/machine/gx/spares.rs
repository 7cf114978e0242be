//! QEMUs whose test has passed, for the next tests to boot in.
//!
//! The machine is reset and the kernel starts anew, with its own data, the next ramdisk and a new
//! session. All that stays is the kernel's code, and QEMU's translation of it.

use std::{
    mem::replace,
    sync::{Mutex, MutexGuard, PoisonError},
    thread,
};

use gx_link::{Report, Request};
use gx_setup::Scratch;

use super::{GxSession, Machine, Ports, Running, Session};
use crate::{
    Result,
    boot::load_list,
    config::Builder,
    machine::vm::{Prepared, Qemu, Vm, key::stamp},
};

/// For any number of threads. It is for `gx` itself.
#[derive(Default)]
#[doc(hidden)]
pub struct Spares(Mutex<Vec<Spare>>);

/// Its kernel waits for a reset.
struct Spare {
    key: Vec<String>,
    ports: Ports,
    qemu: Qemu,
    folder: Scratch,
}

impl Spares {
    /// Boots `config`, in a spare QEMU if one suits it.
    pub(crate) fn boot(&self, config: &Builder) -> Result<Machine> {
        if !config.is_plain() {
            return config.boot();
        }
        let config = &Builder { may_be_reused: true, ..config.clone() };
        config.check()?;
        let mut prepared = Prepared::new(config)?;
        if !prepared.media.is_reusable {
            return Ok(Machine(Running::Gx(Box::new(GxSession::start(config, prepared)?))));
        }

        let key = [prepared.key()?, vec![stamp(&prepared.media.kernel)?]].concat();
        let spare = self.all().extract_if(.., |spare| spare.key == key).next();
        let mut session = match spare {
            Some(Spare { ports, qemu, folder, .. }) => {
                load_list::write(folder.path(), &prepared.media, false)?;
                prepared.other_folder = Some(replace(&mut prepared.folder, folder));
                let mut session = GxSession::new(config, Vm::new(config, qemu, prepared), ports)?;
                session.vm.reset().map_err(|error| session.qemu_error(error))?;
                session.attach()?;
                session
            }
            None => {
                load_list::write(prepared.folder.path(), &prepared.media, true)?;
                GxSession::start(config, prepared)?
            }
        };
        session.spare_key = Some(key);
        Ok(Machine(Running::Gx(Box::new(session))))
    }

    /// Keeps the QEMU of a machine that has [finished](GxSession::finish), if it can serve again.
    pub(crate) fn keep(&self, machine: Machine) {
        let Running::Gx(session) = machine.0 else { return };
        let GxSession { vm, ports, spare_key: Some(key), .. } = *session else { return };
        let (qemu, folder) = vm.into_qemu();
        let most = 2 * thread::available_parallelism().map_or(1, usize::from);
        let mut all = self.all();
        all.push(Spare { key, ports, qemu, folder });
        if all.len() > most {
            all.remove(0);
        }
    }

    fn all(&self) -> MutexGuard<'_, Vec<Spare>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl GxSession {
    /// Has the kernel do all that it does to power off, but leaves a QEMU that can serve again running.
    pub fn finish(&mut self) -> Result<()> {
        if self.spare_key.is_none() {
            return self.power_off();
        }
        self.request(&Request::Finish);
        self.wait_for("the machine to power off", |report| {
            (report == Report::Finished).then_some(())
        })
    }
}
