//! Dispatches system calls. A bad one is an error for the program, never a fault.

use alloc::vec::Vec;
use core::{
    mem,
    task::{Poll, ready},
};

use gx_platform::{Access, Registers};
use gxm_core::abi::{self, Error, Syscall};

use super::{Native, layout::PAGE, user::UserBytes};
use crate::{Io, Step, World};

/// How much output a program may gather in one step.
const MAX_GATHERED_BYTES: usize = 32 << 10;

pub type Reply = Poll<Result<u64, Error>>;

impl Native {
    /// Tries the call that the program is in. Returns how the step ends, if it must.
    pub(super) fn serve(&mut self, world: &mut World, io: &mut Io<'_>) -> Option<Step> {
        let Registers { rax, rdi, rsi, rdx, rcx, r8, .. } = *self.process.registers();
        let call = Syscall::from_number(rax);
        if call == Some(Syscall::Exit) {
            return Some(self.exit(rdi as i32));
        }
        let Poll::Ready(result) = self.call(call, [rdi, rsi, rdx, rcx, r8], world, io) else {
            return Some(Step::Waiting);
        };
        self.process.registers().rax = result.unwrap_or_else(|error| (error as u64).wrapping_neg());
        (self.in_syscall, self.deadline) = (false, None);
        let is_quick = match call {
            None | Some(Syscall::Version | Syscall::Uptime | Syscall::Time) => true,
            Some(Syscall::Alarm | Syscall::WindowSelect | Syscall::WindowLabel) => true,
            // Lines are gathered, unless that would reorder them or a driver's crash could lose them.
            Some(Syscall::Write | Syscall::Read) => {
                io.errors.is_empty()
                    && io.echo.is_empty()
                    && io.output.len() < MAX_GATHERED_BYTES
                    && !world.platform.is_granted
            }
            _ => false,
        };
        // After any other call the main loop gets a turn.
        (!is_quick).then_some(Step::Busy)
    }

    fn call(
        &mut self,
        call: Option<Syscall>,
        [a, b, c, d, e]: [u64; 5],
        world: &mut World,
        io: &mut Io<'_>,
    ) -> Reply {
        let bytes =
            |address: u64, length: u64| UserBytes::new(self.process.as_ref(), address, length);
        let name = || bytes(a, b)?.to_name(self.process.as_ref());
        let path = || name().map(|name| self.folder.join(&name));
        Poll::Ready(match call {
            Some(Syscall::Version) => Ok(abi::VERSION),
            Some(Syscall::Arguments) => self.arguments(bytes(a, b)?),
            Some(Syscall::Write) => self.write(a, bytes(b, c)?, io),
            Some(Syscall::Read) => return self.read(bytes(a, b)?, io),
            Some(Syscall::FileSize) => Self::file_size(&path()?, world),
            Some(Syscall::FileRead) => self.file_read(&path()?, c, bytes(d, e)?, world),
            Some(Syscall::FileWrite) => self.file_write(&path()?, bytes(c, d)?, world),
            Some(Syscall::FileWriteAt) => self.file_write_at(&path()?, c, bytes(d, e)?, world),
            Some(Syscall::FileRemove) => Self::file_remove(&path()?, world),
            Some(Syscall::FileList) => self.file_list(&path()?, bytes(c, d)?, world),
            Some(Syscall::Allocate) => self.allocate(a),
            Some(Syscall::Uptime) => Ok(world.platform.uptime().as_nanos() as u64),
            Some(Syscall::Time) => Ok(world.platform.date().unix_seconds()),
            Some(Syscall::Sleep) => return self.wait(world, a).map(|()| Ok(0)),
            Some(Syscall::WindowOpen) => self.window_open(&name()?, [c, d], world),
            Some(Syscall::WindowShow) => self.window_show(bytes(a, b.saturating_mul(4))?, world),
            Some(Syscall::WindowEvent) => return self.window_event(bytes(a, 16)?, b, world),
            Some(Syscall::WindowClose) => self.window_close(world),
            Some(Syscall::Random) => self.random(bytes(a, b)?, world),
            Some(Syscall::Backtrace) => {
                io.trace_at = Some(io.errors.len());
                Ok(0)
            }
            Some(Syscall::AtExit) => self.set_at_exit(a),
            Some(Syscall::MapDevice) => self.map_device(a, b, world),
            Some(Syscall::DmaAllocate) => self.dma_allocate(a, bytes(b, 8)?),
            Some(Syscall::PhysicalAddress) => self.physical_address(a),
            Some(Syscall::IrqWait) => return self.irq_wait(a, b, world),
            Some(Syscall::Map) => self.map(a, b, c != 0, world),
            Some(Syscall::SetHandler) => self.set_handler(a),
            Some(Syscall::Alarm) => self.set_alarm(a, world),
            Some(Syscall::WindowSelect) => self.windows.select(a, b != 0),
            Some(Syscall::WindowInput) => {
                return self.window_input(bytes(a, size_of::<abi::Input>() as u64)?, b, world, io);
            }
            Some(Syscall::WindowLabel) => self.window_label(name()?, [c, d], e as u32, world),
            Some(Syscall::WindowMove) => self.window_move([a, b], world),
            Some(Syscall::ScreenSize) => {
                let size = world.desktop.screen_size();
                Ok(size.x as u64 | (size.y as u64) << 32)
            }
            _ => Err(Error::UnknownCall),
        })
    }

