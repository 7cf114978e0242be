//! Divides the usable RAM between the heap and the frame allocator.

use core::ops::Range;

use bootloader_api::info::{MemoryRegion, MemoryRegionKind};
use spin::Once;

use super::frames::PAGE;

/// The first megabyte holds firmware data that a reset needs again.
const LOWEST: u64 = 1 << 20;

/// The loader's map of memory.
pub(super) static REGIONS: Once<&[MemoryRegion]> = Once::new();

/// Page-aligned ranges of physical memory. Firmware lists many, but few once neighbours are joined.
pub type Ranges = heapless::Vec<Range<u64>, 64>;

pub struct Division {
    pub heap: Range<u64>,
    pub frames: Ranges,
}

/// Gives the heap five eighths of the RAM outside `reserved`, or as much as lies in one piece.
pub fn divide(regions: &[MemoryRegion], reserved: Range<u64>) -> Division {
    let mut frames = Ranges::new();
    for region in regions.iter().filter(|region| region.kind == MemoryRegionKind::Usable) {
        for part in [
            region.start..region.end.min(reserved.start),
            region.start.max(reserved.end)..region.end,
        ] {
            let part = part.start.max(LOWEST).next_multiple_of(PAGE)..part.end / PAGE * PAGE;
            match frames.last_mut() {
                _ if part.is_empty() => {}
                Some(last) if last.end == part.start => last.end = part.end,
                // If the list is full, the range goes unused.
                _ => drop(frames.push(part)),
            }
        }
    }

    let size = |range: &Range<u64>| range.end - range.start;
    let share = frames.iter().map(size).sum::<u64>() / PAGE * 5 / 8 * PAGE;
    let largest =
        frames.iter_mut().max_by_key(|range| size(range)).expect("the machine has memory");
    let heap = largest.start..largest.start + share.min(size(largest));
    largest.start = heap.end;
    Division { heap, frames }
}

/// Whether all of `pages` is the firmware's: the first megabyte, and where ACPI's tables can be.
pub(super) fn is_firmware_data(pages: &Range<u64>) -> bool {
    use MemoryRegionKind::{UnknownBios, UnknownUefi};
    let is_firmwares = |page: u64| {
        REGIONS.get().into_iter().copied().flatten().any(|region| {
            // Reserved, and ACPI's two kinds.
            matches!(region.kind, UnknownBios(2..=4) | UnknownUefi(9 | 10))
                && (region.start / PAGE * PAGE..region.end).contains(&page)
        })
    };
    // A search for ACPI's root pointer reads a few bytes past the first megabyte.
    (pages.start < LOWEST && pages.end <= LOWEST + PAGE)
        || pages.clone().step_by(PAGE as usize).all(is_firmwares)
}

#[cfg(feature = "tests")]
kernel_tests! {
    fn the_ramdisk_is_in_neither_pool() {
        let usable = |start: u64, end: u64| MemoryRegion { start, end, kind: MemoryRegionKind::Usable };
        let ramdisk = (8 << 20) + 5..(9 << 20) + 5;
        let Division { heap, frames } = divide(&[usable(0, 4 << 20), usable(4 << 20, 65 << 20)], ramdisk);
        assert_eq!(heap.start, (9 << 20) + PAGE);
        assert_eq!(frames, [1 << 20..8 << 20, heap.end..65 << 20]);
        assert_eq!((heap.end - heap.start) >> 20, 39);
    }
}
