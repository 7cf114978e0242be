//! What the direct loader copies into memory, for a QEMU that serves one test after another.
//!
//! QEMU maps its `-initrd`, so the next boot sees what has been written to that file. The kernel's
//! own file is loaded only once, which keeps the code that QEMU has translated from it.

use std::{
    fs::File,
    io::{self, Write},
    path::Path,
};

use gx_link::plan::{LOAD_LIST, PLAN};

use super::media::Media;

/// Its name in a machine's folder.
pub const NAME: &str = "loads";
/// The size of the file, which cannot change. Copying more would cost much of what is saved.
const CAPACITY: u64 = 12 << 20;

/// Whether the machine can boot from one.
pub fn fits(media: &Media) -> bool {
    let size = |file: &Path| file.metadata().map_or(CAPACITY, |data| data.len());
    let block = media.layout.as_ref().map_or(CAPACITY, |layout| layout.block.len() as u64);
    let has_room = u64::from(media.memory) << 20 >= 2 * CAPACITY;
    // Elsewhere, a private mapping need not follow its file.
    cfg!(target_os = "linux")
        && has_room
        && block + size(&media.kernel) + size(&media.ramdisk) + 4096 <= CAPACITY
}

/// Writes the one in `folder`.
pub fn write(folder: &Path, media: &Media, with_kernel: bool) -> io::Result<()> {
    let layout = media.layout.as_ref().ok_or(io::ErrorKind::InvalidInput)?;
    let mut list =
        File::options().write(true).create(true).truncate(false).open(folder.join(NAME))?;
    list.set_len(CAPACITY)?;
    let header = |address: u64, length: u64| [address, length].map(u64::to_le_bytes).concat();
    list.write_all(&[&LOAD_LIST[..], &header(PLAN, layout.block.len() as u64)].concat())?;
    list.write_all(&layout.block)?;
    let files = layout.files.into_iter().zip([&media.kernel, &media.ramdisk]);
    for (address, file) in files.skip(usize::from(!with_kernel)) {
        list.write_all(&header(address, file.metadata()?.len()))?;
        io::copy(&mut File::open(file)?, &mut list)?;
    }
    list.write_all(&header(0, 0))
}
