//! Native GXM programs.

mod devices;
mod fault;
mod files;
mod handler;
mod input;
mod inspect;
mod layout;
mod syscall;
mod user;
mod window;

use alloc::{boxed::Box, string::String, vec::Vec};
use core::{ops::Range, task::Poll, time::Duration};

use gx_fs::Path;
use gx_platform::{Access, Process, Registers, Trap};
pub use layout::{Image, LoadError};

use crate::{Io, Step, Task, World, line::LineReader};

/// At most how many quick system calls are served in one step.
const MAX_SYSCALLS_PER_STEP: usize = 64;

/// A program in its own address space.
pub struct Native {
    /// Its name, then its arguments.
    words: Vec<String>,
    folder: Path,
    process: Box<dyn Process>,
    /// The addresses of its image.
    image: Range<u64>,
    /// The allocated pages that are not pinned. The next allocation goes at their end.
    heap: Range<u64>,
    /// The pages that a device can reach in one piece, each with its physical address.
    pinned: Vec<(Range<u64>, u64)>,
    /// Where the next device or DMA memory goes.
    devices_end: u64,
    /// The lowest address of the stack that is mapped.
    stack_start: u64,
    windows: window::Windows,
    /// The function to call for a fault or an alarm.
    handler: Option<u64>,
    /// The uptime at which that is called.
    alarm: Option<Duration>,
    /// The function to call when it exits.
    at_exit: Option<u64>,
    /// It is inside a system call, which is tried again at each step until it is ready.
    in_syscall: bool,
    /// When the call that it is in stops waiting.
    deadline: Option<Duration>,
    reader: LineReader,
    /// The rest of a line that did not fit its buffer.
    unread: Vec<u8>,
}

impl Native {
    /// Loads a program. `words` are its name and its arguments, and its relative paths start in
    /// `folder`.
    pub fn load(
        world: &mut World,
        image: Image<'_>,
        words: Vec<String>,
        folder: Path,
    ) -> Result<Self, LoadError> {
        let mut process = world.platform.new_process()?;
        let image = layout::load(process.as_mut(), image, world.platform.guidexos_runtime())?;
        Ok(Self {
            words,
            folder,
            process,
            image,
            heap: layout::HEAP..layout::HEAP,
            pinned: Vec::new(),
            devices_end: layout::DEVICES,
            stack_start: layout::STACK.end - layout::STACK_STEP,
            windows: window::Windows::default(),
            handler: None,
            alarm: None,
            at_exit: None,
            in_syscall: false,
            deadline: None,
            reader: LineReader::default(),
            unread: Vec::new(),
        })
    }
}

impl Task for Native {
    fn step(&mut self, world: &mut World, io: &mut Io<'_>) -> Step {
        if let Some(step) = self.windows.ids().find_map(|window| world.hold(window)) {
            return step;
        }
        self.deliver_alarm(world);
        for _ in 0..MAX_SYSCALLS_PER_STEP {
            if !self.in_syscall {
                match self.process.resume() {
                    Trap::Preempted => break,
                    Trap::Syscall => {
                        // It may pass a buffer on the stack that it has not touched yet.
                        let stack_pointer = self.process.registers().rsp;
                        self.grow_stack(stack_pointer.saturating_sub(layout::RED_ZONE));
                        self.in_syscall = true;
                    }
                    Trap::Exception { vector, code, address } => {
                        match self.handle_exception(vector, code, address, io) {
                            Some(step) => return step,
                            None => continue,
                        }
                    }
                }
            }
            if let Some(step) = self.serve(world, io) {
                return step;
            }
        }
        Step::Busy
    }

    fn deadline(&self) -> Option<Duration> {
        self.deadline
    }

    fn activity(&mut self) -> String {
        self.describe()
    }

    fn as_native(&mut self) -> Option<&mut Native> {
        Some(self)
    }

    fn end(&mut self, world: &mut World) {
        for window in self.windows.ids() {
            world.desktop.close(window);
        }
    }
}

impl Native {
    /// Returns how the step ends, unless the program can go on.
    fn handle_exception(
        &mut self,
        vector: u8,
        code: u64,
        address: u64,
        io: &mut Io<'_>,
    ) -> Option<Step> {
        let Registers { rip, rax, .. } = *self.process.registers();
        if rip == layout::RETURN_ADDRESS {
            return Some(self.exit(rax as i32));
        }
        if (vector == fault::PAGE_FAULT && self.grow_stack(address))
            || (rip == layout::HANDLER_RETURN_ADDRESS && self.return_from_handler())
        {
            return None;
        }
        let port_io = match vector {
            fault::GENERAL_PROTECTION => self.emulate_port_io(),
            _ => Ok(false),
        };
        if port_io == Ok(true) || self.deliver_fault(vector, address) {
            return None;
        }
        let mut fault =
            fault::Fault::new(self.process.as_mut(), self.image.clone(), vector, code, address);
        if let Err((port, error)) = port_io {
            fault.explain_port(port, error);
        }
        Some(fault.report(self.words.first().map_or("", String::as_str), io))
    }

    /// Ends the program, or first lets it run the function that it gave to `AtExit`.
    fn exit(&mut self, status: i32) -> Step {
        let Some(function) = self.at_exit.take() else { return Step::Exit(status) };
        // The function may use what the program has on its stack, so all of that stays.
        let top = self.process.registers().rsp.saturating_sub(layout::RED_ZONE);
        self.grow_stack(top.saturating_sub(layout::PAGE));
        layout::call(self.process.as_mut(), function, top, layout::RETURN_ADDRESS);
        self.process.registers().rdi = status as u64;
        self.in_syscall = false;
        Step::Busy
    }

    /// Maps the stack down to `address`, if that is in its unmapped part, and says whether it has.
    fn grow_stack(&mut self, address: u64) -> bool {
        let start = address - address % layout::STACK_STEP;
        let has_grown = (layout::STACK.start..self.stack_start).contains(&address)
            && self.process.map(start..self.stack_start, Access::Data, &[]).is_ok();
        if has_grown {
            self.stack_start = start;
        }
        has_grown
    }

    /// Whether `nanoseconds` have passed since this call first asked.
    fn wait(&mut self, world: &World, nanoseconds: u64) -> Poll<()> {
        let now = world.platform.uptime();
        if now >= *self.deadline.get_or_insert(now + Duration::from_nanos(nanoseconds)) {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    }
}