    fn arguments(&mut self, buffer: UserBytes) -> Result<u64, Error> {
        let all: Vec<u8> = self.words.iter().flat_map(|word| word.bytes().chain([0])).collect();
        buffer.fill(self.process.as_mut(), &all).map(|_| all.len() as u64)
    }

    fn write(&mut self, stream: u64, bytes: UserBytes, io: &mut Io<'_>) -> Result<u64, Error> {
        let bytes = bytes.take(abi::WRITE_CHUNK).to_vec(self.process.as_ref())?;
        match stream {
            1 => io.output.extend(&bytes),
            2 => io.errors.extend(&bytes),
            _ => return Err(Error::BadArgument),
        }
        Ok(bytes.len() as u64)
    }

    fn read(&mut self, buffer: UserBytes, io: &mut Io<'_>) -> Reply {
        if self.unread.is_empty() && buffer.len() > 0 {
            self.unread = ready!(self.reader.poll(io));
        }
        let count = buffer.fill(self.process.as_mut(), &self.unread)?;
        self.unread.drain(..count);
        Poll::Ready(Ok(count as u64))
    }

    fn random(&mut self, buffer: UserBytes, world: &mut World) -> Result<u64, Error> {
        let mut bytes = [0; abi::MAX_RANDOM_BYTES];
        let bytes = &mut bytes[..buffer.len().min(abi::MAX_RANDOM_BYTES)];
        world.platform.fill_random(bytes);
        Ok(buffer.fill(self.process.as_mut(), bytes)? as u64)
    }

    fn set_at_exit(&mut self, address: u64) -> Result<u64, Error> {
        let function: Option<u64> = self.function_at(address)?;
        Ok(mem::replace(&mut self.at_exit, function).unwrap_or(0))
    }

    /// Checks the address of a function. 0 is none.
    pub(super) fn function_at(&self, address: u64) -> Result<Option<u64>, Error> {
        if address == 0 {
            return Ok(None);
        }
        UserBytes::new(self.process.as_ref(), address, 1).map(|_| Some(address))
    }

    fn map(&mut self, start: u64, size: u64, is_code: bool, world: &World) -> Result<u64, Error> {
        // This also bounds the search below.
        if size > world.platform.memory().frames.total as u64 {
            return Err(Error::OutOfMemory);
        }
        let pages = start..start.saturating_add(size.next_multiple_of(PAGE));
        let is_mapped = |page: u64| self.process.read(page, &mut [0]).is_ok();
        if !start.is_multiple_of(PAGE)
            || start < abi::MAP_ADDRESSES.start
            || pages.end > abi::MAP_ADDRESSES.end
            || pages.clone().step_by(PAGE as usize).any(is_mapped)
        {
            return Err(Error::BadArgument);
        }
        let access = if is_code { Access::Code } else { Access::Data };
        self.process.map(pages, access, &[]).map(|()| start).map_err(|_| Error::OutOfMemory)
    }

    fn allocate(&mut self, size: u64) -> Result<u64, Error> {
        let start = self.heap.end;
        let end = size
            .checked_next_multiple_of(PAGE)
            .and_then(|size| start.checked_add(size))
            .ok_or(Error::OutOfMemory)?;
        self.process.map(start..end, Access::Data, &[]).map_err(|_| Error::OutOfMemory)?;
        self.heap.end = end;
        Ok(start)
    }
}
