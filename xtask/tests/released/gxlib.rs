//! Keeps files in a library and on a disk with `gxlib-core`.

use gxlib_core::{
    DateTime, DosTime, Editor, Entry, Info, Library, ListLine, ShortName,
    disk::{self, Device, Disk},
    limits, path, pcx,
};

fn notes() -> Vec<u8> {
    let date = DateTime { year: 1992, month: 7, day: 14, hour: 13, minute: 45, second: 30 };
    let mut editor: Editor<&[u8]> = Editor::new();
    editor.set_label("Notes").unwrap();
    editor.add("Home/Shopping list.txt", 4, DosTime::new(date), b"Milk").unwrap();
    editor.add("TEA.TXT", 5, DosTime::UNKNOWN, b"Assam").unwrap();
    editor.finish().unwrap().to_vec(&[])
}

#[test]
fn a_library_is_written_read_and_changed() {
    let file = notes();
    let library = Library::read(&file[..]).unwrap();
    assert_eq!((&*library.label(), library.version(), library.start()), ("Notes", 100, 0));
    assert!(library.verify().is_none() && library.hidden().is_empty());
    assert!(Info(&library).to_string().contains("Notes"));

    let entry = library.find("home/shopping LIST.txt").unwrap();
    assert!(ListLine(&library, &entry).to_string().contains("1992-07-14 13:45:30"));
    let Entry { path, member } = entry;
    assert_eq!(path::last_part(&path), "Shopping list.txt");
    assert_eq!(*library.data(&member, &file[..]).unwrap(), *b"Milk");

    let mut editor: Editor<&[u8]> = Editor::open(&library).unwrap();
    editor.rename(member.index, "Shop.txt").unwrap();
    editor.remove(library.find("tea.txt").unwrap().member.index);
    assert!(editor.set_label(&"x".repeat(limits::LABEL + 1)).is_err());
    let changed = editor.finish().unwrap().to_vec(&file);
    let library = Library::read(&changed[..]).unwrap();
    assert_eq!(library.entries().count(), 1);
    assert_eq!(library.find("Shop.txt").unwrap().member.size, 4);
}

struct Ram(Vec<u8>);

impl Device for Ram {
    fn size(&self) -> u64 {
        self.0.len() as u64
    }

    fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), disk::Error> {
        buffer.copy_from_slice(&self.0[offset as usize..][..buffer.len()]);
        Ok(())
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), disk::Error> {
        self.0[offset as usize..][..bytes.len()].copy_from_slice(bytes);
        Ok(())
    }

    fn flush(&mut self) -> Result<(), disk::Error> {
        Ok(())
    }
}

#[test]
fn a_disk_keeps_what_is_committed() {
    let mut ram = Ram(vec![0; Disk::device_size(disk::BLOCK as u32) as usize]);
    Disk::format(&mut ram, &Editor::<&[u8]>::new().finish().unwrap().to_vec(&[])).unwrap();
    let file = notes();
    Disk::open(&mut ram).unwrap().commit(&mut ram, file.len() as u64, [&file[..]]).unwrap();
    let mut read: Vec<u8> = Vec::new();
    Disk::open(&mut ram).unwrap().read(&mut ram, |bytes| read.extend(bytes)).unwrap();
    assert_eq!(read, file);
}

#[test]
fn names_are_compared() {
    assert!(ShortName::new("NOTE.TXT").unwrap().matches("note.txt"));
    assert!(path::same("Home/A", "home/a") && path::fault("../a").is_some());
}

#[test]
fn a_picture_is_decoded() {
    // One pixel, in three planes of two bytes.
    let mut file = vec![0; 128];
    file[..4].copy_from_slice(&[0x0A, 5, 1, 8]);
    file[65..67].copy_from_slice(&[3, 2]);
    file.extend([0x11, 0, 0x22, 0, 0x33, 0]);
    let picture = pcx::Picture::parse(&file).unwrap();
    assert!((picture.width, picture.height) == (1, 1) && picture.width < pcx::MAX_SIDE);
    let mut pixels = [0];
    picture.decode(&mut pixels).unwrap();
    assert_eq!(pixels, [0x11_2233]);
}
