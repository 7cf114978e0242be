//! The system calls on files.

use alloc::vec::Vec;

use gx_fs::Path;
use gx_platform::reserve;
use gxm_core::abi::Error;

use super::{Native, user::UserBytes};
use crate::World;

fn code(error: gx_fs::Error) -> Error {
    match error {
        gx_fs::Error::NotFound => Error::NotFound,
        gx_fs::Error::IsFolder | gx_fs::Error::NotFolder => Error::WrongKind,
        gx_fs::Error::BadName(_) | gx_fs::Error::Reserved => Error::BadArgument,
        gx_fs::Error::OutOfMemory(_) => Error::OutOfMemory,
        _ => Error::Storage,
    }
}

impl Native {
    pub(super) fn file_size(path: &Path, world: &World) -> Result<u64, Error> {
        Ok(world.files.read(path).map_err(code)?.len() as u64)
    }

    pub(super) fn file_read(
        &mut self,
        path: &Path,
        offset: u64,
        buffer: UserBytes,
        world: &World,
    ) -> Result<u64, Error> {
        let file = world.files.read(path).map_err(code)?;
        Ok(buffer.fill(self.process.as_mut(), file.get(offset as usize..).unwrap_or_default())?
            as u64)
    }

    pub(super) fn file_write(
        &self,
        path: &Path,
        bytes: UserBytes,
        world: &mut World,
    ) -> Result<u64, Error> {
        world.files.make_room(bytes.len());
        let (contents, date) = (bytes.to_vec(self.process.as_ref())?, world.file_date());
        world.files.write(path, contents.into(), date).map(|()| 0).map_err(code)
    }

    pub(super) fn file_write_at(
        &self,
        path: &Path,
        offset: u64,
        bytes: UserBytes,
        world: &mut World,
    ) -> Result<u64, Error> {
        let (bytes, date) = (bytes.to_vec(self.process.as_ref())?, world.file_date());
        world.files.write_at(path, offset as usize, &bytes, date).map(|()| 0).map_err(code)
    }

    pub(super) fn file_remove(path: &Path, world: &mut World) -> Result<u64, Error> {
        world.files.remove(path).map(|()| 0).map_err(code)
    }

    pub(super) fn file_list(
        &mut self,
        path: &Path,
        buffer: UserBytes,
        world: &World,
    ) -> Result<u64, Error> {
        let mut text = Vec::new();
        for item in world.files.list(path).map_err(code)? {
            let line = item.name + if item.file.is_some() { "\n" } else { "/\n" };
            reserve::append(&mut text, line.as_bytes()).map_err(|_| Error::OutOfMemory)?;
        }
        buffer.fill(self.process.as_mut(), &text).map(|_| text.len() as u64)
    }
}
