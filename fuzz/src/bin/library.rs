//! A library is listed and read, and adding a member to it keeps the others.
#![no_main]

use gx_fuzz::{accepted, show};
use gxlib_core::{DosTime, Editor, Info, Library, ListLine, path};

const ADDED: &str = "a folder/a long name";

/// The path, date and data of every member but [`ADDED`].
fn contents(library: &Library<'_>, file: &[u8]) -> Vec<(String, DosTime, Option<Vec<u8>>)> {
    let others = library.entries().filter(|entry| !path::same(&entry.path, ADDED));
    others
        .map(|entry| {
            let data = accepted(library.data(&entry.member, file)).map(Vec::from);
            (entry.path.into(), entry.member.modified, data)
        })
        .collect()
}

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Some(library) = accepted(Library::read(file)) else { return };
    show(Info(&library));
    for entry in library.entries() {
        show(ListLine(&library, &entry));
        library.find(&entry.path);
    }
    let before = contents(&library, file);

    let Some(mut editor) = accepted(Editor::open(&library)) else { return };
    let Some(_) = accepted(editor.add(ADDED, 3, DosTime::UNKNOWN, b"new")) else { return };
    let Some(plan) = accepted(editor.finish()) else { return };
    let file = &plan.to_vec(file)[..];
    let library = Library::read(file).unwrap();
    assert_eq!((file.len() as u64, library.verify()), (plan.size, None));
    assert_eq!(contents(&library, file), before);
    assert_eq!(library.data(&library.find(ADDED).unwrap().member, file).unwrap(), &b"new"[..]);
});
