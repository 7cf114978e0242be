//! A cut at any moment of a commit leaves the old library or the new one.

use gxlib_core::{
    DosTime, Editor, Library,
    disk::{BLOCK, Change, Device, Disk, Error},
};

const SECTOR: usize = 512;

/// Memory that logs its writes, sector by sector, between flushes.
#[derive(Clone)]
struct Logged {
    bytes: Vec<u8>,
    epochs: Vec<Vec<(usize, Vec<u8>)>>,
}

impl Device for Logged {
    fn size(&self) -> u64 {
        self.bytes.len() as u64
    }

    fn read(&mut self, offset: u64, buffer: &mut [u8]) -> Result<(), Error> {
        buffer.copy_from_slice(&self.bytes[offset as usize..][..buffer.len()]);
        Ok(())
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<(), Error> {
        assert_eq!((offset as usize % BLOCK, bytes.len() % BLOCK), (0, 0));
        self.bytes[offset as usize..][..bytes.len()].copy_from_slice(bytes);
        self.epochs
            .last_mut()
            .unwrap()
            .extend((offset as usize..).step_by(SECTOR).zip(bytes.chunks(SECTOR).map(Vec::from)));
        Ok(())
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.epochs.push(Vec::new());
        Ok(())
    }
}

fn device(bytes: Vec<u8>) -> Logged {
    Logged { bytes, epochs: vec![Vec::new()] }
}

fn formatted(library: &[u8]) -> Vec<u8> {
    let mut new = device(vec![0; Disk::device_size(3 * BLOCK as u32) as usize]);
    Disk::format(&mut new, library).unwrap();
    new.bytes
}

fn read(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let (mut device, mut library) = (device(bytes.into()), Vec::new());
    Disk::open(&mut device)?.read(&mut device, |piece| library.extend(piece))?;
    Ok(library)
}

/// Every state that a cut during the commit could leave; the finished one is last.
fn cuts(before: &[u8], library: &[u8]) -> Vec<Vec<u8>> {
    cuts_of(before, |disk, device| {
        disk.commit(device, library.len() as u64, library.chunks(1000)).unwrap()
    })
}

fn cuts_of(before: &[u8], commit: impl FnOnce(Disk, &mut Logged)) -> Vec<Vec<u8>> {
    let mut logged = device(before.into());
    commit(Disk::open(&mut logged).unwrap(), &mut logged);
    assert!(logged.epochs.last().unwrap().is_empty(), "the commit must end with a flush");

    let (mut durable, mut states) = (before.to_vec(), Vec::new());
    let apply = |state: &mut Vec<u8>, (offset, sector): &(usize, Vec<u8>), length: usize| {
        state[*offset..][..length].copy_from_slice(&sector[..length])
    };
    for writes in &logged.epochs {
        for count in 0..writes.len() {
            let orders: [Vec<_>; 3] = [
                writes.iter().collect(),
                writes.iter().rev().collect(),
                (0..writes.len()).map(|index| &writes[index * 7 % writes.len()]).collect(),
            ];
            for order in orders {
                let mut state = durable.clone();
                for write in &order[..count] {
                    apply(&mut state, write, SECTOR);
                }
                states.push(state.clone());
                // The next sector is torn: half written, or scrambled.
                apply(&mut state, order[count], 22);
                states.push(state.clone());
                state[order[count].0..][..SECTOR].fill(0xA5);
                states.push(state);
            }
        }
        for write in writes.iter() {
            apply(&mut durable, write, SECTOR);
        }
        states.push(durable.clone());
    }
    states
}

#[test]
fn a_cut_after_any_write_in_any_order_leaves_the_old_or_the_new() {
    let [first, second, third] = [vec![1; 5000], vec![2; 9000], vec![3; 100]];
    let states = cuts(&formatted(&first), &second);
    assert_eq!(read(states.last().unwrap()).unwrap(), second);
    for (index, state) in states.iter().enumerate() {
        let survivor = read(state).unwrap();
        assert!(survivor == first || survivor == second);
        // And so does a second cut, in the first commit after the restart.
        if index % 7 == 0 {
            for again in cuts(state, &third) {
                assert!([&survivor, &third].contains(&&read(&again).unwrap()));
            }
        }
    }
}

#[test]
fn damage_is_reported_and_never_brings_back_an_older_state() {
    let done = cuts(&formatted(b"old"), b"new").pop().unwrap();
    let damaged = |offsets: &[usize]| {
        let mut bytes = done.clone();
        for &offset in offsets {
            bytes[offset] ^= 1;
        }
        read(&bytes)
    };
    for offset in [0, 8, 20, BLOCK + 8, BLOCK + 20] {
        assert_eq!(damaged(&[offset]), Ok(b"new".to_vec()), "{offset}");
    }
    assert!(matches!(damaged(&[20, BLOCK + 20]), Err(Error::Damaged(_))));
    assert!(matches!(
        damaged(&[done.windows(3).position(|bytes| bytes == b"new").unwrap()]),
        Err(Error::Damaged(_))
    ));
    assert!(matches!(read(&done[..done.len() - BLOCK]), Err(Error::Damaged(_))));
    assert_eq!(
        [damaged(&[8, BLOCK + 8]), read(&[0; 3 * BLOCK]), read(b"")],
        [Err(Error::Version(3)), Err(Error::NotADisk), Err(Error::NotADisk)]
    );
}

#[test]
fn a_disk_cut_inside_its_records_is_damaged_even_without_slots() {
    let mut empty = device(vec![0; 2 * BLOCK]);
    Disk::format(&mut empty, b"").unwrap();
    assert_eq!(read(&empty.bytes), Ok(Vec::new()));
    assert!(matches!(read(&empty.bytes[..6299]), Err(Error::Damaged(_))));
}

#[test]
fn a_full_disk_is_not_touched() {
    let mut full = device(formatted(b"old"));
    let result = Disk::open(&mut full).unwrap().commit(
        &mut full,
        3 * BLOCK as u64 + 1,
        [&[0; 3 * BLOCK + 1][..]],
    );
    assert!(matches!(result, Err(Error::Full { .. })) && full.epochs.concat().is_empty());
}

fn appended(before: &[u8], change: Change<'_>) -> Vec<Vec<u8>> {
    cuts_of(before, |disk, device| assert!(disk.append(device, &change).unwrap()))
}

/// Each member of the disk's library, as `PATH=CONTENTS`.
fn files(disk: &[u8]) -> Vec<String> {
    let bytes = read(disk).unwrap();
    let library = Library::read(&bytes[..]).unwrap();
    let data =
        |member| String::from_utf8(library.data(&member, &bytes[..]).unwrap().into()).unwrap();
    library.entries().map(|entry| format!("{}={}", entry.path, data(entry.member))).collect()
}

#[test]
fn a_cut_in_a_migration_an_append_or_a_compaction_leaves_the_old_or_the_new() {
    let (modified, long) = (DosTime::UNKNOWN, "x".repeat(5000));
    let mut disk = include_bytes!("cases/stored/version-1.disk").to_vec();
    assert_eq!((disk[8], disk[BLOCK + 8]), (1, 1));
    let stored = files(&disk);
    for change in [
        Change::Save { path: "Log", modified, data: long.as_bytes() },
        Change::Patch { path: "LOG", modified, offset: 4999, data: b"yz" },
        Change::Hide { path: "gone" },
    ] {
        let states = appended(&disk, change);
        let (old, new) = (files(&disk), files(states.last().unwrap()));
        assert!(
            old != new && states.iter().all(|state| [&old, &new].contains(&&files(state))),
            "{change:?}"
        );
        disk.clone_from(states.last().unwrap());
    }
    assert_eq!((disk[8], disk[BLOCK + 8]), (2, 2));
    let all = files(&disk);
    assert!(
        all.contains(&format!("Log={}yz", &long[1..])) && all.last().unwrap().contains("gone\n")
    );
    assert!(stored.iter().filter(|file| !file.starts_with('.')).all(|file| all.contains(file)));
    assert!(cuts(&disk, &read(&disk).unwrap()).iter().all(|state| files(state) == all));
}

#[test]
fn a_damaged_journal_is_reported_and_a_full_one_is_not_touched() {
    let save = |data| Change::Save { path: "a", modified: DosTime::UNKNOWN, data };
    let empty = formatted(&Editor::<&[u8]>::new().finish().unwrap().to_vec(&[]));
    let mut disk = appended(&empty, save(b"precious")).pop().unwrap();
    let mut full = device(disk.clone());
    assert_eq!(Disk::open(&mut full).unwrap().append(&mut full, &save(&[0; BLOCK])), Ok(false));
    assert!(full.bytes == disk);
    assert!(files(&appended(&disk, Change::Forget { path: "a" }).pop().unwrap()).is_empty());

    let place = disk.windows(8).position(|bytes| bytes == b"precious").unwrap();
    disk[place] ^= 1;
    assert!(matches!(read(&disk), Err(Error::Damaged(_))));
}
