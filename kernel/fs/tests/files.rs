//! Files and folders over a ramdisk.

use gx_fs::*;
use gx_platform::reserve;
use gxlib_core::{Editor, Library};

fn with_ramdisk(paths: &[&str]) -> FileSystem {
    let mut editor = Editor::new();
    for path in paths {
        editor.add(path, path.len() as u64, DosTime::UNKNOWN, path).unwrap();
    }
    let mut files = FileSystem::default();
    files.set_ramdisk(editor.finish().unwrap().to_vec(&[]).into()).unwrap();
    files
}

fn read(files: &FileSystem, path: &str) -> Result<String, Error> {
    files.read(&Path::new(path)).map(|bytes| String::from_utf8(bytes.to_vec()).unwrap())
}

fn write(files: &mut FileSystem, path: &str, text: &'static str) -> Result<(), Error> {
    files.write(&Path::new(path), text.as_bytes().into(), DosTime::UNKNOWN)
}

fn names(files: &FileSystem, path: &str) -> Vec<String> {
    files.list(&Path::new(path)).unwrap().into_iter().map(|item| item.name).collect()
}

#[test]
fn paths_ignore_case_and_take_either_separator() {
    let files = with_ramdisk(&["Programs/b.gxm", "Programs/A.gxm", "Programs/more/c", "z.txt"]);
    assert_eq!(read(&files, "\\programs\\more\\..\\B.GXM").unwrap(), "Programs/b.gxm");
    assert_eq!(names(&files, "/"), ["Programs", "z.txt"]);
    assert_eq!(names(&files, "PROGRAMS"), ["A.gxm", "b.gxm", "more"]);
    assert_eq!(files.folder(&Path::new("programs/MORE")), Some(Path::new("Programs/more")));
    assert_eq!(
        (read(&files, "programs"), read(&files, "b.gxm")),
        (Err(Error::IsFolder), Err(Error::NotFound))
    );
}

#[test]
fn saves_and_removals_cover_the_ramdisk() {
    let mut files = with_ramdisk(&["ONE.TXT", "TWO.TXT"]);
    write(&mut files, "one.txt", "new").unwrap();
    assert_eq!(read(&files, "any/folder/ONE.TXT").unwrap(), "new");
    files.remove(&Path::new("ONE.txt")).unwrap();
    assert_eq!(read(&files, "one.txt"), Err(Error::NotFound));
    assert_eq!(names(&files, ""), ["TWO.TXT"]);
}

#[test]
fn a_name_is_a_file_or_a_folder_but_not_both() {
    let mut files = with_ramdisk(&["a/b"]);
    assert_eq!(write(&mut files, "A", ""), Err(Error::IsFolder));
    assert_eq!(write(&mut files, "a/b/c", ""), Err(Error::NotFolder));
    assert!(matches!(write(&mut files, "tab\there", ""), Err(Error::BadName(_))));
}

#[test]
fn an_impossible_request_for_memory_is_an_error() {
    assert_eq!(
        (reserve::check(1), reserve::check(usize::MAX / 4)),
        (Ok(()), Err(reserve::OutOfMemory))
    );
}

#[test]
fn a_wrong_folder_removes_nothing_from_a_library_with_folders() {
    // A member that was there before the name table is not listed in it.
    let old = with_ramdisk(&["ONE.TXT"]).ramdisk().unwrap().clone();
    let mut editor = Editor::open(&Library::read(&*old).unwrap()).unwrap();
    editor.add("folder/two", 0, DosTime::UNKNOWN, b"").unwrap();
    let mut files = FileSystem::default();
    files.set_ramdisk(editor.finish().unwrap().to_vec(&old).into()).unwrap();
    assert_eq!(files.remove(&Path::new("typo/one.txt")), Err(Error::NotFound));
    assert_eq!(files.remove(&Path::new("one.txt")), Ok(()));
}
