//! Reads a library: its directory, its names and its hidden data.

use alloc::{
    borrow::Cow,
    collections::BTreeMap,
    string::{String, ToString},
    vec::Vec,
};
use core::ops::Range;

use zerocopy::FromBytes;

use crate::{
    Damage, DosTime, MemberError, ReadError, ShortName, Source,
    layout::{self, HEADER_SIZE, Header, RECORD_SIZE, Record},
    limits, name, older, path, source, spans, table,
};

/// The two generations of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// GX Library.
    Gx,
    /// The older PCX Library.
    Pcx,
}

impl Format {
    /// Its name.
    pub fn name(self) -> &'static str {
        if self == Self::Gx { "GX Library" } else { "PCX Library" }
    }
}

/// An entry of the directory, as stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Member {
    /// Its place in the directory.
    pub index: usize,
    /// Its 8.3 name.
    pub name: ShortName,
    /// 0, or an unknown compression.
    pub pack: u8,
    /// Where its data starts, counted from the library's header.
    pub offset: i32,
    /// The length of its data.
    pub size: i32,
    /// When it was last changed.
    pub modified: DosTime,
}

/// A member under the name that users know it by.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry<'a> {
    /// Its path: borrowed from the name table, or else its 8.3 name.
    pub path: Cow<'a, str>,
    /// The member.
    pub member: Member,
}

/// An open library. Nothing is indexed in advance, so opening even the largest is quick.
#[derive(Clone, Debug)]
pub struct Library<'a> {
    format: Format,
    pub(crate) header: Header,
    directory: Cow<'a, [u8]>,
    /// Offsets in the source: the header, the end of the directory or of a PCX Library's last
    /// member, and the end of it all.
    start: u64,
    pub(crate) body: Range<u64>,
    table: Table<'a>,
}

#[derive(Clone, Debug)]
enum Table<'a> {
    Absent,
    Unreadable,
    Present { index: usize, lines: Cow<'a, str> },
}

impl<'a> Library<'a> {
    /// Reads the directory of a library, which may be appended to a DOS program.
    ///
    /// # Errors
    /// If the source fails or holds no library, the header is cut short, or there are too many
    /// members. Lesser faults are left to [`Library::verify`].
    pub fn read(source: &'a (impl Source + ?Sized)) -> Result<Self, ReadError> {
        let start = match source::read::<[u8; 6]>(source, 0)? {
            Some([b'M', b'Z', last_low, last_high, pages_low, pages_high]) => {
                let last_page = u64::from(u16::from_le_bytes([last_low, last_high]));
                let pages = u64::from(u16::from_le_bytes([pages_low, pages_high]));
                if last_page == 0 { pages * 512 } else { pages.saturating_sub(1) * 512 + last_page }
            }
            _ => 0,
        };
        let (format, header, directory, body_start) = if source::read(source, start)?
            == Some(layout::ID)
        {
            let header: Header = source::read_header(source, start)?;
            let first = start + HEADER_SIZE;
            let count = u64::from(header.entries.get()).min((source.size() - first) / RECORD_SIZE);
            let end = first + count * RECORD_SIZE;
            (Format::Gx, header, source.bytes(first..end)?, end)
        } else if source::read(source, start)? == Some(older::MAGIC) {
            let (header, directory, end) = older::read(source, start)?;
            (Format::Pcx, header, directory.into(), end)
        } else {
            return Err(ReadError::NotALibrary { offset: start });
        };
        let mut library = Self {
            format,
            header,
            directory,
            start,
            body: body_start..source.size(),
            table: Table::Absent,
        };
        library.table = library.read_table(source)?;
        Ok(library)
    }

