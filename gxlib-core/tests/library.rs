//! Reading real libraries, and writing without loss.

use gxlib_core::*;
use proptest::prelude::*;

fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Each path with its data, or `None` if it is unreadable.
fn contents(file: &[u8]) -> Vec<(String, Option<Vec<u8>>)> {
    let library = Library::read(file).unwrap();
    library
        .entries()
        .map(|entry| {
            (entry.path.to_string(), library.data(&entry.member, file).ok().map(Vec::from))
        })
        .collect()
}

fn paths(file: &[u8]) -> Vec<String> {
    contents(file).into_iter().map(|(path, _)| path).collect()
}

fn hidden(file: &[u8]) -> Vec<u8> {
    Library::read(file)
        .unwrap()
        .hidden()
        .into_iter()
        .flat_map(|run| file.bytes(run).unwrap().to_vec())
        .collect()
}

fn read(file: &[u8], path: &str) -> Result<Vec<u8>, MemberError> {
    let library = Library::read(file).unwrap();
    library.data(&library.find(path).unwrap().member, file).map(Vec::from)
}

fn create<'a>(
    members: impl IntoIterator<Item = (&'a str, &'a [u8])>,
) -> Result<Vec<u8>, WriteError> {
    let mut editor = Editor::new();
    for (path, data) in members {
        editor.add(path, data.len() as u64, DosTime::UNKNOWN, data)?;
    }
    Ok(editor.finish()?.to_vec(&[]))
}

#[test]
fn odd_headers_names_and_dates_are_read() {
    let file = case("odd.gxl");
    let library = Library::read(&file[..]).unwrap();
    assert_eq!(library.label(), "ODD");
    assert_eq!(
        paths(&file),
        ["HELLO.GXM", "README", "PLANTS.16", "lower.txt", "CAFÉ.TXT", "EMPTY.DAT", "NODATE.TXT"]
    );
    let dates: Vec<_> = library.members().map(|member| member.modified.to_string()).collect();
    assert_eq!(dates[5..], ["1992-07-14 13:45:30", "unknown"]);
    assert_eq!((library.hidden().len(), hidden(&file)), (7, b"<hidden>".repeat(7)));
    assert_eq!(read(&file, "café.txt").unwrap(), b"cp437\n");
    assert_eq!(read(&file, "Programs\\hello.gxm").unwrap().len(), 109);
}

#[test]
fn damaged_members_are_listed_and_the_rest_are_read() {
    let file = case("damaged.gxl");
    assert_eq!(read(&file, "FIRST.TXT").unwrap(), b"first\n");
    assert_eq!(read(&file, "LAST.TXT").unwrap(), b"last\n");
    assert_eq!(read(&file, "PACKED.BIN"), Err(MemberError::Packed(1)));
    assert!(matches!(read(&file, "LONG.BIN"), Err(MemberError::PastEnd { .. })));
    assert!(matches!(read(&file, "MINUS.BIN"), Err(MemberError::Negative { .. })));
    assert_eq!(
        Library::read(&file[..200]).unwrap().damage(),
        Some(Damage::DirectoryCut { declared: 7, present: 2 })
    );
}

#[test]
fn appended_and_older_libraries_are_read() {
    assert_eq!(read(&case("appended.exe"), "inside.txt").unwrap(), b"inside\n");
    assert_eq!(paths(&case("older.pcl")), ["ONE.TXT", "TWO.TXT"]);
    assert_eq!(read(&case("older.pcl"), "two.txt").unwrap(), b"two\n");
    assert_eq!(Library::read(&b"hello"[..]).unwrap_err(), ReadError::NotALibrary { offset: 0 });
}

