//! The older PCX Library, which has a header before each member and no directory. It is read
//! into the directory that a GX Library of the same bytes would have.

use alloc::vec::Vec;

use zerocopy::{
    FromBytes, IntoBytes,
    little_endian::{U16, U32},
};

use crate::{
    ReadError, Source,
    layout::{self, Header, Record},
    limits, source,
};

pub const MAGIC: [u8; 7] = *b"pcxLib\0";

#[derive(FromBytes)]
#[repr(C)]
struct OlderHeader {
    _magic: [u8; 10],
    copyright: [u8; 50],
    version: U16,
    label: [u8; 40],
    _unused: [u8; 20],
}

#[derive(FromBytes)]
#[repr(C)]
struct MemberHeader {
    marker: u8,
    name: [u8; 13],
    size: U32,
    date: U16,
    time: U16,
    pack: U16,
    _note: [u8; 40],
    _unused: [u8; 20],
}

/// The header, the directory, and the offset at which the last member ends.
pub fn read(
    source: &(impl Source + ?Sized),
    start: u64,
) -> Result<(Header, Vec<u8>, u64), ReadError> {
    let OlderHeader { copyright, version, label, .. } = source::read_header(source, start)?;
    let mut directory = Vec::new();
    let mut next = size_of::<OlderHeader>() as u64;
    let mut count = 0;
    while let Some(member) =
        source::read::<MemberHeader>(source, start + next)?.filter(|member| member.marker == 1)
    {
        count += 1;
        if count > limits::MEMBERS {
            return Err(ReadError::TooManyMembers);
        }
        next += size_of::<MemberHeader>() as u64;
        let MemberHeader { name, size, date, time, pack, .. } = member;
        let offset = i32::try_from(next).unwrap_or(-1).into();
        let record = Record {
            pack: pack.get().min(255) as u8,
            name,
            offset,
            size: size.get().cast_signed().into(),
            date,
            time,
        };
        directory.extend(record.as_bytes());
        next += u64::from(size.get());
    }
    let header = Header {
        id: layout::ID,
        copyright,
        version,
        label,
        entries: (count as u16).into(),
        reserved: [0; 32],
    };
    Ok((header, directory, (start + next).min(source.size())))
}
