//! Sets a mode on QEMU's standard VGA card without a video BIOS (QEMU's `docs/specs/standard-vga`).

use bootloader_api::info::{FrameBufferInfo, PixelFormat};
use x86_64::instructions::port::{Port, PortWrite};

const CARD: u32 = 0x1111_1234;
/// Inside the PCI hole, where our ROM assigns nothing.
const FRAMEBUFFER: u32 = 0xFD00_0000;

const PCI_ADDRESS: u16 = 0xCF8;
const PCI_DATA: u16 = 0xCFC;
const PCI_COMMAND: u32 = 0x04;
const PCI_BAR_0: u32 = 0x10;
const DECODE_PORTS_AND_MEMORY: u32 = 0b11;

const VBE_INDEX: u16 = 0x1CE;
const VBE_DATA: u16 = 0x1CF;
/// Enabled, linear, and not cleared.
const VBE_ON: u16 = 0x01 | 0x40 | 0x80;
const ATTRIBUTE_INDEX: u16 = 0x3C0;
const UNBLANK: u8 = 0x20;

fn write<T: PortWrite>(port: u16, value: T) {
    // SAFETY: these ports configure only the card, and its memory is placed where no RAM is.
    unsafe { Port::new(port).write(value) }
}

/// Sets the mode that `size` names, such as `1280x720`, and returns the framebuffer's address.
pub fn set_mode(size: &str) -> Option<(u64, FrameBufferInfo)> {
    let (width, height) = size.split_once('x')?;
    let (width, height): (u16, u16) = (width.parse().ok()?, height.parse().ok()?);
    let select = |slot: u32, register: u32| write(PCI_ADDRESS, 1 << 31 | slot << 11 | register);
    let slot = (0..32).find(|&slot| {
        select(slot, 0);
        // SAFETY: reading a device's id has no effect.
        CARD == unsafe { Port::new(PCI_DATA).read() }
    })?;
    for (register, value) in [(PCI_BAR_0, FRAMEBUFFER), (PCI_COMMAND, DECODE_PORTS_AND_MEMORY)] {
        select(slot, register);
        write(PCI_DATA, value);
    }
    for (register, value) in [(1_u16, width), (2, height), (3, 32), (4, VBE_ON)] {
        write(VBE_INDEX, register);
        write(VBE_DATA, value);
    }
    write(ATTRIBUTE_INDEX, UNBLANK);

    let (width, height) = (usize::from(width), usize::from(height));
    let layout = FrameBufferInfo {
        byte_len: width * height * 4,
        width,
        height,
        pixel_format: PixelFormat::Bgr,
        bytes_per_pixel: 4,
        stride: width,
    };
    Some((FRAMEBUFFER.into(), layout))
}