#[test]
fn a_table_is_written_only_when_a_path_needs_it() {
    let plain = create([("readme", &b"x"[..]), ("café.16", b"")]).unwrap();
    assert_eq!(
        (&plain[..2], &plain[52..54], &plain[94..96]),
        (&[1, 0xCA][..], &[100, 0][..], &[2, 0][..])
    );
    assert_eq!(
        (&plain[129..142], &plain[155..168]),
        (&b"README  .   \0"[..], &b"CAF\x90    .16 \0"[..])
    );

    let long =
        create([("a/same.txt", &b"1"[..]), ("same.txt", b"2"), ("gxnames.tab", b"3")]).unwrap();
    assert_eq!(paths(&long), ["a/same.txt", "same.txt", "gxnames.tab"]);
    assert_eq!(
        (read(&long, "A/SAME.TXT").unwrap(), read(&long, "same.txt").unwrap()),
        (b"1".into(), b"2".into())
    );
    assert_eq!(Library::read(&long[..]).unwrap().find("b/same.txt"), None);
}

#[test]
fn limits_and_bad_paths_are_errors() {
    let names: Vec<_> = (0..=limits::MEMBERS).map(|n| n.to_string()).collect();
    let members = |count: usize| names[..count].iter().map(|name| (name.as_str(), &b""[..]));
    assert_eq!(paths(&create(members(65_535)).unwrap()).len(), 65_535);
    assert_eq!(create(members(65_536)), Err(WriteError::TooManyMembers(65_536)));
    assert_eq!(
        create(members(65_534).chain([("a long name", &b""[..])])),
        Err(WriteError::TooManyMembers(65_536))
    );
    assert!(matches!(create([("../up", &b""[..])]), Err(WriteError::BadPath { .. })));
    assert!(matches!(create([("a", &b""[..]), ("A", b"")]), Err(WriteError::Duplicate(_))));

    let mut editor = Editor::new();
    editor.add("big", 1 << 31, DosTime::UNKNOWN, ()).unwrap();
    assert!(matches!(editor.finish(), Err(WriteError::TooLarge(_))));
}

#[test]
fn dates_convert() {
    let at = DateTime { year: 2000, month: 3, day: 1, hour: 1, minute: 2, second: 4 };
    assert_eq!((DosTime::new(at).unpack(), at.unix_seconds()), (Some(at), 951_872_524));
    assert_eq!(DosTime::new(DateTime { year: 1970, ..at }).to_string(), "1980-01-01 00:00:00");
    assert_eq!(DosTime { date: 1 << 9 | 2 << 5 | 29, time: 0 }.unpack(), None);
}

proptest! {
    #[test]
    fn new_libraries_round_trip(files in prop::collection::btree_map("([d-f]{1,2}/)?[a-cé ~1]{1,10}(\\.[a-b]{1,4})?", any::<Vec<u8>>(), 0..20)) {
        let file = create(files.iter().map(|(path, data)| (path.as_str(), &data[..]))).unwrap();
        prop_assert_eq!(paths(&file).len(), files.len());
        for (path, data) in &files {
            prop_assert_eq!(&read(&file, path).unwrap(), data);
        }
    }

    #[test]
    fn a_change_keeps_everything_else(
        name in prop::sample::select(&["odd.gxl", "damaged.gxl", "appended.exe"][..]),
        damage in prop::collection::vec((0..7_usize, 14..22_usize, any::<u8>()), 0..3),
        victim in 0..8_usize,
    ) {
        let mut old = case(name);
        for (member, field, byte) in damage {
            old[128 + member * 26 + field] = byte;
        }
        let library = Library::read(&old[..]).unwrap();
        let mut editor = Editor::open(&library).unwrap();
        editor.remove(victim);
        editor.add("folder/new.txt", 3, DosTime::UNKNOWN, b"new").unwrap();
        let new = editor.finish().unwrap().to_vec(&old);

        let mut expected = contents(&old);
        if victim < expected.len() {
            expected.remove(victim);
        }
        expected.push(("folder/new.txt".into(), Some(b"new".into())));
        prop_assert_eq!(contents(&new), expected);
        prop_assert_eq!(hidden(&new), hidden(&old));
        let start = library.start() as usize;
        prop_assert_eq!((&new[..start + 94], &new[start + 96..start + 128]), (&old[..start + 94], &old[start + 96..start + 128]));
    }
}
