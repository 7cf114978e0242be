//! The `virtio-drivers` crate, unchanged, on a block device. Run it with
//! `gx exec apps/drivers --bin block --device virtio-blk-pci`.
#![no_std]
#![no_main]

#[cfg(test)]
#[macro_use]
extern crate gx_test;

use gx_app::{
    device::{pci, virtio},
    println,
};
use virtio_drivers::{device::blk::VirtIOBlk, transport::pci::PciTransport};

gx_app::entry!(main);

fn open() -> VirtIOBlk<virtio::Hal, PciTransport> {
    let mut device = pci::find(0x1AF4, 0x1001).expect("no virtio block device");
    let transport = virtio::transport(&mut device).expect("no transport");
    VirtIOBlk::new(transport).expect("the device does not start")
}

fn main() {
    println!("{} sectors", open().capacity());
}

#[test]
#[device("virtio-blk-pci,scratch=2")]
fn sectors_keep_what_is_written() -> virtio_drivers::Result {
    let mut disk = open();
    assert_eq!(disk.capacity(), 4096);
    for sector in 0..100 {
        disk.write_blocks(sector * 16, &[sector as u8; 8192])?;
    }
    let mut bytes = [0xFF; 1024];
    disk.read_blocks(99 * 16 + 15, &mut bytes)?;
    assert_eq!((&bytes[..512], &bytes[512..]), (&[99; 512][..], &[0; 512][..]));
    assert!(disk.read_blocks(4096, &mut bytes).is_err());
    Ok(())
}
