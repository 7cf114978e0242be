//! The framebuffer that the loader set up.

use bootloader_api::info::{FrameBuffer, PixelFormat};
use gx_desktop::{Frame, PixelOrder};

/// Without a framebuffer, the desktop is of a usual size and is drawn nowhere.
pub fn frame(framebuffer: Option<FrameBuffer>) -> Frame<'static> {
    let Some(framebuffer) = framebuffer else {
        return Frame {
            bytes: &mut [],
            width: 1280,
            height: 720,
            stride: 1280,
            pixel_size: 4,
            order: PixelOrder::Bgr,
        };
    };
    let info = framebuffer.info();
    let order = match info.pixel_format {
        PixelFormat::Rgb | PixelFormat::Unknown { red_position: 0, .. } => PixelOrder::Rgb,
        PixelFormat::U8 => PixelOrder::Grey,
        _ => PixelOrder::Bgr,
    };
    Frame {
        bytes: framebuffer.into_buffer(),
        width: info.width,
        height: info.height,
        stride: info.stride,
        pixel_size: info.bytes_per_pixel,
        order,
    }
}
