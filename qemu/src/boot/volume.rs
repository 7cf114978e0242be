//! The boot volume of an EFI application: a folder, which QEMU shows as FAT.

use std::{fs, path::Path};

use anyhow::{Context, Result, ensure};
use gxlib_file::{Contents, Dates};

use super::ramdisk;
use crate::config::Addition;

/// Where firmware looks for the program to start.
const APPLICATION: &str = "EFI/BOOT/BOOTX64.EFI";
/// What QEMU's FAT holds, less its tables.
const MAX_BYTES: u64 = 500 << 20;

pub fn prepare(application: &Path, additions: &[Addition], folder: &Path) -> Result<()> {
    let first = Addition::Host { from: application.into(), place: Some(APPLICATION.into()) };
    let (dates, mut size, mut folders) = (Dates::from_environment()?, 0, Vec::<String>::new());
    for addition in [first].iter().chain(additions) {
        for member in ramdisk::members(addition, &dates, &mut Vec::new())? {
            let name = member.path.replace('\\', "/");
            ensure!(
                gxlib_core::path::fault(&name).is_none(),
                "{name} cannot name a file on the boot volume"
            );
            let file = folder.join(in_known_case(&name, &mut folders));
            fs::create_dir_all(file.parent().unwrap_or(folder))?;
            size += match &member.contents {
                Contents::Bytes(bytes) => fs::write(file, bytes).map(|()| bytes.len() as u64),
                Contents::File(from) | Contents::Part(from, _) => fs::copy(from, file),
            }
            .context(name)?;
            ensure!(size <= MAX_BYTES, "the boot volume holds at most {} MiB", MAX_BYTES >> 20);
        }
    }
    Ok(())
}

/// FAT ignores case, so `efi/x` must go in the folder `EFI`.
fn in_known_case(name: &str, known: &mut Vec<String>) -> String {
    let mut path = String::new();
    for part in name.split_inclusive('/') {
        path += part;
        match known.iter().find(|other| other.eq_ignore_ascii_case(&path)) {
            Some(other) => path.clone_from(other),
            None => known.push(path.clone()),
        }
    }
    path
}
