//! Collects changes to a library, or the members of a new one.

use alloc::{
    borrow::Cow,
    collections::{BTreeMap, BTreeSet},
    string::{String, ToString},
    vec::Vec,
};
use core::ops::Range;

use zerocopy::FromZeros;

use crate::{
    Damage, DosTime, Library, Member, Plan, ShortName, WriteError,
    layout::{self, Header},
    limits, name, path,
    plan::{Data, Old, Planned},
    table,
};

/// A library being written. `T` tells the caller where a new member's bytes are; the editor
/// itself never reads them, so its memory does not grow with their size.
#[derive(Debug)]
pub struct Editor<T> {
    header: Header,
    old: Old,
    /// By place in the old directory, then in the order added.
    items: Vec<Option<Item<T>>>,
    /// The first item at each folded path.
    places: BTreeMap<String, usize>,
    table_is_unreadable: bool,
    keep_case: bool,
}

#[derive(Debug)]
struct Item<T> {
    path: String,
    /// The name it is already stored under.
    name: Option<ShortName>,
    /// Whether a name table, if there is one, lists it.
    listed: bool,
    modified: DosTime,
    data: Data<T>,
}

impl<T> Default for Editor<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Editor<T> {
    /// Starts an empty library.
    pub fn new() -> Self {
        let header = Header {
            id: layout::ID,
            copyright: *layout::NOTICE,
            version: layout::VERSION.into(),
            ..Header::new_zeroed()
        };
        Self {
            header,
            old: Old::default(),
            items: Vec::new(),
            places: BTreeMap::new(),
            table_is_unreadable: false,
            keep_case: false,
        }
    }

    /// Starts from a library. Its header, hidden data, unreadable members and any program before
    /// it are all kept.
    ///
    /// # Errors
    /// [`WriteError::Damaged`] if the directory is cut short or a line of the name table is
    /// damaged.
    pub fn open(library: &Library<'_>) -> Result<Self, WriteError> {
        let mut editor = Self { header: library.header.clone(), ..Self::new() };
        match library.verify() {
            Some(Damage::TableUnreadable) => editor.table_is_unreadable = true,
            Some(damage) => return Err(WriteError::Damaged(damage)),
            None => {}
        }
        let extent = |member: &Member| -> Option<Range<u64>> { library.extent(member).ok() };
        editor.old = Old {
            start: library.start(),
            body: library.body.clone(),
            extents: library.members().filter_map(|member| extent(&member)).collect(),
        };
        editor.items.resize_with(library.members().len(), || None);
        for entry in library.entries() {
            let member = entry.member;
            editor.places.entry(path::fold(&entry.path)).or_insert(member.index);
            editor.items[member.index] = Some(Item {
                listed: matches!(entry.path, Cow::Borrowed(_)),
                path: entry.path.into_owned(),
                name: Some(member.name),
                modified: member.modified,
                data: Data::Old { member, extent: extent(&member) },
            });
        }
        Ok(editor)
    }

    /// Writes a name table even if it is needed only to keep the case of names.
    pub fn keep_case(&mut self) {
        self.keep_case = true;
    }

    /// Sets the volume label.
    ///
    /// # Errors
    /// If it is longer than [`limits::LABEL`], or is not printable in code page 437.
    pub fn set_label(&mut self, label: &str) -> Result<(), WriteError> {
        let bytes = name::encode(label)
            .filter(|bytes| bytes.len() <= limits::LABEL)
            .ok_or(WriteError::BadLabel)?;
        self.header.label.fill(0);
        self.header.label[..bytes.len()].copy_from_slice(&bytes);
        Ok(())
    }

    /// Adds a member, and says whether it replaces one of the library that was opened.
    ///
    /// # Errors
    /// If `path` is invalid, was already added, or would be both a file and a folder.
    pub fn add(
        &mut self,
        path: &str,
        size: u64,
        modified: DosTime,
        source: T,
    ) -> Result<bool, WriteError> {
        let path = self.checked(path, None)?;
        let index = *self.places.entry(path::fold(&path)).or_insert(self.items.len());
        if index == self.items.len() {
            self.items.push(None);
        }
        let (name, replaces) = match &self.items[index] {
            Some(Item { data: Data::New { .. }, .. }) => return Err(WriteError::Duplicate(path)),
            Some(old) => (old.name, true),
            None => (None, false),
        };
        self.items[index] =
            Some(Item { path, name, listed: true, modified, data: Data::New { source, size } });
        Ok(replaces)
    }

    /// Removes the member at `index` in the opened library's directory.
    pub fn remove(&mut self, index: usize) {
        if let Some(item) = self.items.get_mut(index) {
            *item = None;
        }
    }

