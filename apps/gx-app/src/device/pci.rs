//! Finds PCI devices. Without the host's grant, that is a fault.

use alloc::{vec, vec::Vec};
use core::arch::asm;

pub use pci_types;
use pci_types::{
    Bar, CommandRegister, ConfigRegionAccess, EndpointHeader, PciAddress, PciHeader,
    PciPciBridgeHeader,
};

use super::Memory;
use crate::{Error, Result};

/// Configuration space, for `pci_types` and the like.
#[derive(Clone, Copy, Debug)]
pub struct Config;

impl Config {
    const DATA_PORT: u16 = 0xCFC;

    fn select(address: PciAddress, offset: u16) {
        let slot = address.device() << 3 | address.function();
        let address = u32::from_le_bytes([offset as u8 & !3, slot, address.bus(), 0x80]);
        // SAFETY: this only chooses the register that the data port shows.
        unsafe { asm!("out dx, eax", in("dx") 0xCF8_u16, in("eax") address, options(nostack)) };
    }
}

impl ConfigRegionAccess for Config {
    unsafe fn read(&self, address: PciAddress, offset: u16) -> u32 {
        Self::select(address, offset);
        let value: u32;
        // SAFETY: reading configuration touches no memory.
        unsafe { asm!("in eax, dx", in("dx") Self::DATA_PORT, out("eax") value, options(nostack)) };
        value
    }

    unsafe fn write(&self, address: PciAddress, offset: u16, value: u32) {
        Self::select(address, offset);
        // SAFETY: the caller answers for what the device then does.
        unsafe { asm!("out dx, eax", in("dx") Self::DATA_PORT, in("eax") value, options(nostack)) };
    }
}

/// A function of a PCI device.
pub struct Device {
    /// For all that `pci_types` can do with it, through [`Config`].
    pub header: EndpointHeader,
}

/// Every function but the bridges, in the order of the buses and slots.
pub fn devices() -> Vec<Device> {
    let (mut found, mut buses) = (Vec::<Device>::new(), vec![0_u8]);
    while let Some(bus) = buses.pop() {
        for slot in 0..32 {
            let header = |function: u8| PciHeader::new(PciAddress::new(0, bus, slot, function));
            let is_present = |&function: &u8| header(function).id(Config).0 != u16::MAX;
            let count =
                if is_present(&0) && header(0).has_multiple_functions(Config) { 8 } else { 1 };
            for function in (0..count).filter(is_present) {
                if let Some(bridge) = PciPciBridgeHeader::from_header(header(function), Config) {
                    buses.extend(
                        Some(bridge.secondary_bus_number(Config)).filter(|&next| next > bus),
                    );
                }
                let endpoint = EndpointHeader::from_header(header(function), Config);
                found.extend(endpoint.map(|header| Device { header }));
            }
        }
    }
    found.sort_by_key(Device::address);
    found
}

/// The first function with these ids.
///
/// # Errors
/// [`Error::NotFound`] if there is none.
pub fn find(vendor: u16, device: u16) -> Result<Device> {
    devices().into_iter().find(|found| found.id() == (vendor, device)).ok_or(Error::NotFound)
}

impl Device {
    /// Where it is.
    pub fn address(&self) -> PciAddress {
        self.header.header().address()
    }

    /// Its vendor id and device id.
    pub fn id(&self) -> (u16, u16) {
        self.header.header().id(Config)
    }

    /// The line for [`super::wait_for_irq`], if it has an interrupt.
    pub fn irq(&self) -> Option<u8> {
        let (pin, line) = self.header.interrupt(Config);
        (pin != 0).then_some(line)
    }

    /// The BAR with this number, if it has one.
    pub fn bar(&mut self, index: u8) -> Option<Bar> {
        // Finding its size moves it for a moment, so the device must not answer meanwhile.
        let command = self.header.command(Config);
        let decoding = CommandRegister::IO_ENABLE | CommandRegister::MEMORY_ENABLE;
        self.header.update_command(Config, |_| command - decoding);
        let bar = self.header.bar(index, Config);
        self.header.update_command(Config, |_| command);
        bar
    }

    /// Maps the memory of a BAR.
    ///
    /// # Errors
    /// [`Error::NotFound`] if it has no such BAR, [`Error::WrongKind`] for one of ports, and those
    /// of [`super::map`].
    pub fn map_bar(&mut self, index: u8) -> Result<Memory> {
        match self.bar(index).ok_or(Error::NotFound)? {
            Bar::Memory32 { address, size, .. } => super::map(address.into(), size as usize),
            Bar::Memory64 { address, size, .. } => super::map(address, size as usize),
            Bar::Io { .. } => Err(Error::WrongKind),
        }
    }

    /// Lets it use DMA, until the program ends.
    pub fn enable_dma(&mut self) {
        self.header.update_command(Config, |command| command | CommandRegister::BUS_MASTER_ENABLE);
    }
}
