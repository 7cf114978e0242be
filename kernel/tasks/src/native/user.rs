//! A range of a program's memory, as it named it in a system call.

use alloc::{string::String, vec::Vec};

use gx_platform::{Process, reserve};
use gxm_core::abi::{Error, NAME_BYTES};

use super::layout::PAGE;

/// Bytes that are known to be the program's own. Pages are never taken away, so they stay so.
#[derive(Clone, Copy)]
pub struct UserBytes {
    address: u64,
    length: usize,
}

impl UserBytes {
    /// Checks every page, so that a call with a bad range fails before it has done anything.
    pub fn new(process: &dyn Process, address: u64, length: u64) -> Result<Self, Error> {
        let end = address.checked_add(length).ok_or(Error::BadAddress)?;
        let mut probes = (address..end).step_by(PAGE as usize).chain((length > 0).then(|| end - 1));
        probes
            .try_for_each(|probe| process.read(probe, &mut [0]))
            .map_err(|_| Error::BadAddress)?;
        Ok(Self { address, length: length as usize })
    }

    pub fn len(self) -> usize {
        self.length
    }

    /// Its first `most` bytes.
    pub fn take(self, most: usize) -> Self {
        Self { length: self.length.min(most), ..self }
    }

    pub fn read_into(self, process: &dyn Process, buffer: &mut [u8]) -> Result<(), Error> {
        if buffer.len() != self.length {
            return Err(Error::BadArgument);
        }
        process.read(self.address, buffer).map_err(|_| Error::BadAddress)
    }

    pub fn to_vec(self, process: &dyn Process) -> Result<Vec<u8>, Error> {
        let mut bytes = Vec::new();
        reserve::grow(&mut bytes, self.length).map_err(|_| Error::OutOfMemory)?;
        bytes.resize(self.length, 0);
        self.read_into(process, &mut bytes).map(|()| bytes)
    }

    /// A path or a title.
    pub fn to_name(self, process: &dyn Process) -> Result<String, Error> {
        if self.length > NAME_BYTES {
            return Err(Error::BadArgument);
        }
        String::from_utf8(self.to_vec(process)?).map_err(|_| Error::BadArgument)
    }

    /// Copies in as much of `bytes` as fits, and returns how much.
    pub fn fill(self, process: &mut dyn Process, bytes: &[u8]) -> Result<usize, Error> {
        let count = self.length.min(bytes.len());
        process.write(self.address, &bytes[..count]).map(|()| count).map_err(|_| Error::BadAddress)
    }
}
