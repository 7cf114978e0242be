//! The calls that read the files in the app's folder.

use alloc::{format, string::String};

use gx_app::{Error, abi::NAME_BYTES, fs};
use gxm_core::guidexos::Manifest;

use super::{APP, Failure, Outcome, non_null, read_text};
use crate::memory;

/// The most bytes that one call reads.
const MAX_READ: usize = 64 << 10;

pub fn exists(path: u64, flag_out: u64) -> Outcome {
    memory::write(non_null(flag_out)?, 0_u32);
    memory::write(flag_out, u32::from(fs::size(&resolve(path)?).is_ok()));
    Ok(())
}

pub fn read_all(path: u64, buffer: u64, size: u32, count_out: u64) -> Outcome {
    memory::write(non_null(count_out)?, 0_u32);
    let (buffer, path) = (non_null(buffer)?, resolve(path)?);
    let file_size: usize = fs::size(&path).map_err(failure)?;
    if file_size > MAX_READ.min(size as usize) {
        return Err(Failure::Unsupported);
    }
    copy(&path, 0, memory::bytes(buffer, file_size), count_out)
}

pub fn read(path: u64, offset: u64, buffer: u64, size: u32, count_out: u64) -> Outcome {
    memory::write(non_null(count_out)?, 0_u32);
    let buffer: &mut [u8] = memory::bytes(non_null(buffer)?, MAX_READ.min(size as usize));
    copy(&resolve(path)?, offset, buffer, count_out)
}

fn copy(path: &str, offset: u64, buffer: &mut [u8], count_out: u64) -> Outcome {
    let count: usize = fs::read_at(path, offset as usize, buffer).map_err(failure)?;
    memory::write(count_out, count as u32);
    Ok(())
}

/// The path at `address`, from the current folder.
fn resolve(address: u64) -> Result<String, Failure> {
    let (path, app) = (read_text(address, NAME_BYTES + 1)?, APP.borrow());
    if path.is_empty() {
        return Err(Failure::BadArgument);
    }
    if !app.permissions.file_read || !Manifest::stays_inside(&path) {
        return Err(Failure::Denied);
    }
    Ok(format!("{}{path}", app.folder))
}

fn failure(error: Error) -> Failure {
    match error {
        Error::BadAddress | Error::BadArgument => Failure::BadArgument,
        _ => Failure::Failed,
    }
}
