//! One program's use of devices, which ends with the program.

use alloc::{
    alloc::{Layout, alloc_zeroed, dealloc},
    collections::BTreeMap,
    vec::Vec,
};
use core::{
    ops::Range,
    ptr::NonNull,
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use gx_platform::{
    DeviceError, Width,
    reserve::{self, OutOfMemory},
};
use spin::mutex::SpinMutex;
use virtio_drivers::transport::pci::bus::{Command, DeviceFunction, PciRoot};
use x86_64::structures::paging::PageTableFlags as Flags;

use super::{
    address_space::{AddressSpace, BORROWED},
    frames::{self, PAGE},
    grant,
    pci::{self, Config},
    physical, pic,
    ports::BytePort,
};

/// Many devices take only 32-bit addresses.
const DMA_END: u64 = 4 << 30;

/// For each PCI function, the program that last wrote its command register.
static OWNERS: SpinMutex<BTreeMap<DeviceFunction, u64>> = SpinMutex::new(BTreeMap::new());

pub struct Claims {
    id: u64,
    /// What it has written to the PCI address port and the RTC's index port.
    pci_address: u32,
    rtc_index: u8,
    /// The BAR of a kept device whose size it is asking for, and the answer.
    sizing: Option<(DeviceFunction, u8, u32)>,
    /// How often each IRQ had fired when it last looked.
    irqs_seen: [u32; pic::IRQ_COUNT as usize],
    /// Its DMA memory that comes from the heap.
    blocks: Vec<(NonNull<u8>, Layout)>,
    uses_dma: bool,
}

impl Claims {
    pub fn new() -> Self {
        static LAST_ID: AtomicU64 = AtomicU64::new(0);
        let (id, irqs_seen) = (LAST_ID.fetch_add(1, Relaxed), pic::counts());
        Self {
            id,
            pci_address: 0,
            rtc_index: 0,
            sizing: None,
            irqs_seen,
            blocks: Vec::new(),
            uses_dma: false,
        }
    }

    /// The address of zeroed memory for `pages`, in one piece, and the flags to map it with. The heap
    /// hands out its lowest first, but with many gigabytes of RAM all of it lies too high.
    pub fn allocate_dma(&mut self, pages: &Range<u64>) -> Result<(u64, Flags), DeviceError> {
        grant::get()?;
        AddressSpace::check_frames(pages, 0)?;
        self.uses_dma = true;
        let size = pages.end - pages.start;
        reserve::check(size as usize)?;
        reserve::grow(&mut self.blocks, 1)?;
        let layout = Layout::from_size_align(size.max(1) as usize, PAGE as usize);
        let layout = layout.map_err(|_| OutOfMemory)?;
        // SAFETY: the size is not zero.
        let block = NonNull::new(unsafe { alloc_zeroed(layout) }).ok_or(OutOfMemory)?;
        let address = physical::address_of(block);
        if address + size <= DMA_END {
            self.blocks.push((block, layout));
            return Ok((address, BORROWED));
        }
        // SAFETY: it was allocated just now.
        unsafe { dealloc(block.as_ptr(), layout) };
        AddressSpace::check_frames(pages, size)?;
        Ok((frames::allocate_contiguous(size, DMA_END).ok_or(OutOfMemory)?, Flags::empty()))
    }

    /// Whether `irq` has fired since the last time that this said so. If not, it is unmasked.
    pub fn poll_irq(&mut self, irq: u8) -> Result<bool, DeviceError> {
        grant::get()?;
        if !pic::is_free(irq) {
            return Err(DeviceError::Kept("an IRQ"));
        }
        let seen = &mut self.irqs_seen[usize::from(irq)];
        let count = pic::unmask_unless_fired(irq, *seen);
        Ok(core::mem::replace(seen, count) != count)
    }

    /// Does an `in`, or an `out` of `value`, that has trapped. Returns what an `in` reads.
    pub fn port_io(
        &mut self,
        port: u16,
        width: Width,
        value: Option<u32>,
    ) -> Result<u32, DeviceError> {
        let grant = grant::get()?;
        let [offset, slot, bus, enable] = self.pci_address.to_le_bytes();
        let function = DeviceFunction { bus, device: slot >> 3, function: slot & 7 };
        let is_selected = enable & 0x80 != 0 && !grant::is_hidden(function);
        let offset = offset & !3 | port as u8 & 3;
        let is_pci_data = (pci::DATA_PORT..=pci::DATA_PORT + 4 - width as u16).contains(&port);

        match (port, width, value) {
            (pci::ADDRESS_PORT, Width::Dword, None) => return Ok(self.pci_address),
            (pci::ADDRESS_PORT, Width::Dword, Some(address)) => self.pci_address = address,
            (_, _, None) if is_pci_data && is_selected => {
                return Ok(match self.sizing {
                    Some((sized, bar, mask)) if (sized, bar) == (function, offset) => mask,
                    _ => Config::read(function, offset, width),
                });
            }
            (_, _, Some(value))
                if is_pci_data && is_selected && grant.functions.contains(&function) =>
            {
                if offset == pci::COMMAND {
                    OWNERS.lock().insert(function, self.id);
                }
                Config::write(function, offset, width, value);
            }
            // A kept device cannot be moved, but a scan of the bus must still learn its sizes.
            (_, Width::Dword, Some(value))
                if is_pci_data && is_selected && pci::BARS.contains(&offset) =>
            {
                let mask = || (function, offset, Config::try_bar(function, offset, value));
                self.sizing = (value >= 0xFFFF_FFF0).then(mask);
            }
            // The top bit would mask the NMI.
            (0x70, Width::Byte, Some(index)) => self.rtc_index = index as u8 & 0x7F,
            (0x71, Width::Byte, value) => {
                BytePort::RtcIndex.write(self.rtc_index);
                match value {
                    Some(value) => BytePort::RtcData.write(value as u8),
                    None => return Ok(BytePort::RtcData.read().into()),
                }
            }
            _ => {
                if let Some(what) = grant::kept_port(port, width) {
                    return Err(DeviceError::Kept(what));
                }
            }
        }
        // As from a bus on which nothing answers.
        Ok(u32::MAX)
    }

    /// Stops its devices' DMA. A device that nobody owns may have been left running by the firmware.
    fn stop_dma(&self, functions: &[DeviceFunction]) {
        let (mut owners, mut root) = (OWNERS.lock(), PciRoot::new(Config));
        for &function in functions {
            if owners.get(&function).map_or(self.uses_dma, |&owner| owner == self.id) {
                owners.remove(&function);
                let (_, command) = root.get_status_command(function);
                root.set_command(function, command - Command::BUS_MASTER);
            }
        }
        if self.uses_dma {
            BytePort::IsaDmaMasks.write(0x0F);
            // Channel 4 only links the two controllers.
            BytePort::IsaDmaMasksHigh.write(0x0E);
        }
    }
}

impl Drop for Claims {
    fn drop(&mut self) {
        if let Ok(grant) = grant::get() {
            self.stop_dma(&grant.functions);
        }
        for (block, layout) in self.blocks.drain(..) {
            // SAFETY: it came from `allocate_dma`, and neither the program nor its devices still run.
            unsafe { dealloc(block.as_ptr(), layout) };
        }
    }
}
