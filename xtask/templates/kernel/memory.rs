//! Each file in `tests` is a kernel of its own. List it in Cargo.toml, as this one is.
#![no_std]
#![no_main]

use bootloader_api::{BootInfo, info::MemoryRegionKind};
use CRATE::{SUCCESS, exit};

bootloader_api::entry_point!(main);

fn main(boot: &'static mut BootInfo) -> ! {
    let usable = boot.memory_regions.iter().filter(|region| region.kind == MemoryRegionKind::Usable);
    let bytes: u64 = usable.map(|region| region.end - region.start).sum();
    assert!(bytes > 16 << 20, "only {bytes} bytes are usable");
    exit(SUCCESS)
}
