//! Machines that each serve many tests.

use std::{
    hash::{BuildHasher, RandomState},
    io,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use gx_setup::Program;
use gxm_core::abi::testing::{Description, LIST, Nonce, PASSED};

use super::{ProgramTest, outcome::Outcome};
use crate::{
    Captured, Error, Output, Result, Stream,
    config::{Breakpoint, Builder},
    limits::DEFAULT_TIMEOUT,
    machine::Machine,
};

/// Runs [`ProgramTest`]s, each in a new process, from any number of threads.
///
/// A machine is used again only after a test that passed, and only if [`Machine::recycle`] finds
/// it clean.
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
    pub fn run(&self, test: &ProgramTest, print: impl FnMut(Stream, &[u8])) -> Result<()> {
        let mut printed = String::new();
        self.run_test(test, &mut printed, print).map_err(|error| match error {
            Error::Unexpected(cause) => Error::Unexpected(format!("{cause}\n{printed}")),
            Error::Timeout(awaited) => Error::Timeout(format!("{awaited}\n{printed}")),
            other => other,
        })
    }

    /// The same, with the result and the output as an outcome. It is for `gx` itself.
    #[doc(hidden)]
    pub fn execute(&self, test: &ProgramTest, print: impl FnMut(Stream, &[u8])) -> Outcome {
        let mut output = String::new();
        let outcome = Outcome::from(self.run_test(test, &mut output, print));
        Outcome { output, ..outcome }
    }

    /// The machine that it boots. It is for `gx` itself.
    #[doc(hidden)]
    pub fn builder(&self) -> &Builder {
        &self.builder
    }

    /// Runs a program on a machine of its own, and returns its status. It is for `gx` itself.
    #[doc(hidden)]
    pub fn run_program(
        builder: &Builder,
        program: &Program,
        arguments: &str,
        print: impl FnMut(Stream, &[u8]) -> io::Result<()>,
    ) -> Result<i32> {
        let mut machine = boot(builder.clone(), program)?;
        machine.set_timeout(builder.get_timeout());
        machine.start(format!("run \"{}\" {arguments}", program.name).trim_end())?;
        let status = machine.finish_with(print)?;
        power_off(machine).map(|()| status)
    }

    fn run_test(
        &self,
        test: &ProgramTest,
        printed: &mut String,
        mut print: impl FnMut(Stream, &[u8]),
    ) -> Result<()> {
        let own_builder = self.builder_for(test);
        let is_shared = own_builder.is_none();
        let mut machine = match own_builder {
            Some(builder) => boot(builder, &test.program)?,
            None => self.acquire(&test.program)?,
        };
        let own_timeout = test.description.timeout.filter(|_| !self.builder.gdb);
        let timeout = own_timeout.unwrap_or(self.builder.get_timeout());
        machine.set_timeout(timeout);

        let nonce = Nonce(RandomState::new().hash_one(test.index) as u32);
        let (awaited, mut captured) =
            (format!("the test to end within {timeout:?}"), Captured::default());
        machine.start(&format!("run \"{}\" {}", test.program.name, test.arguments(nonce)))?;
        let status = machine.gx()?.finish_command(&awaited, |stream, bytes| {
            print(stream, bytes);
            captured.push(stream, bytes)
        });
        let Output { stderr, text, .. } = captured.into_output(0);
        *printed = text;

        match test.failure(nonce, status?, &stderr) {
            Some(cause) => Err(Error::Unexpected(cause)),
            None if is_shared => self.release(&test.program, machine),
            None => power_off(machine),
        }
    }

    /// The machine for a test that asks for more than the pool's have.
    fn builder_for(&self, test: &ProgramTest) -> Option<Builder> {
        let Description { devices, hardware, virtual_time, .. } = &test.description;
        if devices.is_empty() && !hardware && !virtual_time && !self.builder.gdb {
            return None;
        }
        let mut builder = devices.lines().fold(self.builder.clone(), Builder::device);
        builder.hardware |= hardware;
        builder.virtual_time |= virtual_time;
        builder.breakpoint =
            Breakpoint { commands: test.program.name.clone(), test: Some(test.name.clone()) };
        Some(builder)
    }

    fn acquire(&self, program: &Arc<Program>) -> Result<Machine> {
        let is_loaded = |(loaded, _): &mut (Arc<Program>, Machine)| Arc::ptr_eq(loaded, program);
        let idle = self.idle().extract_if(.., is_loaded).next();
        idle.map_or_else(|| boot(self.builder.clone(), program), |(_, machine)| Ok(machine))
    }

    /// Keeps a machine or powers it off. Either shows that its kernel is still in good order.
    fn release(&self, program: &Arc<Program>, mut machine: Machine) -> Result<()> {
        machine.set_timeout(DEFAULT_TIMEOUT);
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
    let timeout = builder.get_timeout().max(DEFAULT_TIMEOUT);
    let mut machine = builder.timeout(timeout).built(program.clone()).boot()?;
    machine.set_input(io::empty())?;
    Ok(machine)
}

/// The power-off takes none of a test's time.
fn power_off(mut machine: Machine) -> Result<()> {
    machine.set_timeout(DEFAULT_TIMEOUT);
    machine.power_off()
}