    fn read_table(&self, source: &'a (impl Source + ?Sized)) -> Result<Table<'a>, ReadError> {
        const MAX_TABLE_SIZE: u64 = (limits::MEMBERS * (limits::PATH_BYTES + 40)) as u64;
        let Some(member) = self.members().find(|member| member.name == table::NAME) else {
            return Ok(Table::Absent);
        };
        let Ok(range) = self.range(&member) else { return Ok(Table::Unreadable) };
        if range.end - range.start > MAX_TABLE_SIZE
            || source::read(source, range.start)? != Some(*table::MARK)
        {
            return Ok(Table::Absent);
        }
        let lines = match source.bytes(range)? {
            Cow::Borrowed(bytes) => table::body(bytes).map(Cow::Borrowed),
            Cow::Owned(bytes) => table::body(&bytes).map(|lines| Cow::Owned(lines.into())),
        };
        Ok(lines.map_or(Table::Unreadable, |lines| Table::Present { index: member.index, lines }))
    }

    /// The generation of the format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The volume label.
    pub fn label(&self) -> String {
        name::decode(&self.header.label)
    }

    /// The copyright notice.
    pub fn copyright(&self) -> String {
        name::decode(&self.header.copyright)
    }

    /// The version of the tool that wrote it.
    pub fn version(&self) -> u16 {
        self.header.version.get()
    }

    /// Where the library starts: 0, or the end of the program that it is appended to.
    pub fn start(&self) -> u64 {
        self.start
    }

    /// The name table's place in the directory.
    pub fn table_index(&self) -> Option<usize> {
        if let Table::Present { index, .. } = self.table { Some(index) } else { None }
    }

    fn table_lines(&self) -> impl Iterator<Item = &str> {
        if let Table::Present { lines, .. } = &self.table { lines.lines() } else { "".lines() }
    }

    /// The directory in its order, the name table included.
    pub fn members(&self) -> impl ExactSizeIterator<Item = Member> {
        let records = <[Record]>::ref_from_bytes(&self.directory).unwrap_or_default();
        records.iter().enumerate().map(|(index, record)| Member {
            index,
            name: ShortName(record.name),
            pack: record.pack,
            offset: record.offset.get(),
            size: record.size.get(),
            modified: DosTime { date: record.date.get(), time: record.time.get() },
        })
    }

    fn files(&self) -> impl Iterator<Item = Member> {
        self.members().filter(|member| Some(member.index) != self.table_index())
    }

    /// Every member but the name table, under its path, in the directory's order.
    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        // We write the table in the directory's order, so a map is needed only for what is left
        // once a line does not name the next member.
        let mut lines = self.table_lines().filter_map(table::parse).peekable();
        let mut strays: BTreeMap<String, &str> = BTreeMap::new();
        self.files().map(move |member| {
            let listed = lines.next_if(|(name, _)| member.name.matches(name)).map(|(_, path)| path);
            let path = listed.or_else(|| {
                for (name, path) in lines.by_ref() {
                    strays.entry(path::fold(name)).or_insert(path);
                }
                if strays.is_empty() {
                    None
                } else {
                    strays.remove(&path::fold(&member.name.to_string()))
                }
            });
            Entry {
                path: path.map_or_else(|| Cow::Owned(member.name.chars().collect()), Cow::Borrowed),
                member,
            }
        })
    }

    /// The first member at `path`. One that the name table does not list is in every folder: the
    /// path's last part finds it.
    pub fn find(&self, wanted: &str) -> Option<Entry<'_>> {
        let named = |name: &str| self.files().find(|member| member.name.matches(name));

        let is_sound = |path: &str| path::fault(path).is_none();
        // Paths tend to start alike, so most lines are passed over by their last few bytes.
        let could_be = |line: &&str| {
            let mut end =
                line.bytes().rev().zip(wanted.bytes().rev()).take_while(|(ours, theirs)| {
                    (ours | theirs).is_ascii() && *theirs != b'\\' && *ours != b'\\'
                });
            end.all(|(ours, theirs)| ours.eq_ignore_ascii_case(&theirs))
        };

        let mut likely = self.table_lines().filter(could_be).filter_map(table::split);
        if let Some((name, path)) =
            likely.find(|(_, path)| path::same(path, wanted) && is_sound(path))
        {
            return named(name).map(|member| Entry { path: path.into(), member });
        }
        let member = named(path::last_part(wanted))?;
        let is_listed = self
            .table_lines()
            .filter_map(table::split)
            .any(|(name, path)| member.name.matches(name) && is_sound(path));
        (!is_listed).then(|| Entry { path: member.name.to_string().into(), member })
    }

    /// Where a member's stored bytes lie in the source, whether or not they are packed.
    pub(crate) fn extent(&self, member: &Member) -> Result<Range<u64>, MemberError> {
        let Member { offset, size, .. } = *member;
        let (Ok(from), Ok(length)) = (u64::try_from(offset), u64::try_from(size)) else {
            return Err(MemberError::Negative { offset, size });
        };
        let range = self.start + from..self.start + from + length;
        if range.end > self.body.end {
            Err(MemberError::PastEnd { offset, size })
        } else {
            Ok(range)
        }
    }

    /// Where a member's data lies in the source, if it can be read.
    ///
    /// # Errors
    /// If the member is compressed, or its offset and size lead outside the library.
    pub fn range(&self, member: &Member) -> Result<Range<u64>, MemberError> {
        if member.pack == 0 { self.extent(member) } else { Err(MemberError::Packed(member.pack)) }
    }

    /// A member's data.
    ///
    /// # Errors
    /// Those of [`Library::range`], or a failure of the source.
    pub fn data<'s>(
        &self,
        member: &Member,
        source: &'s (impl Source + ?Sized),
    ) -> Result<Cow<'s, [u8]>, MemberError> {
        Ok(source.bytes(self.range(member)?)?)
    }

    /// The runs of bytes that no member covers.
    pub fn hidden(&self) -> Vec<Range<u64>> {
        spans::gaps(
            self.body.clone(),
            self.members().filter_map(|member| self.extent(&member).ok()),
        )
    }

    /// What is wrong with the directory, or with the name table as a whole.
    pub fn damage(&self) -> Option<Damage> {
        let (declared, present) = (usize::from(self.header.entries.get()), self.members().len());
        if present < declared {
            return Some(Damage::DirectoryCut { declared, present });
        }
        matches!(self.table, Table::Unreadable).then_some(Damage::TableUnreadable)
    }

    /// Like [`Library::damage`], but also reads every line of the name table.
    pub fn verify(&self) -> Option<Damage> {
        let bad_line = || self.table_lines().position(|line| table::parse(line).is_none());
        self.damage().or_else(|| Some(Damage::TableLine(bad_line()? + 2)))
    }
}
