//! Sets a mode on QEMU's standard VGA card without a video BIOS (QEMU's `docs/specs/standard-vga`).

use bootloader_api::info::{FrameBufferInfo, PixelFormat};
use x86_64::instructions::port::{Port, PortWrite};

use crate::pci::{FIRST_BAR, Function};

const CARD: u32 = 0x1111_1234;

const VBE_INDEX: u16 = 0x1CE;
const VBE_DATA: u16 = 0x1CF;
/// Enabled, linear, and not cleared.
const VBE_ON: u16 = 0x01 | 0x40 | 0x80;
const ATTRIBUTE_INDEX: u16 = 0x3C0;
const UNBLANK: u8 = 0x20;

fn write<T: PortWrite>(port: u16, value: T) {
    // SAFETY: these ports configure only the card.
    unsafe { Port::new(port).write(value) }
}

/// Sets the mode that `size` names, such as `1280x720`, and returns the framebuffer's address.
pub fn set_mode(size: &str) -> Option<(u64, FrameBufferInfo)> {
    let (width, height) = size.split_once('x')?;
    let (width, height): (u16, u16) = (width.parse().ok()?, height.parse().ok()?);
    let card = (0..32).map(|slot| Function::new(0, slot, 0)).find(|card| card.read(0) == CARD)?;
    let framebuffer = card.read(FIRST_BAR) & !0xF;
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
    Some((framebuffer.into(), layout))
}
