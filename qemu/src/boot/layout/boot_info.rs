//! The bytes of a `BootInfo`. It and all its parts are `repr(C)`.

use std::{mem::offset_of, ops::Range};

use bootloader_api::{
    BootInfo, BootloaderConfig,
    info::{FrameBufferInfo, MemoryRegion, MemoryRegionKind},
};
use gx_link::plan::RSDP;

use super::{Board, Kernel};

const MAX_REGIONS: usize = 10;
/// With the memory map that follows it.
pub const SIZE: u64 = (size_of::<BootInfo>() + MAX_REGIONS * size_of::<MemoryRegion>()) as u64;
/// Where a serialised configuration has the version of its API.
const VERSION: Range<usize> = 16..23;
/// The tags of `Optional` and of `PixelFormat`.
const SOME: u64 = 0;
const NONE: u64 = 1;
const BGR: u64 = 1;

/// Where the parts have been placed.
pub struct Addresses {
    pub bias: u64,
    /// The physical address of the kernel's file. The other addresses are virtual.
    pub file: u64,
    pub stack: u64,
    pub framebuffer: u64,
    pub mapped_ramdisk: Option<u64>,
    pub window: Option<u64>,
    pub recursive: Option<u16>,
}

/// The `BootInfo` for `address`, and its memory map.
pub fn encode(
    kernel: &Kernel,
    board: Board,
    placed: &Addresses,
    address: u64,
    regions: &[(Range<u64>, MemoryRegionKind); MAX_REGIONS],
) -> Vec<u8> {
    let mut words = vec![0_u64; size_of::<BootInfo>() / 8];
    let mut put =
        |offset: usize, values: &[u64]| words[offset / 8..][..values.len()].copy_from_slice(values);
    let optional = |value: Option<u64>| value.map_or([NONE, 0], |value| [SOME, value]);

    let regions: Vec<[u64; 3]> =
        regions.iter().filter(|(range, _)| !range.is_empty()).map(region).collect();
    put(
        offset_of!(BootInfo, memory_regions),
        &[address.wrapping_add(size_of::<BootInfo>() as u64), regions.len() as u64],
    );

    let [width, height] = board.screen.map(u64::from);
    let screen = offset_of!(BootInfo, framebuffer) + 16;
    put(offset_of!(BootInfo, framebuffer), &[SOME, placed.framebuffer]);
    put(screen + offset_of!(FrameBufferInfo, byte_len), &[width * height * 4]);
    put(screen + offset_of!(FrameBufferInfo, width), &[width]);
    put(screen + offset_of!(FrameBufferInfo, height), &[height]);
    put(screen + offset_of!(FrameBufferInfo, pixel_format), &[BGR]);
    put(screen + offset_of!(FrameBufferInfo, bytes_per_pixel), &[4]);
    put(screen + offset_of!(FrameBufferInfo, stride), &[width]);

    put(offset_of!(BootInfo, physical_memory_offset), &optional(placed.window));
    put(
        offset_of!(BootInfo, recursive_index),
        &[placed.recursive.map_or(NONE, |index| SOME | u64::from(index) << 32)],
    );
    put(offset_of!(BootInfo, rsdp_addr), &optional(board.has_acpi.then_some(RSDP)));
    let tls = kernel.tls.map_or([NONE, 0, 0, 0], |[start, stored, size]| {
        [SOME, start.wrapping_add(placed.bias), stored, size]
    });
    put(offset_of!(BootInfo, tls_template), &tls);
    put(offset_of!(BootInfo, ramdisk_addr), &optional(placed.mapped_ramdisk));
    put(offset_of!(BootInfo, ramdisk_len), &[board.ramdisk]);
    put(offset_of!(BootInfo, kernel_addr), &[placed.file]);
    put(offset_of!(BootInfo, kernel_len), &[kernel.size]);
    put(offset_of!(BootInfo, kernel_image_offset), &[placed.bias]);
    put(offset_of!(BootInfo, kernel_stack_bottom), &[placed.stack]);
    put(offset_of!(BootInfo, kernel_stack_len), &[kernel.config.kernel_stack_size]);

    let mut bytes: Vec<u8> =
        words.into_iter().chain(regions.into_iter().flatten()).flat_map(u64::to_le_bytes).collect();
    // The kernel's own version, as the bootloader that goes with it would give.
    let version = &BootloaderConfig::serialize(&kernel.config)[VERSION];
    bytes[offset_of!(BootInfo, api_version)..][..version.len()].copy_from_slice(version);
    bytes
}

fn region((range, kind): &(Range<u64>, MemoryRegionKind)) -> [u64; 3] {
    let kind = match *kind {
        MemoryRegionKind::Usable => 0,
        MemoryRegionKind::UnknownBios(number) => 3 | u64::from(number) << 32,
        _ => 1,
    };
    [range.start, range.end, kind]
}
