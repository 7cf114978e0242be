//! Packs and inspects programs with `gxm-core`.

use gxm_core::{
    Content, Error, Gxm, Header, Info, Magic, VERSION,
    abi::{self, Call, Call::Write, EventKind, Key},
    elf, pack_native, pack_script,
    script::{Action, Event, Flags, Handler, Script, Widget, Window, limits},
    text,
};

const TEA: &[u8] = b"WINDOW|Tea|10|10\r\nBUTTON|1|Done|8|9|80|28\r\nONCLICK|1|CLOSE\r\nBREW\r\n";

#[test]
fn native_code_is_packed_and_read() {
    let file = pack_native(&[0x90, 0xC3], 1, VERSION).unwrap();
    let header = Header { magic: Magic::Gxm, version: 1, entry: 1, declared_size: 2 };
    assert_eq!(file[..Header::SIZE], header.to_bytes());
    let Gxm { header, content, warnings } = Gxm::parse(&file).unwrap();
    assert!(matches!(content, Content::Native { .. }) && warnings.is_empty());
    assert_eq!(header.entry, 1);
    assert_eq!(Info::of(&file).unwrap().error, None);
    assert!(matches!(Gxm::parse(&file[..17]), Err(Error::Truncated { declared: 2, present: 1 })));
    assert!(!elf::is_elf(&file) && elf::pack(&file, VERSION).is_err());
}

#[test]
fn a_script_is_packed_and_parsed() {
    let file = pack_script(TEA, &[], VERSION).unwrap();
    assert!(matches!(Gxm::parse(&file).unwrap().content, Content::Script { .. }));

    let Script { window, widgets, handlers, warnings } = Script::parse(TEA).unwrap();
    let Window { title, width, height, flags } = window;
    assert_eq!((&*title, (width, height)), ("Tea", Window::SMALLEST));
    let Flags { resizable, taskbar, maximize, minimize, tombstone, start_menu } = flags;
    assert!(resizable && taskbar && maximize && minimize && tombstone && start_menu);
    let Widget { id, x, y, width, height, kind } = &widgets[0];
    assert_eq!([*id, *x, *y, *width, *height], [1, 8, 9, 80, 28]);
    let Handler { event, id, action, argument } = &handlers[0];
    let event: Event = *event;
    assert_eq!((Some(event), *id, action, &**argument), (kind.event(), 1, &Action::Close, ""));
    assert_eq!(warnings[0].line, 4);
    assert!(Script::is_likely(TEA) && widgets.len() < limits::WIDGETS);
}

#[test]
fn text_is_decoded() {
    assert_eq!(text::decode(b"\xFF\xFEh\0i\0"), "hi");
    assert_eq!(text::lines("a\r\nb").collect::<Vec<_>>(), ["a", "b"]);
    assert_eq!(text::number("0x10"), Ok(16));
}

#[test]
fn the_numbers_of_the_abi() {
    assert_eq!(Call::from_number(3), Some(Write));
    assert_eq!([Call::Exit as u64, Call::Allocate as u64, Call::WindowClose as u64], [0, 10, 17]);
    assert_eq!(Call::ALL[1].0, Call::Version);
    assert_eq!(abi::Error::from_number(5), Some(abi::Error::NotFound));
    assert_eq!((EventKind::Wheel as u64, Key::Escape as u64), (6, 27));
    assert_eq!((abi::WRITE_CHUNK, abi::NAME_BYTES, abi::WINDOW_SIDE), (4096, 1024, 2048));
}
