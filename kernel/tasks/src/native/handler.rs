//! Hands faults and alarms to the program's own handler. [`gxm_core::abi::handler`] has the contract.
//!
//! The interrupted registers are kept on the program's stack, and nothing in the kernel. So a
//! handler may switch stacks, or never return.

use core::time::Duration;

use gx_platform::Registers;
use gxm_core::abi::{Error, handler};
use zerocopy::IntoBytes;

use super::{Native, fault, layout};
use crate::World;

const _: () = assert!(size_of::<Registers>() == size_of::<handler::Context>());

impl Native {
    pub(super) fn set_handler(&mut self, address: u64) -> Result<u64, Error> {
        self.handler = self.function_at(address)?;
        Ok(0)
    }

    pub(super) fn set_alarm(&mut self, nanoseconds: u64, world: &World) -> Result<u64, Error> {
        self.alarm = Some(world.platform.uptime() + Duration::from_nanos(nanoseconds));
        Ok(0)
    }

    /// Calls the handler if the alarm is due.
    pub(super) fn deliver_alarm(&mut self, world: &World) {
        if !self.in_syscall && self.alarm.take_if(|due| *due <= world.platform.uptime()).is_some() {
            self.call_handler(handler::ALARM, 0);
        }
    }

    /// Calls the handler for a fault, and says whether it has. The two traps are left out, since
    /// they would not happen again if the handler declined them.
    pub(super) fn deliver_fault(&mut self, vector: u8, address: u64) -> bool {
        !matches!(vector, fault::DEBUG | fault::BREAKPOINT)
            && self.call_handler(vector.into(), address)
    }

    /// Fails if there is no handler, or no room on the stack.
    fn call_handler(&mut self, vector: u64, address: u64) -> bool {
        let Some(function) = self.handler else { return false };
        let saved = Registers { vector, ..*self.process.registers() };
        let context = saved.rsp.saturating_sub(layout::RED_ZONE + size_of_val(&saved) as u64) & !15;
        self.grow_stack(context.saturating_sub(8));
        if self.process.write(context, saved.as_bytes()).is_err() {
            return false;
        }
        layout::call(self.process.as_mut(), function, context, layout::HANDLER_RETURN_ADDRESS);
        let registers = self.process.registers();
        (registers.rdi, registers.rsi, registers.rflags) = (context, address, 0);
        true
    }

    /// Takes the registers back from the stack, and says whether they could be read. Whatever the
    /// program has put there, [`gx_platform::Process::resume`] makes them fit for ring 3.
    pub(super) fn return_from_handler(&mut self) -> bool {
        let mut saved = Registers::default();
        let context: u64 = self.process.registers().rsp;
        let is_read = self.process.read(context, saved.as_mut_bytes()).is_ok();
        if is_read {
            *self.process.registers() = saved;
        }
        is_read
    }
}
