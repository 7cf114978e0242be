//! `gx-image KERNEL RAMDISK OUT [--stock]`: writes a disk image for the firmware that it was built
//! for. With `--stock` it is just as the `bootloader` crate makes it, which is a benchmark's baseline.

use std::{
    env,
    error::Error,
    fs,
    io::{self, Cursor},
    path::{Path, PathBuf},
};

use bootloader::{BootConfig, DiskImageBuilder};
use fatfs::{FileSystem, FormatVolumeOptions, FsOptions};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const SECTOR: usize = 512;
/// Where the MBR has the first sector of its second partition, which is the FAT volume.
const VOLUME_START: usize = 0x1D6;
/// The size of the BIOS bootloader's buffer, which it fills for each cluster, however small.
const CLUSTER: u32 = 16 << 10;

fn main() -> Result<()> {
    let arguments: Vec<PathBuf> = env::args_os().skip(1).map(PathBuf::from).collect();
    let (kernel, ramdisk, out, is_stock) = match &arguments[..] {
        [kernel, ramdisk, out] => (kernel, ramdisk, out, false),
        [kernel, ramdisk, out, flag] if flag.as_os_str() == "--stock" => {
            (kernel, ramdisk, out, true)
        }
        _ => return Err("usage: gx-image KERNEL RAMDISK OUT [--stock]".into()),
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
    if cfg!(feature = "bios") && !is_stock {
        enlarge_clusters(out)?;
    }
    Ok(())
}

/// Formats a BIOS image's volume again, with the same files in clusters of [`CLUSTER`] bytes.
///
/// The bootloader makes two reads for each cluster, and the BIOS spins until each is done. Where
/// QEMU's threads share a busy core a read costs whole time slices, so the thousands of small
/// clusters in a stock image take minutes.
fn enlarge_clusters(path: &Path) -> Result<()> {
    let mut image = fs::read(path)?;
    let first_sector = u32::from_le_bytes(image[VOLUME_START..][..4].try_into()?);
    let volume = &mut image[first_sector as usize * SECTOR..];
    let old = FileSystem::new(Cursor::new(volume.to_vec()), FsOptions::new())?;

    volume.fill(0);
    let format = FormatVolumeOptions::new().bytes_per_cluster(CLUSTER);
    fatfs::format_volume(Cursor::new(&mut *volume), format)?;
    let new = FileSystem::new(Cursor::new(volume), FsOptions::new())?;
    for entry in old.root_dir().iter() {
        let entry = entry?;
        io::copy(&mut entry.to_file(), &mut new.root_dir().create_file(&entry.file_name())?)?;
    }
    new.unmount()?;
    Ok(fs::write(path, image)?)
}
