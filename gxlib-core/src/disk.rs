//! A library on a block device, replaced so that a power cut leaves the old one or the new.
//!
//! The device holds two copies of a record, then two slots. A commit writes the library to the slot
//! that is not in use, then each record in turn, and flushes after each of the three. So there is
//! always one sound record whose slot is whole; and since both end up naming the new library, damage
//! to one can never bring back an older state.

use alloc::{string::String, vec, vec::Vec};
use core::ops::Range;

use crc::{CRC_32_ISO_HDLC, Crc, Table};
use zerocopy::{
    FromBytes, Immutable, IntoBytes,
    little_endian::{U32, U64},
};

/// Every offset and length that a [`Device`] is given is a multiple of this.
pub const BLOCK: usize = 4096;
/// The member of a disk's library that lists the ramdisk's removed files, a folded path a line.
pub const REMOVED: &str = ".gx-removed";

const MAGIC: [u8; 8] = *b"GXDISK\r\n";
const VERSION: u32 = 1;
const RECORDS: [u64; 2] = [0, BLOCK as u64];
const FIRST_SLOT: u64 = 2 * BLOCK as u64;
/// How much is read or written at once.
const CHUNK: usize = 32 * BLOCK;

static CHECKSUM: Crc<u32, Table<16>> = Crc::<u32, Table<16>>::new(&CRC_32_ISO_HDLC);

/// A block device.
pub trait Device {
    /// Its size in bytes.
    fn size(&self) -> u64;
    /// Fills `buffer`.
    ///
    /// # Errors
    /// [`Error::Device`] if the bytes cannot be read.
    fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), Error>;
    /// Writes. Until the next flush, any part of any write may or may not survive a cut.
    ///
    /// # Errors
    /// [`Error::Device`] if the device refuses the write.
    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Error>;
    /// Returns once all writes will survive.
    ///
    /// # Errors
    /// [`Error::Device`] if some writes may not survive.
    fn flush(&mut self) -> Result<(), Error>;
}

