//! The record that says what a disk holds. There are two copies of it.

use alloc::vec;
use core::ops::Range;

use zerocopy::{
    FromBytes, Immutable, IntoBytes,
    little_endian::{U32, U64},
};

use super::{BLOCK, CHECKSUM, Device, Error, FIRST_SLOT};

pub const MAGIC: [u8; 8] = *b"GXDISK\r\n";
/// Version 1 has no journal, and zeros in its fields. So it is read as version 2 is.
pub const VERSION: u32 = 2;
pub const RECORDS: [u64; 2] = [0, BLOCK as u64];

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
pub struct Record {
    pub magic: [u8; 8],
    pub version: U32,
    /// Of [`Record::CHECKED`].
    pub checksum: U32,
    /// Counts the libraries. Its lowest bit is the slot.
    pub generation: U64,
    pub capacity: U64,
    pub length: U32,
    pub library_checksum: U32,
    pub journal_length: U32,
    /// Of the whole journal. Each entry carries it on.
    pub journal_checksum: U32,
}

impl Record {
    /// The rest of the record's first sector. If it were more, mending a torn sector further on
    /// could bring a dead record back to life.
    const CHECKED: Range<usize> = 16..512;

    /// It grows with every commit.
    pub fn age(&self) -> (u64, u32) {
        (self.generation.get(), self.journal_length.get())
    }

    fn is_known(&self) -> bool {
        (1..=VERSION).contains(&self.version.get())
    }

    pub fn slot(&self) -> u64 {
        FIRST_SLOT + self.generation.get() % 2 * self.capacity.get()
    }

    fn read(device: &mut dyn Device, offset: u64) -> Result<Result<Self, Error>, Error> {
        let mut block = vec![0; BLOCK];
        if offset + BLOCK as u64 <= device.size() {
            device.read(offset, &mut block)?;
        }
        Ok(match Self::read_from_prefix(&block) {
            Ok((record, _)) if record.magic == MAGIC => Some(record)
                .filter(|record| record.checksum == CHECKSUM.checksum(&block[Self::CHECKED]))
                .ok_or(Error::Damaged("neither record matches its checksum")),
            _ => Err(Error::NotADisk),
        })
    }

    /// Both records. The checksum does not cover the version, so a record that is its twin's but
    /// for an unknown version is damaged. A newer gx would have counted a commit.
    pub fn read_both(device: &mut dyn Device) -> Result<[Result<Self, Error>; 2], Error> {
        let mut records = [Self::read(device, RECORDS[0])?, Self::read(device, RECORDS[1])?];
        for index in 0..2 {
            records[index] = match (&records[index], &records[1 - index]) {
                (Ok(record), twin) if !record.is_known() => match twin {
                    Ok(twin) if twin.is_known() && twin.checksum == record.checksum => {
                        Err(Error::Damaged("a record's version"))
                    }
                    _ => return Err(Error::Version(record.version.get())),
                },
                _ => continue,
            };
        }
        Ok(records)
    }

    pub fn write(mut self, device: &mut dyn Device, offset: u64) -> Result<(), Error> {
        let mut block = self.as_bytes().to_vec();
        block.resize(BLOCK, 0);
        self.version = VERSION.into();
        self.checksum = CHECKSUM.checksum(&block[Self::CHECKED]).into();
        block[..size_of::<Self>()].copy_from_slice(self.as_bytes());
        device.write(offset, &block).and_then(|()| device.flush())
    }
}
