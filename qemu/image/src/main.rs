//! `gx-image KERNEL RAMDISK OUT`: writes a disk image for the firmware that it was built for.

use std::{env, error::Error, path::PathBuf};

use bootloader::{BootConfig, DiskImageBuilder};

fn main() -> Result<(), Box<dyn Error>> {
    let paths: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    let [kernel, ramdisk, out] = &paths[..] else {
        return Err("usage: gx-image KERNEL RAMDISK OUT".into());
    };

    let mut config = BootConfig::default();
    config.frame_buffer_logging = false;
    config.serial_logging = false;
    let mut image = DiskImageBuilder::new(kernel.clone());
    image.set_boot_config(&config);
    // The bootloader cannot load an empty file; the kernel reports a missing ramdisk itself.
    if ramdisk.metadata()?.len() > 0 {
        image.set_ramdisk(ramdisk.clone());
    }

    #[cfg(feature = "bios")]
    image.create_bios_image(out)?;
    #[cfg(feature = "uefi")]
    image.create_uefi_image(out)?;
    if !out.exists() {
        return Err("build gx-image with the feature `bios` or `uefi`".into());
    }
    Ok(())
}
