//! What the host can grant programs: all of the machine's devices but those that the kernel keeps.
//!
//! This guards against mistakes, not against malice: a device's DMA can reach any memory.

use alloc::{vec, vec::Vec};
use core::ops::{Range, RangeInclusive};

use gx_link::{BOOT_DISK_SLOT, BULK_SLOT, DISK_SLOT, EXIT_PORT};
use gx_platform::{DeviceError, Width};
use spin::Once;
use virtio_drivers::transport::pci::bus::{BarInfo, Command, DeviceFunction, PciRoot};
use x86_64::structures::paging::PageTableFlags as Flags;

use super::{
    gdt, memory_map,
    pci::{self, Config},
    ports::BytePort,
    virtio,
};

/// The ports that the kernel keeps, and what each is.
const KEPT_PORTS: [(RangeInclusive<u16>, &str); 6] = [
    (0x20..=0x21, "an interrupt controller"),
    (0xA0..=0xA1, "an interrupt controller"),
    (0x4D0..=0x4D1, "an interrupt controller"),
    (0x2F8..=0x2FF, "the link to the host"),
    (EXIT_PORT..=EXIT_PORT, "the exit port"),
    (0xCF9..=0xCF9, "the reset control"),
];
/// These take an index and then data, and a program may be pre-empted in between. So they trap, and
/// each program has an index of its own.
const INDEXED_PORTS: [RangeInclusive<u16>; 2] =
    [0x70..=0x71, pci::ADDRESS_PORT..=pci::DATA_PORT + 3];
/// The I/O APIC, the HPET and the local APIC.
const KEPT_MEMORY: [Range<u64>; 3] =
    [0xFEC0_0000..0xFEC0_1000, 0xFED0_0000..0xFED0_1000, 0xFEE0_0000..0xFEF0_0000];
/// IRQs 10 and 11, to which every firmware routes PCI. Sharing a line needs it level-triggered, and
/// neither OVMF nor the direct boot sets that.
const PCI_IRQS: u8 = 0b1100;
/// The end of physical addresses.
const MAX_ADDRESS: u64 = 1 << 52;
/// The vendor and device of QEMU's VGA card.
const VGA: u32 = 0x1111_1234;

static GRANT: Once<Grant> = Once::new();

pub(super) struct Grant {
    /// RAM, and the memory of the kernel's devices.
    kept_memory: Vec<Range<u64>>,
    /// The PCI functions that programs may configure.
    pub functions: Vec<DeviceFunction>,
}

/// Grants access, to every program from now on.
pub fn grant() {
    GRANT.call_once(Grant::new);
    BytePort::LevelTriggersHigh.write(PCI_IRQS);
    let kept = KEPT_PORTS.map(|(ports, _)| ports);
    gdt::open_ports_but(kept.into_iter().chain(INDEXED_PORTS).flatten());
}

pub(super) fn get() -> Result<&'static Grant, DeviceError> {
    GRANT.get().ok_or(DeviceError::NotGranted)
}

/// What the kernel keeps among the `width` ports from `port` on.
pub(super) fn kept_port(port: u16, width: Width) -> Option<&'static str> {
    let last = port.saturating_add(width as u16 - 1);
    let kept = KEPT_PORTS.iter().find(|(ports, _)| port <= *ports.end() && *ports.start() <= last);
    kept.map(|(_, what)| *what)
}

/// Whether it is one of the kernel's disks or its bulk port, which programs do not see.
pub(super) fn is_hidden(function: DeviceFunction) -> bool {
    let slot = function.device;
    function.bus == 0
        && ([DISK_SLOT, BOOT_DISK_SLOT, BULK_SLOT].contains(&slot)
            || super::virtio::is_claimed(slot))
}

impl Grant {
    fn new() -> Self {
        let low_ram = 0..(16 << 20) + cmos_size(&[0x35, 0x34]);
        let high_ram = 4 << 30..(4 << 30) + cmos_size(&[0x5D, 0x5C, 0x5B]);
        let mut kept_memory = vec![low_ram, high_ram, virtio::REGISTERS];
        kept_memory.extend(KEPT_MEMORY);

        let (all, mut root) = (Config::functions(), PciRoot::new(Config));
        let screen = all.iter().find(|&&function| Config::read(function, 0, Width::Dword) == VGA);
        let mut functions: Vec<DeviceFunction> = Vec::new();
        for &function in &all {
            // The host bridge maps RAM, and the ISA bridge routes interrupts.
            let is_chipset =
                matches!(function, DeviceFunction { bus: 0, device: 0 | 1, function: 0 });
            let (_, command) = root.get_status_command(function);
            if is_hidden(function) || Some(&function) == screen || is_chipset {
                // None of these needs its interrupt, which a program's device may share.
                root.set_command(function, command | Command::INTERRUPT_DISABLE);
                let bars = root.bars(function).unwrap_or_default().into_iter().flatten();
                let memory = bars.filter_map(|bar: BarInfo| bar.memory_address_size());
                kept_memory.extend(memory.map(|(address, size)| address..address + size));
            } else {
                // OVMF switches on only the devices for which it has a driver.
                root.set_command(function, command | Command::IO_SPACE | Command::MEMORY_SPACE);
                functions.push(function);
            }
        }
        Self { kept_memory, functions }
    }

    /// Checks that a program may map `memory`, and gives the flag for writing if it may do that too.
    pub fn access_to(&self, memory: &Range<u64>) -> Result<Flags, DeviceError> {
        let overlaps = |kept: &Range<u64>| kept.start.max(memory.start) < kept.end.min(memory.end);
        if memory.end <= MAX_ADDRESS && !self.kept_memory.iter().any(overlaps) {
            Ok(Flags::WRITABLE)
        } else if memory_map::is_firmware_data(memory) {
            Ok(Flags::empty())
        } else {
            Err(DeviceError::Kept("memory"))
        }
    }
}

/// A size of RAM, which the CMOS has in units of 64 KiB. The loaders' maps leave some RAM out.
fn cmos_size(registers: &[u8]) -> u64 {
    let mut units: u64 = 0;
    for &register in registers {
        BytePort::RtcIndex.write(register);
        units = units << 8 | u64::from(BytePort::RtcData.read());
    }
    units << 16
}
