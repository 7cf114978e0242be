//! Machines that each serve many tests.

use std::{
    hash::{BuildHasher, RandomState},
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use gx_setup::Program;
use gxm_core::abi::testing::{Description, LIST, Nonce, PASSED};

use crate::{
    Builder, Captured, Error, Machine, Output, ProgramTest, Result, Stream, limits::DEFAULT_LIFE,
};

/// Runs [`ProgramTest`]s, each in a new process, from any number of threads.
///
/// A machine is used again only after a test that passed, and only if [`Machine::recycle`] finds
/// no mark on it.
pub struct MachinePool {
    builder: Builder,
    reuses: bool,
    /// Each with the program on its ramdisk.
    idle: Mutex<Vec<(Arc<Program>, Machine)>>,
}

impl MachinePool {
    /// A pool of machines like `builder`. Its timeout is for each test that has none of its own.
    pub fn new(builder: Builder) -> Self {
        Self { reuses: !builder.gdb, builder, idle: Mutex::default() }
    }

    /// A pool that boots a machine for every test.
    pub fn without_reuse(builder: Builder) -> Self {
        Self { reuses: false, ..Self::new(builder) }
    }

    /// Asks a program for its tests.
    pub fn list(&self, program: Program) -> Result<Vec<ProgramTest>> {
        let (name, program) = (program.name.clone(), Arc::new(program));
        let mut machine = boot(self.builder.clone().gdb(false), &program)?;
        let listing = machine.run(&format!("run \"{name}\" {LIST}"))?;
        if listing.status != PASSED {
            let (status, text) = (listing.status, listing.text);
            return Err(Error::Unexpected(format!(
                "{name} does not list its tests, but ends with status {status}\n{text}"
            )));
        }
        self.release(&program, machine)?;

        let test = |(index, description): (usize, Description<'static>)| ProgramTest {
            name: description.name.to_string(),
            description,
            index,
            program: program.clone(),
        };
        Ok(listing.stdout.lines().filter_map(Description::parse).enumerate().map(test).collect())
    }

    /// Runs a test, and hands over its output as it comes. A failure also ends with that output.
    pub fn run(&self, test: &ProgramTest, mut print: impl FnMut(Stream, &[u8])) -> Result<()> {
        let own_builder = self.builder_for(test);
        let is_shared = own_builder.is_none();
        let mut machine = match own_builder {
            Some(builder) => boot(builder, &test.program)?,
            None => self.acquire(&test.program)?,
        };
        let timeout = test.description.timeout.or(self.builder.timeout);
        let timeout = timeout.filter(|_| !self.builder.gdb).unwrap_or(Duration::MAX);
        machine.set_timeout(timeout);

        let nonce = Nonce(RandomState::new().hash_one(test.index) as u32);
        let mut captured = Captured::default();
        machine.start(&format!("run \"{}\" {}", test.program.name, test.arguments(nonce)))?;
        let ended = machine.finish_with(|stream, bytes| {
            print(stream, bytes);
            captured.push(stream, bytes)
        });

        let Output { stderr, text: printed, .. } = captured.into_output(0);
        match ended.map(|status| test.failure(nonce, status, &stderr)) {
            Ok(None) if is_shared => self.release(&test.program, machine),
            Ok(None) => {
                machine.set_timeout(DEFAULT_LIFE);
                machine.power_off()
            }
            Ok(Some(cause)) => Err(Error::Unexpected(format!("{cause}\n{printed}"))),
            Err(Error::Timeout(text)) => {
                let whereabouts = text.split_once('\n').map_or("", |(_, rest)| rest);
                Err(Error::Timeout(format!(
                    "the test to end within {timeout:?}\n{whereabouts}\n{printed}"
                )))
            }
            Err(error) => Err(error),
        }
    }

    /// The machine for a test that asks for more than the pool's have.
    fn builder_for(&self, test: &ProgramTest) -> Option<Builder> {
        let (debuggee, test) =
            ((test.program.name.clone(), Some(test.name.clone())), &test.description);
        if test.devices.is_empty() && !test.hardware && !test.virtual_time && !self.builder.gdb {
            return None;
        }
        let mut builder = test.devices.lines().fold(self.builder.clone(), Builder::device);
        builder.hardware |= test.hardware;
        builder.virtual_time |= test.virtual_time;
        Some(Builder { debuggee, ..builder })
    }

    fn acquire(&self, program: &Arc<Program>) -> Result<Machine> {
        let mut idle = self.idle();
        match idle.iter().position(|(loaded, _)| Arc::ptr_eq(loaded, program)) {
            Some(index) => Ok(idle.swap_remove(index).1),
            None => {
                drop(idle);
                boot(self.builder.clone(), program)
            }
        }
    }

    /// Keeps a machine or powers it off. Either shows that its kernel is still in good order.
    fn release(&self, program: &Arc<Program>, mut machine: Machine) -> Result<()> {
        machine.set_timeout(DEFAULT_LIFE);
        if !self.reuses || !machine.recycle()? {
            return machine.power_off();
        }
        let mut idle = self.idle();
        // Tests come a program at a time, so the other programs are done with.
        idle.retain(|(loaded, _)| Arc::ptr_eq(loaded, program));
        idle.push((program.clone(), machine));
        Ok(())
    }

    fn idle(&self) -> MutexGuard<'_, Vec<(Arc<Program>, Machine)>> {
        self.idle.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// A test's own time starts after the boot, and its input is at an end.
fn boot(builder: Builder, program: &Program) -> Result<Machine> {
    let timeout = builder.timeout.map(|timeout| timeout.max(DEFAULT_LIFE));
    let mut machine = builder.timeout(timeout).built(program.clone()).boot()?;
    machine.set_input(io::empty())?;
    Ok(machine)
}
