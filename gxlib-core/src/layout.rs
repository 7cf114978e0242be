//! The structures as they are stored.

use zerocopy::{
    FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned,
    little_endian::{I32, U16},
};

pub const ID: [u8; 2] = [0x01, 0xCA];
pub const VERSION: u16 = 100;
/// Other programs recognise a library by this.
pub const NOTICE: &[u8; 50] = b"Copyright (c) Genus Microprogramming, Inc. 1988-90";

#[derive(Clone, Debug, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub struct Header {
    pub id: [u8; 2],
    pub copyright: [u8; 50],
    pub version: U16,
    pub label: [u8; 40],
    pub entries: U16,
    pub reserved: [u8; 32],
}

#[derive(Clone, Debug, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub struct Record {
    pub pack: u8,
    pub name: [u8; 13],
    /// Counted from the header.
    pub offset: I32,
    pub size: I32,
    pub date: U16,
    pub time: U16,
}

pub const HEADER_SIZE: u64 = size_of::<Header>() as u64;
pub const RECORD_SIZE: u64 = size_of::<Record>() as u64;
const _: () = assert!(HEADER_SIZE == 128 && RECORD_SIZE == 26);