/// Why a disk cannot be used.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("not a gx disk; it is left as it is")]
    NotADisk,
    #[error("the disk has format version {0}, which needs a newer gx")]
    Version(u32),
    #[error("the disk is damaged ({0}); it is left as it is")]
    Damaged(&'static str),
    #[error("the disk is full: its files would take {needed} bytes, and it holds {capacity}")]
    Full { needed: u64, capacity: u64 },
    #[error("the disk's device failed: {0}")]
    Device(String),
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct Record {
    magic: [u8; 8],
    version: U32,
    /// Of [`Record::CHECKED`].
    checksum: U32,
    /// Counts commits. Its lowest bit is the slot.
    generation: U64,
    capacity: U64,
    length: U32,
    library_checksum: U32,
}

impl Record {
    /// The rest of the record's first sector. If it were more, mending a torn sector further on
    /// could bring a dead record back to life.
    const CHECKED: Range<usize> = 16..512;

    fn slot(&self) -> u64 {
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
    fn read_both(device: &mut dyn Device) -> Result<[Result<Self, Error>; 2], Error> {
        let mut records = [Self::read(device, RECORDS[0])?, Self::read(device, RECORDS[1])?];
        for index in 0..2 {
            records[index] = match (&records[index], &records[1 - index]) {
                (Ok(record), twin) if record.version != VERSION => match twin {
                    Ok(twin) if twin.version == VERSION && twin.checksum == record.checksum => {
                        Err(Error::Damaged("a record's version"))
                    }
                    _ => return Err(Error::Version(record.version.get())),
                },
                _ => continue,
            };
        }
        Ok(records)
    }

    fn write(mut self, device: &mut dyn Device, offset: u64) -> Result<(), Error> {
        let mut block = self.as_bytes().to_vec();
        block.resize(BLOCK, 0);
        self.checksum = CHECKSUM.checksum(&block[Self::CHECKED]).into();
        block[..size_of::<Self>()].copy_from_slice(self.as_bytes());
        device.write(offset, &block).and_then(|()| device.flush())
    }
}

/// The state of a disk.
pub struct Disk {
    record: Record,
    /// The record that must be the last to be overwritten, because the state was read from it.
    trusted: usize,
}

impl Disk {
    /// The size of a device that holds a library of up to `capacity` bytes.
    pub fn device_size(capacity: u32) -> u64 {
        FIRST_SLOT + 2 * u64::from(capacity).next_multiple_of(BLOCK as u64)
    }

    /// Makes a disk of a new `device`, with `library` on it.
    ///
    /// # Errors
    /// If `library` does not fit in a slot, a little under half of the device, or the device fails.
    pub fn format(device: &mut dyn Device, library: &[u8]) -> Result<(), Error> {
        let capacity = (device.size().saturating_sub(FIRST_SLOT) / 2).min(crate::limits::BYTES)
            / BLOCK as u64
            * BLOCK as u64;
        let record = Record {
            magic: MAGIC,
            version: VERSION.into(),
            checksum: 0.into(),
            generation: 1.into(),
            capacity: capacity.into(),
            length: 0.into(),
            library_checksum: 0.into(),
        };
        Self { record, trusted: 1 }.commit(device, library.len() as u64, [library])
    }

    /// Reads the records. Nothing is written.
    ///
    /// # Errors
    /// If the device fails, or holds no gx disk, one of a newer version, or a damaged one.
    pub fn open(device: &mut dyn Device) -> Result<Self, Error> {
        let (record, trusted) = match Record::read_both(device)? {
            [Ok(first), Ok(second)] if first.generation.get() > second.generation.get() => {
                (first, 0)
            }
            [_, Ok(second)] => (second, 1),
            [Ok(first), _] => (first, 0),
            [Err(Error::NotADisk), Err(error)] | [Err(error), _] => return Err(error),
        };
        let capacity = record.capacity.get();
        if device.size().checked_sub(FIRST_SLOT).is_none_or(|slots| capacity > slots / 2)
            || !capacity.is_multiple_of(BLOCK as u64)
            || u64::from(record.length.get()) > capacity
        {
            return Err(Error::Damaged("the file is shorter than its record says"));
        }
        Ok(Self { record, trusted })
    }

    /// Where the library lies on the device.
    pub fn library(&self) -> Range<u64> {
        self.record.slot()..self.record.slot() + u64::from(self.record.length.get())
    }

    /// Hands the library to `take` a piece at a time, and at the end checks it.
    ///
    /// # Errors
    /// If the device fails, or the checksum is wrong. Discard what `take` was given.
    pub fn read(&self, device: &mut dyn Device, mut take: impl FnMut(&[u8])) -> Result<(), Error> {
        let (mut digest, mut buffer) = (CHECKSUM.digest(), vec![0; CHUNK]);
        for offset in self.library().step_by(CHUNK) {
            let length = CHUNK.min((self.library().end - offset) as usize);
            device.read(offset, &mut buffer[..length.next_multiple_of(BLOCK)])?;
            digest.update(&buffer[..length]);
            take(&buffer[..length]);
        }
        if self.record.library_checksum == digest.finalize() {
            Ok(())
        } else {
            Err(Error::Damaged("its files do not match their checksum"))
        }
    }

    /// Replaces the library with `size` bytes in `pieces`. When it returns, they survive a cut.
    ///
    /// # Errors
    /// [`Error::Full`], before anything is written, or a failure of the device.
    pub fn commit<'a>(
        self,
        device: &mut dyn Device,
        size: u64,
        pieces: impl IntoIterator<Item = &'a [u8]>,
    ) -> Result<(), Error> {
        let capacity = self.record.capacity.get();
        if size > capacity {
            return Err(Error::Full { needed: size, capacity });
        }
        let mut record = Record {
            generation: self.record.generation.get().wrapping_add(1).into(),
            length: (size as u32).into(),
            ..self.record
        };
        let (mut digest, mut offset) = (CHECKSUM.digest(), record.slot());
        let mut buffer: Vec<u8> = Vec::with_capacity(CHUNK);
        for mut piece in pieces {
            digest.update(piece);
            while let Some((filling, rest)) = piece.split_at_checked(CHUNK - buffer.len()) {
                buffer.extend_from_slice(filling);
                device.write(offset, &buffer)?;
                buffer.clear();
                (offset, piece) = (offset + CHUNK as u64, rest);
            }
            buffer.extend_from_slice(piece);
        }
        if !buffer.is_empty() {
            buffer.resize(buffer.len().next_multiple_of(BLOCK), 0);
            device.write(offset, &buffer)?;
        }
        device.flush()?;

        record.library_checksum = digest.finalize().into();
        record.write(device, RECORDS[1 - self.trusted])?;
        record.write(device, RECORDS[self.trusted])
    }
}
