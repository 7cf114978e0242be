//! A disk's journal is read, and what it holds is applied to the disk's library: by the host,
//! and by the kernel, which must then be able to save.
#![no_main]

use gx_fs::{DosTime, FileSystem, Path};
use gx_fuzz::{Memory, accepted};
use gxlib_core::{
    Editor, Library,
    disk::{self, BLOCK, Disk},
};

libfuzzer_sys::fuzz_target!(|entries: &[u8]| {
    let device = &mut Memory(vec![0; Disk::device_size(64 << 10) as usize]);
    Disk::format(device, &Editor::<&[u8]>::new().finish().unwrap().to_vec(&[])).unwrap();
    // Each line is an entry, so that the input need not hold the padding.
    for entry in entries.split(|&byte| byte == b'\n') {
        let mut journal = entry.to_vec();
        journal.resize(entry.len().next_multiple_of(BLOCK), 0);
        if let Some(Ok(change)) = disk::changes(&journal).next() {
            accepted(Disk::open(device).unwrap().append(device, &change));
        }
    }
    let (disk, mut merged) = (Disk::open(device).unwrap(), Vec::new());
    if accepted(disk.read(device, |piece| merged.extend(piece))).is_some() {
        Library::read(&merged[..]).unwrap();
    }
    let mut files = FileSystem::default();
    if accepted(files.set_disk(Box::new(Memory(device.0.clone())))).is_some() {
        accepted(files.list(&Path::new("/")));
        // It is too long for the journal, so a whole library is written.
        accepted(files.write(&Path::new("a"), vec![0; 62 << 10].into(), DosTime::UNKNOWN));
    }
});
