//! The virtio block device that saved files are kept on. Requests are polled to their end.

use alloc::{boxed::Box, string::ToString};

use gx_fs::disk::{Device, Disk, Error};
use gx_link::{BOOT_DISK_SLOT, DISK_SLOT};
use virtio_drivers::{
    device::blk::{SECTOR_SIZE, VirtIOBlk},
    transport::{DeviceType, pci::PciTransport},
};

use crate::hal::virtio::{self, Dma};

struct Block(VirtIOBlk<Dma, PciTransport>);

fn failure(cause: impl ToString) -> Error {
    Error::Device(cause.to_string())
}

/// The device in gx's own slot, or else the first on the first bus that holds a disk of ours.
pub fn find() -> Option<Result<Box<dyn Device>, Error>> {
    if let Some(block) = open(DISK_SLOT) {
        return Some(block.map(|block| Box::new(block) as _));
    }
    let holds_a_disk =
        |block: &mut Block| !matches!(Disk::open(block), Err(Error::NotADisk | Error::Device(_)));
    let claim = |slot: u8| {
        virtio::claim_if(slot, DeviceType::Block, || {
            let mut block = open(slot)?.ok()?;
            holds_a_disk(&mut block).then_some(block)
        })
    };
    let block = (0..32).filter(|&slot| slot != BOOT_DISK_SLOT).find_map(claim)?;
    Some(Ok(Box::new(block)))
}

fn open(slot: u8) -> Option<Result<Block, Error>> {
    let start = |transport: PciTransport| VirtIOBlk::new(transport).map(Block).map_err(failure);
    Some(virtio::transport(slot, DeviceType::Block)?.map_err(failure).and_then(start))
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
