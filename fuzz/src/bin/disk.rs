//! A disk is read, with its checksums as they are and repaired, and gives back what is committed.
#![no_main]

use crc::{CRC_32_ISO_HDLC, Crc, Table};
use gx_fuzz::{Memory, accepted};
use gxlib_core::disk::{BLOCK, Disk, Error};

static CHECKSUM: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC);

fn library(device: &mut Memory) -> Result<Vec<u8>, Error> {
    let mut library = Vec::new();
    Disk::open(device)?.read(device, |piece| library.extend(piece)).map(|()| library)
}

/// Stores the library's checksum in both records, and then their own. The journal, which has a
/// target of its own, is left empty.
fn seal(device: &mut Memory, library_checksum: u32) {
    for record in device.0.chunks_exact_mut(BLOCK).take(2) {
        record[36..40].copy_from_slice(&library_checksum.to_le_bytes());
        record[40..48].fill(0);
        let checksum = CHECKSUM.checksum(&record[16..512]);
        record[12..16].copy_from_slice(&checksum.to_le_bytes());
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let device = &mut Memory(bytes.into());
    accepted(library(device));

    seal(device, 0);
    let Some(disk) = accepted(Disk::open(device)) else { return };
    let old = &bytes[disk.library().start as usize..disk.library().end as usize];
    seal(device, CHECKSUM.checksum(old));
    assert_eq!(library(device).unwrap(), old);

    let new = [b"new", old].concat();
    if accepted(disk.commit(device, new.len() as u64, new.chunks(1000))).is_some() {
        assert_eq!(library(device).unwrap(), new);
    }
});
