//! Lays a library out as a list of pieces to write one after another.
//!
//! The order is: any program, the header, the directory, new data, old data. With old data last,
//! a member that reached past the end still does, and never turns into some newer member's bytes.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use zerocopy::IntoBytes;

use crate::{
    DosTime, Member, ShortName, WriteError,
    layout::{HEADER_SIZE, Header, RECORD_SIZE, Record},
    limits, spans,
};

/// Some bytes of the library to write.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Piece<T> {
    /// These bytes.
    Bytes(Vec<u8>),
    /// This range of the library that was opened.
    Old(Range<u64>),
    /// An added member.
    New {
        /// What was given to [`crate::Editor::add`].
        source: T,
        /// Exactly how many bytes must be written.
        size: u64,
    },
}

/// A library, ready to be written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Plan<T> {
    /// The pieces, in order.
    pub pieces: Vec<Piece<T>>,
    /// Their total size.
    pub size: u64,
}

/// Where things are in the library that was opened.
#[derive(Debug, Default)]
pub(crate) struct Old {
    pub start: u64,
    pub body: Range<u64>,
    pub extents: Vec<Range<u64>>,
}

#[derive(Debug)]
pub(crate) enum Data<T> {
    Bytes(Vec<u8>),
    Old { member: Member, extent: Option<Range<u64>> },
    New { source: T, size: u64 },
}

pub(crate) struct Planned<T> {
    pub name: ShortName,
    pub modified: DosTime,
    pub data: Data<T>,
}

impl<T> Plan<T> {
    pub(crate) fn new(
        mut header: Header,
        old: &Old,
        members: Vec<Planned<T>>,
    ) -> Result<Self, WriteError> {
        let count =
            u16::try_from(members.len()).map_err(|_| WriteError::TooManyMembers(members.len()))?;
        header.entries = count.into();

        // Of the old body, only bytes that belonged to removed members alone are dropped.
        let hidden = spans::gaps(old.body.clone(), old.extents.iter().cloned());
        let in_use = members.iter().filter_map(|member| {
            if let Data::Old { extent, .. } = &member.data { extent.clone() } else { None }
        });
        let in_use = in_use.filter(|extent| extent.start >= old.body.start);
        let kept =
            spans::gaps(old.body.clone(), spans::gaps(old.body.clone(), in_use.chain(hidden)));

        let mut pieces = Vec::new();
        let mut next = HEADER_SIZE + u64::from(count) * RECORD_SIZE;
        let mut records = Vec::with_capacity(members.len());
        let mut in_old_body = Vec::new();
        for Planned { name, modified, data } in members {
            let (pack, size, piece) = match data {
                Data::Bytes(bytes) => (0, bytes.len() as u64, Piece::Bytes(bytes)),
                Data::New { source, size } => (0, size, Piece::New { source, size }),
                // It shares bytes with the old directory, so it needs a copy of its own.
                Data::Old { member, extent: Some(extent) } if extent.start < old.body.start => {
                    (member.pack, extent.end - extent.start, Piece::Old(extent))
                }
                Data::Old { member, .. } => {
                    in_old_body.push(records.len());
                    records.push(record(name, modified, member.pack, member.offset, member.size));
                    continue;
                }
            };
            records.push(record(name, modified, pack, next as i32, size as i32));
            pieces.push(piece);
            next = next.saturating_add(size);
        }

        let moves = Moves::new(&kept, next, old.body.end);
        if moves.end > limits::BYTES {
            return Err(WriteError::TooLarge(moves.end));
        }
        for index in in_old_body {
            let Record { offset, size, .. } = &mut records[index];
            if let Ok(from) = u64::try_from(offset.get()) {
                // One that started in the old directory and is too long must stay too long.
                let overran = old.start + from < old.body.start && size.get() > 0;
                *offset =
                    i32::try_from(if overran { moves.end } else { moves.apply(old.start + from) })
                        .unwrap_or(i32::MAX)
                        .into();
            }
        }

        let head = vec![
            Piece::Old(0..old.start),
            Piece::Bytes([header.as_bytes(), records.as_bytes()].concat()),
        ];
        let pieces =
            head.into_iter().chain(pieces).chain(kept.iter().cloned().map(Piece::Old)).collect();
        Ok(Self { pieces, size: old.start + moves.end })
    }

    /// The bytes of each piece, when the opened library (`old`) and the new members are in memory.
    pub fn slices<'a>(&'a self, old: &'a [u8]) -> impl Iterator<Item = &'a [u8]>
    where
        T: AsRef<[u8]>,
    {
        self.pieces.iter().map(|piece| match piece {
            Piece::Bytes(bytes) => bytes,
            Piece::Old(range) => {
                old.get(range.start as usize..range.end as usize).unwrap_or_default()
            }
            Piece::New { source, .. } => source.as_ref(),
        })
    }

    /// The whole library, from [`Plan::slices`].
    pub fn to_vec(&self, old: &[u8]) -> Vec<u8>
    where
        T: AsRef<[u8]>,
    {
        self.slices(old).collect::<Vec<&[u8]>>().concat()
    }
}

fn record(name: ShortName, modified: DosTime, pack: u8, offset: i32, size: i32) -> Record {
    Record {
        pack,
        name: name.0,
        offset: offset.into(),
        size: size.into(),
        date: modified.date.into(),
        time: modified.time.into(),
    }
}

/// Where the kept runs of the old body go.
struct Moves<'a> {
    kept: &'a [Range<u64>],
    targets: Vec<u64>,
    old_end: u64,
    end: u64,
}

impl<'a> Moves<'a> {
    fn new(kept: &'a [Range<u64>], start: u64, old_end: u64) -> Self {
        let mut end = start;
        let mut place = |run: &Range<u64>| {
            let target = end;
            end = end.saturating_add(run.end - run.start);
            target
        };
        let targets = kept.iter().map(&mut place).collect();
        Self { kept, targets, old_end, end }
    }

    /// The new offset of an old one. A dropped byte maps to the next that is kept.
    fn apply(&self, offset: u64) -> u64 {
        let index = self.kept.partition_point(|run| run.end <= offset);
        match self.kept.get(index) {
            Some(run) => self.targets[index] + offset.saturating_sub(run.start),
            None => self.end + offset.saturating_sub(self.old_end),
        }
    }
}
