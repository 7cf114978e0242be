//! The system calls of drivers, and their port I/O that traps.

use core::task::Poll;

use gx_platform::{DeviceError, Width, reserve};
use gxm_core::abi::{Error, MAX_DEVICE_BYTES};

use super::{
    Native,
    layout::{PAGE, STACK},
    syscall::Reply,
    user::UserBytes,
};
use crate::World;

fn code(error: DeviceError) -> Error {
    match error {
        DeviceError::NotGranted => Error::NotGranted,
        DeviceError::Kept(_) => Error::BadArgument,
        DeviceError::OutOfMemory => Error::OutOfMemory,
    }
}

/// An `in` or `out` instruction.
struct PortIo {
    /// In bytes.
    length: u64,
    /// `None` for the port in `dx`.
    port: Option<u8>,
    width: Width,
    is_output: bool,
    /// Whether it is `ins` or `outs`.
    is_string: bool,
}

impl PortIo {
    fn decode(code: &[u8]) -> Option<Self> {
        let prefixes =
            code.iter().take_while(|byte| matches!(byte, 0x66 | 0x67 | 0xF3 | 0x40..=0x4F)).count();
        let (opcode, port) = match code[prefixes..] {
            [opcode @ 0xE4..=0xE7, port, ..] => (opcode, Some(port)),
            [opcode @ (0x6C..=0x6F | 0xEC..=0xEF), ..] => (opcode, None),
            _ => return None,
        };
        let width = match (opcode & 1, code[..prefixes].contains(&0x66)) {
            (0, _) => Width::Byte,
            (_, true) => Width::Word,
            (_, false) => Width::Dword,
        };
        let length = prefixes as u64 + 1 + u64::from(port.is_some());
        Some(Self { length, port, width, is_output: opcode & 2 != 0, is_string: opcode < 0x70 })
    }
}

impl Native {
    pub(super) fn map_device(
        &mut self,
        physical: u64,
        size: u64,
        world: &World,
    ) -> Result<u64, Error> {
        let start = physical - physical % PAGE;
        let end = physical.checked_add(size).and_then(|end| end.checked_next_multiple_of(PAGE));
        let end =
            end.filter(|_| (1..=MAX_DEVICE_BYTES).contains(&size)).ok_or(Error::BadArgument)?;
        if physical == 0 && world.platform.is_granted {
            // It is most likely a BAR that has not been assigned.
            return Err(Error::BadArgument);
        }
        self.process.map_device(self.devices_end, start..end).map_err(code)?;
        Ok(self.take_addresses(end - start) + physical % PAGE)
    }

    pub(super) fn dma_allocate(&mut self, size: u64, physical: UserBytes) -> Result<u64, Error> {
        if !(1..=MAX_DEVICE_BYTES).contains(&size) {
            return Err(Error::BadArgument);
        }
        let size = size.next_multiple_of(PAGE);
        reserve::grow(&mut self.pinned, 1).map_err(|_| Error::OutOfMemory)?;
        let address = self.process.map_dma(self.devices_end, size).map_err(code)?;
        let start = self.take_addresses(size);
        self.pinned.push((start..start + size, address));
        physical.fill(self.process.as_mut(), &address.to_le_bytes()).map(|_| start)
    }

    /// The first call for the heap, the stack or the image makes all of that contiguous, so that a
    /// buffer of any size needs only the address of its start.
    pub(super) fn physical_address(&mut self, address: u64) -> Result<u64, Error> {
        if let Some((pages, start)) = self.pinned.iter().find(|(pages, _)| pages.contains(&address))
        {
            return Ok(start + (address - pages.start));
        }
        let image = self.image.start..self.image.end.next_multiple_of(PAGE);
        let pages =
            [self.heap.clone(), STACK, image].into_iter().find(|part| part.contains(&address));
        let pages = pages.ok_or(Error::BadAddress)?;
        if pages == STACK {
            self.grow_stack(STACK.start);
        }
        if pages == STACK && self.stack_start != STACK.start
            || reserve::grow(&mut self.pinned, 1).is_err()
        {
            return Err(Error::OutOfMemory);
        }
        let start = self.process.pin(pages.clone()).map_err(code)?;
        if pages == self.heap {
            // After a gap, allocators know that no block may run on into later pages.
            self.heap = pages.end + PAGE..pages.end + PAGE;
        }
        self.pinned.push((pages.clone(), start));
        Ok(start + (address - pages.start))
    }

    /// Moves past a new mapping and a guard page, and returns the mapping's address.
    fn take_addresses(&mut self, size: u64) -> u64 {
        self.devices_end += size + PAGE;
        self.devices_end - size - PAGE
    }

    pub(super) fn irq_wait(&mut self, irq: u64, timeout: u64, world: &World) -> Reply {
        if self.process.poll_irq(irq.try_into().unwrap_or(u8::MAX)).map_err(code)? {
            return Poll::Ready(Ok(1));
        }
        self.wait(world, timeout).map(|()| Ok(0))
    }

    /// After a general protection fault: does the instruction if it is port I/O that the program may
    /// do, and says whether it has. The error is a port that it may not touch, and why.
    pub(super) fn emulate_port_io(&mut self) -> Result<bool, (u16, DeviceError)> {
        let registers = *self.process.registers();
        let code = super::fault::instruction(self.process.as_ref(), registers.rip);
        let Some(io) = PortIo::decode(&code) else { return Ok(false) };
        let port = io.port.map_or(registers.rdx as u16, u16::from);
        let mask = u32::MAX >> (32 - 8 * io.width as u32);
        let output = (io.is_output && !io.is_string).then_some(registers.rax as u32 & mask);
        let input = self.process.port_io(port, io.width, output).map_err(|error| (port, error))?;
        if io.is_string {
            return Ok(false);
        }
        let registers = self.process.registers();
        if !io.is_output {
            // Only a write to `eax` clears the rest of the register.
            let kept = if io.width == Width::Dword { 0 } else { registers.rax & !u64::from(mask) };
            registers.rax = kept | u64::from(input & mask);
        }
        registers.rip += io.length;
        Ok(true)
    }
}