    /// Gives the member at `index` another path.
    ///
    /// # Errors
    /// If `path` is invalid, is another member's, or would be both a file and a folder.
    pub fn rename(&mut self, index: usize, path: &str) -> Result<(), WriteError> {
        let path = self.checked(path, Some(index))?;
        let folded = path::fold(&path);
        if self
            .places
            .get(&folded)
            .is_some_and(|&other| other != index && self.items[other].is_some())
        {
            return Err(WriteError::Duplicate(path));
        }
        if let Some(Some(item)) = self.items.get_mut(index) {
            let former = path::fold(&item.path);
            if self.places.get(&former) == Some(&index) {
                self.places.remove(&former);
            }
            self.places.insert(folded, index);
            (item.path, item.name, item.listed) = (path, None, true);
        }
        Ok(())
    }

    /// Sets the date of the member at `index`.
    pub fn set_date(&mut self, index: usize, modified: DosTime) {
        if let Some(Some(item)) = self.items.get_mut(index) {
            item.modified = modified;
        }
    }

    /// `path` as it is stored, if it fits among the members other than the one that is `leaving`.
    fn checked(&self, path: &str, leaving: Option<usize>) -> Result<String, WriteError> {
        if let Some(cause) = path::fault(path) {
            return Err(WriteError::BadPath { path: path.into(), cause });
        }
        let member = |&index: &usize| self.items[index].as_ref().filter(|_| Some(index) != leaving);
        let as_folder = path::fold(path) + "/";
        let mut above = as_folder.rmatch_indices('/').skip(1).map(|(end, _)| &as_folder[..end]);
        if let Some(file) = above.find_map(|folder| member(self.places.get(folder)?)) {
            return Err(WriteError::FileAndFolder(file.path.clone()));
        }
        let after = self.places.range::<String, _>(&as_folder..);
        let mut inside = after.take_while(|(other, _)| other.starts_with(&as_folder));
        if inside.any(|(_, index)| member(index).is_some()) {
            return Err(WriteError::FileAndFolder(path.into()));
        }
        Ok(path.replace('\\', "/"))
    }

    /// Names the members and lays the library out.
    ///
    /// # Errors
    /// If the library would exceed [`limits::MEMBERS`] or [`limits::BYTES`], or needs a name table
    /// and has one that is unreadable.
    pub fn finish(self) -> Result<Plan<T>, WriteError> {
        let mut items: Vec<Item<T>> = self.items.into_iter().flatten().collect();
        if items.len() > limits::MEMBERS {
            return Err(WriteError::TooManyMembers(items.len()));
        }
        assign_names(&mut items);
        let name_of = |item: &Item<T>| item.name.unwrap_or(table::NAME);
        let needs_table = items.iter().filter(|item| item.listed).any(|item| {
            if self.keep_case {
                !name_of(item).chars().eq(item.path.chars())
            } else {
                !name_of(item).matches(&item.path)
            }
        });

        let mut planned = Vec::with_capacity(items.len() + 1);
        if needs_table {
            if self.table_is_unreadable {
                return Err(WriteError::Damaged(Damage::TableUnreadable));
            }
            let mut text = String::from(table::HEADING);
            text.extend(
                items
                    .iter()
                    .filter(|item| item.listed)
                    .map(|item| table::line(name_of(item), &item.path)),
            );
            // The newest member's date, so that the same members always give the same bytes.
            let newest = items.iter().map(|item| item.modified).max_by_key(|at| (at.date, at.time));
            planned.push(Planned {
                name: table::NAME,
                modified: newest.unwrap_or(DosTime::UNKNOWN),
                data: Data::Bytes(text.into()),
            });
        }
        planned.extend(items.into_iter().map(|item| Planned {
            name: name_of(&item),
            modified: item.modified,
            data: item.data,
        }));
        Plan::new(self.header, &self.old, planned)
    }
}

/// Gives each new item a unique 8.3 name: its own last part if possible, else an alias.
fn assign_names<T>(items: &mut [Item<T>]) {
    let key = |name: ShortName| path::fold(&name.to_string());
    let mut taken: BTreeSet<String> =
        items.iter().filter_map(|item| item.name).chain([table::NAME]).map(key).collect();

    // Paths that fit as they are choose first, because they may then need no table.
    for in_folder in [false, true] {
        for item in items
            .iter_mut()
            .filter(|item| item.name.is_none() && item.path.contains('/') == in_folder)
        {
            item.name =
                ShortName::new(path::last_part(&item.path)).filter(|&name| taken.insert(key(name)));
        }
    }
    // One serial for the whole library keeps this linear however many names share a prefix.
    let mut serials = 1..u32::MAX;
    for item in items.iter_mut().filter(|item| item.name.is_none()) {
        let mut aliases = serials
            .by_ref()
            .filter_map(|serial| ShortName::alias(path::last_part(&item.path), serial));
        item.name = aliases.find(|&name| taken.insert(key(name)));
    }
}
