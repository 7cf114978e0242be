//! The virtio block device that saved files are kept on. Requests are polled to their end.

use alloc::{boxed::Box, string::ToString};

use gx_fs::disk::{Device, Error};
use virtio_drivers::{
    device::blk::{SECTOR_SIZE, VirtIOBlk},
    transport::{DeviceType, pci::PciTransport},
};

use crate::hal::virtio::{self, Dma};

struct Block(VirtIOBlk<Dma, PciTransport>);

fn failure(cause: impl ToString) -> Error {
    Error::Device(cause.to_string())
}

/// The device, if the machine has one.
pub fn find() -> Option<Result<Box<dyn Device>, Error>> {
    let start = |transport: PciTransport| {
        VirtIOBlk::new(transport).map(|device| Box::new(Block(device)) as _).map_err(failure)
    };
    Some(virtio::transport(gx_link::DISK_SLOT, DeviceType::Block)?.map_err(failure).and_then(start))
}

impl Device for Block {
    fn size(&self) -> u64 {
        self.0.capacity() * SECTOR_SIZE as u64
    }

    fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), Error> {
        self.0.read_blocks(offset as usize / SECTOR_SIZE, buffer).map_err(failure)
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Error> {
        self.0.write_blocks(offset as usize / SECTOR_SIZE, bytes).map_err(failure)
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.0.flush().map_err(failure)
    }
}
