//! PCI configuration space, by mechanism 1.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use gx_platform::Width;
use virtio_drivers::transport::pci::bus::{ConfigurationAccess, DeviceFunction, PciRoot};
use x86_64::instructions::port::Port;

pub const ADDRESS_PORT: u16 = 0xCF8;
pub const DATA_PORT: u16 = 0xCFC;

pub const COMMAND: u8 = 0x04;
pub const BARS: Range<u8> = 0x10..0x28;
const HEADER_TYPE: u8 = 0x0C;
const BUS_NUMBERS: u8 = 0x18;

/// The way into configuration space. Only `hal` has it, since a BAR can be put anywhere.
pub(super) struct Config;

impl Config {
    /// Reads `width` bytes at `offset`.
    pub fn read(function: DeviceFunction, offset: u8, width: Width) -> u32 {
        let port = select(function, offset);
        // SAFETY: reading configuration touches no memory.
        unsafe {
            match width {
                Width::Byte => Port::<u8>::new(port).read().into(),
                Width::Word => Port::<u16>::new(port).read().into(),
                Width::Dword => Port::new(port).read(),
            }
        }
    }

    /// Writes `width` bytes at `offset`.
    pub fn write(function: DeviceFunction, offset: u8, width: Width, value: u32) {
        let port = select(function, offset);
        // SAFETY: the kernel places its devices where no RAM is, and answers for their DMA. The host
        // answers for a program's, by granting access.
        unsafe {
            match width {
                Width::Byte => Port::new(port).write(value as u8),
                Width::Word => Port::new(port).write(value as u16),
                Width::Dword => Port::new(port).write(value),
            }
        }
    }

    /// What a BAR would read as after a write of `value`. The BAR is left as it was.
    pub fn try_bar(function: DeviceFunction, offset: u8, value: u32) -> u32 {
        let original = Self::read(function, offset, Width::Dword);
        Self::write(function, offset, Width::Dword, value);
        let answer = Self::read(function, offset, Width::Dword);
        Self::write(function, offset, Width::Dword, original);
        answer
    }

    /// Every function but the bridges to other buses.
    pub fn functions() -> Vec<DeviceFunction> {
        let (mut found, mut buses) = (Vec::<DeviceFunction>::new(), vec![0_u8]);
        while let Some(bus) = buses.pop() {
            for (function, _) in PciRoot::new(Self).enumerate_bus(bus) {
                let is_bridge = Self.read_word(function, HEADER_TYPE) >> 16 & 0x7F == 1;
                let secondary = (Self.read_word(function, BUS_NUMBERS) >> 8) as u8;
                if !is_bridge {
                    found.push(function);
                } else if secondary > bus {
                    buses.push(secondary);
                }
            }
        }
        found
    }
}

/// Chooses a register, and returns the port at which `offset` then is.
fn select(DeviceFunction { bus, device, function }: DeviceFunction, offset: u8) -> u16 {
    let address = u32::from_le_bytes([offset & !3, device << 3 | function, bus, 0x80]);
    // SAFETY: this only chooses the register that the data port shows.
    unsafe { Port::new(ADDRESS_PORT).write(address) };
    DATA_PORT + u16::from(offset & 3)
}

impl ConfigurationAccess for Config {
    fn read_word(&self, function: DeviceFunction, offset: u8) -> u32 {
        Self::read(function, offset, Width::Dword)
    }

    fn write_word(&mut self, function: DeviceFunction, offset: u8, value: u32) {
        Self::write(function, offset, Width::Dword, value);
    }

    unsafe fn unsafe_clone(&self) -> Self {
        Self
    }
}
