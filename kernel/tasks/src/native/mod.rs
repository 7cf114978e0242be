//! Native GXM programs.

mod fault;
mod layout;

use alloc::{boxed::Box, string::String};

use gx_fs::room::OutOfMemory;

use crate::{Io, Process, Step, Task, Trap, World};

/// A program in its own address space.
pub struct Native {
    name: String,
    process: Box<dyn Process>,
    image_size: u64,
}

impl Native {
    /// Loads `image`, ready to be called at `entry`.
    pub fn load(
        world: &mut World,
        name: &str,
        image: &[u8],
        entry: usize,
    ) -> Result<Self, OutOfMemory> {
        let mut process = world.platform.new_process()?;
        layout::load(process.as_mut(), image, entry)?;
        Ok(Self { name: name.into(), process, image_size: image.len() as u64 })
    }
}

impl Task for Native {
    fn step(&mut self, _: &mut World, io: &mut Io<'_>) -> Step {
        match self.process.resume() {
            Trap::Preempted | Trap::Call => Step::Busy,
            Trap::Exception { .. } if self.process.registers().rip == layout::RETURN_ADDRESS => {
                Step::Exit(self.process.registers().rax as i32)
            }
            Trap::Exception { vector, code, address } => {
                let fault = fault::Fault::new(
                    self.process.as_mut(),
                    self.image_size,
                    vector,
                    code,
                    address,
                );
                io.fail(&self.name, &fault, fault.status)
            }
        }
    }
}
