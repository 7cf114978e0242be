//! A library on a block device, and a journal of the changes to it. A power cut leaves the state
//! before a commit or the one after.
//!
//! The device holds two copies of a record, then two slots. A commit writes where no record points:
//! an entry after the journal's end, or a whole library into the slot that is not in use. Then it
//! writes each record in turn, and flushes after each of the three. So there is always one sound
//! record whose data are whole; and since both end up naming the new state, damage to one can never
//! bring back an older one.

mod journal;
mod record;

use alloc::{string::String, vec, vec::Vec};
use core::ops::Range;

use crc::{CRC_32_ISO_HDLC, Crc, Digest, Table};
pub use journal::{Change, changes};
use record::{MAGIC, RECORDS, Record, VERSION};

/// Every offset and length that a [`Device`] is given is a multiple of this.
pub const BLOCK: usize = 4096;
/// The member of a disk's library that lists the ramdisk's removed files, a folded path a line.
pub const REMOVED: &str = ".gx-removed";

/// The journal may be this much longer than the library. That bounds the time that opening takes.
const JOURNAL_SLACK: u64 = 4 << 20;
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
            journal_length: 0.into(),
            journal_checksum: 0.into(),
        };
        Self { record, trusted: 1 }.commit(device, library.len() as u64, [library])
    }

    /// Reads the records. Nothing is written.
    ///
    /// # Errors
    /// If the device fails, or holds no gx disk, one of a newer version, or a damaged one.
    pub fn open(device: &mut dyn Device) -> Result<Self, Error> {
        let (record, trusted) = match Record::read_both(device)? {
            [Ok(first), Ok(second)] if first.age() > second.age() => (first, 0),
            [_, Ok(second)] => (second, 1),
            [Ok(first), _] => (first, 0),
            [Err(Error::NotADisk), Err(error)] | [Err(error), _] => return Err(error),
        };
        let capacity = record.capacity.get();
        let disk = Self { record, trusted };
        if device.size().checked_sub(FIRST_SLOT).is_none_or(|slots| capacity > slots / 2)
            || !capacity.is_multiple_of(BLOCK as u64)
            || !record.journal_length.get().is_multiple_of(BLOCK as u32)
            || u64::from(record.length.get()).next_multiple_of(BLOCK as u64)
                + u64::from(record.journal_length.get())
                > capacity
        {
            return Err(Error::Damaged("the file is shorter than its record says"));
        }
        Ok(disk)
    }

    /// Where the library lies on the device. It lacks the changes in the [journal](Disk::journal).
    pub fn library(&self) -> Range<u64> {
        self.record.slot()..self.record.slot() + u64::from(self.record.length.get())
    }

    /// Where the journal lies on the device.
    pub fn journal(&self) -> Range<u64> {
        let start = self.library().end.next_multiple_of(BLOCK as u64);
        start..start + u64::from(self.record.journal_length.get())
    }

    /// Hands the library, with the journal's changes made, to `take` a piece at a time.
    ///
    /// # Errors
    /// If the device fails, or a checksum is wrong. Discard what `take` was given.
    pub fn read(&self, device: &mut dyn Device, mut take: impl FnMut(&[u8])) -> Result<(), Error> {
        if self.journal().is_empty() {
            return self.read_library(device, take);
        }
        let (mut library, mut entries) = (Vec::<u8>::new(), Vec::<u8>::new());
        self.read_library(device, |piece| library.extend_from_slice(piece))?;
        self.read_journal(device, |piece| entries.extend_from_slice(piece))?;
        journal::merge(&library, &entries, &mut take)
    }

    /// Hands over the library as it lies on the device, and at the end checks it.
    ///
    /// # Errors
    /// As for [`Disk::read`].
    pub fn read_library(
        &self,
        device: &mut dyn Device,
        take: impl FnMut(&[u8]),
    ) -> Result<(), Error> {
        read_checked(device, self.library(), self.record.library_checksum.get(), take)
    }

    /// The same for the journal, which [`changes`] reads.
    ///
    /// # Errors
    /// As for [`Disk::read`].
    pub fn read_journal(
        &self,
        device: &mut dyn Device,
        take: impl FnMut(&[u8]),
    ) -> Result<(), Error> {
        read_checked(device, self.journal(), self.record.journal_checksum.get(), take)
    }

    /// Adds `change` to the journal, and says whether it has. If not, nothing was written, and it is
    /// time to [commit](Disk::commit) a whole library. When it returns, the change survives a cut.
    ///
    /// # Errors
    /// If the device fails.
    pub fn append(self, device: &mut dyn Device, change: &Change<'_>) -> Result<bool, Error> {
        let (head, data) = change.encode();
        let size = (head.len() + data.len()).next_multiple_of(BLOCK);
        let (journal, padding) = (self.journal(), &[0; BLOCK][..size - head.len() - data.len()]);
        let length = journal.end - journal.start + size as u64;
        if journal.start + length > self.record.slot() + self.record.capacity.get()
            || length > (JOURNAL_SLACK + u64::from(self.record.length.get())).min(u32::MAX.into())
        {
            return Ok(false);
        }
        // A CRC's state is its value with the last inversion undone, here in the other bit order.
        let digest =
            CHECKSUM.digest_with_initial((!self.record.journal_checksum.get()).reverse_bits());
        let checksum = write_pieces(device, journal.end, digest, [&head, data, padding])?;
        let record = Record {
            journal_length: (length as u32).into(),
            journal_checksum: checksum.into(),
            ..self.record
        };
        self.publish(device, record).map(|()| true)
    }

    /// Replaces the library with `size` bytes in `pieces`, and empties the journal. When it returns,
    /// they survive a cut.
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
            journal_length: 0.into(),
            journal_checksum: 0.into(),
            ..self.record
        };
        record.library_checksum =
            write_pieces(device, record.slot(), CHECKSUM.digest(), pieces)?.into();
        self.publish(device, record)
    }

    fn publish(self, device: &mut dyn Device, record: Record) -> Result<(), Error> {
        record.write(device, RECORDS[1 - self.trusted])?;
        record.write(device, RECORDS[self.trusted])
    }
}

fn read_checked(
    device: &mut dyn Device,
    range: Range<u64>,
    checksum: u32,
    mut take: impl FnMut(&[u8]),
) -> Result<(), Error> {
    let (mut digest, mut buffer) = (CHECKSUM.digest(), vec![0; CHUNK]);
    for offset in range.clone().step_by(CHUNK) {
        let length = CHUNK.min((range.end - offset) as usize);
        device.read(offset, &mut buffer[..length.next_multiple_of(BLOCK)])?;
        digest.update(&buffer[..length]);
        take(&buffer[..length]);
    }
    if checksum == digest.finalize() {
        Ok(())
    } else {
        Err(Error::Damaged("its files do not match their checksum"))
    }
}

/// Writes and flushes, and returns the checksum.
fn write_pieces<'a>(
    device: &mut dyn Device,
    mut offset: u64,
    mut digest: Digest<'_, u32, Table<16>>,
    pieces: impl IntoIterator<Item = &'a [u8]>,
) -> Result<u32, Error> {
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
    device.flush().map(|()| digest.finalize())
}
