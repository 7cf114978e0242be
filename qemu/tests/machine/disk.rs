//! Saves survive, and disks are never harmed.

use std::{collections::BTreeMap, time::Duration};

use crate::common::*;
use qemu::{Firmware, Machine, Result};

#[test]
#[ignore = "it takes long, with many runs"]
fn every_acknowledged_save_survives_a_hundred_kills() -> Result<()> {
    let (folder, mut random) = (tempfile::tempdir()?, Rng::with_seed(7));
    let builder = Machine::builder()
        .disk(folder.path().join("disk"))
        // So little is free that about every fifth save has to write the whole library.
        .disk_capacity(1)
        .file("ballast", random_bytes(&mut random, 1_025_000));
    run(&mut builder.boot()?, "cp ballast heavy", 0);

    let mut acknowledged = BTreeMap::new();
    let mut in_flight: Option<(String, String)> = None;
    let mut landed = 0;
    for round in 0..=100 {
        let mut machine = builder.boot()?;
        // The save that was cut must be all there, or not at all.
        if let Some((name, text)) = in_flight
            .take()
            .filter(|(name, text)| machine.run(&format!("cat {name}")).unwrap().stdout == *text)
        {
            acknowledged.insert(name, text);
            landed += 1;
        }
        for (name, text) in &acknowledged {
            assert_eq!(&run(&mut machine, &format!("cat {name}"), 0), text, "round {round}");
        }
        expect(&mut machine, "ls -l heavy", 0, "1025000");

        let mut save =
            |index: usize| (format!("f{}", random.usize(..9)), format!("{round}-{index}\n"));
        let (first, second) = (save(0), save(1));
        let start = std::time::Instant::now();
        run(&mut machine, &format!("echo {} > {}", first.1.trim(), first.0), 0);
        acknowledged.insert(first.0, first.1);
        let a_save = start.elapsed();
        machine.start(&format!("echo {} > {}", second.1.trim(), second.0))?;
        in_flight = Some(second);
        // This waits for nothing: it picks the moment of the cut, within the length of a save.
        std::thread::sleep(
            a_save.min(Duration::from_millis(200)) * random.usize(..100) as u32 / 100,
        );
    }
    let generation = std::fs::read(folder.path().join("disk"))?[16];
    assert!((10..100).contains(&generation), "{generation} compactions");
    println!("{landed} of the cut saves had landed");
    Ok(())
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn a_disk_works_by_every_firmware() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut expected = String::new();
    for firmware in Firmware::ALL {
        let builder = Machine::builder().firmware(firmware).timeout(LONG_TIMEOUT);
        let mut machine = builder.disk(folder.path().join("a, disk")).boot()?;
        run(&mut machine, &format!("echo {firmware} >> log"), 0);
        expected += &format!("{firmware}\n");
        assert_eq!(run(&mut machine, "cat log", 0), expected);
    }
    Ok(())
}

#[test]
fn what_is_not_a_sound_free_disk_is_left_alone() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("disk");
    let builder = Machine::builder().disk(&path).disk_capacity(1);
    let refusal = || builder.boot().err().unwrap().to_string();

    let mut first = builder.boot()?;
    run(&mut first, "echo precious > a", 0);
    assert!(refusal().contains("in use by another machine"));
    first.power_off()?;

    let mut damaged = std::fs::read(&path)?;
    let place = damaged.windows(8).position(|bytes| bytes == b"precious").unwrap();
    damaged[place] ^= 1;
    for (bytes, cause) in [(damaged, "damaged"), (b"my thesis".repeat(9999), "not a gx disk")] {
        std::fs::write(&path, &bytes)?;
        assert!(refusal().contains(cause));
        // The kernel refuses it too, if it is attached behind the host's back.
        let drive = format!("id=d,if=none,format=raw,file={}", path.display());
        let mut machine = Machine::builder()
            .qemu_arguments([
                "-drive",
                &drive,
                "-device",
                "virtio-blk-pci,drive=d,disable-legacy=on,addr=0x10",
            ])
            .boot()?;
        expect(&mut machine, "echo x > b", 0, "only until power-off");
        assert!(machine.take_warnings()[0].contains(cause) && std::fs::read(&path)? == bytes);
    }
    Ok(())
}

/// These two files were written by the first release, and must never be regenerated.
#[test]
fn what_earlier_releases_stored_still_opens() -> Result<()> {
    let folder = tempfile::tempdir()?;
    std::fs::copy(case("gxlib", "stored/version-1.disk"), folder.path().join("disk"))?;
    let mut machine = Machine::builder()
        .ramdisk(case("gxlib", "stored/version-1.gxl"))
        .disk(folder.path().join("disk"))
        .boot()?;
    assert_eq!(
        run(&mut machine, "ls . Folder Saved", 0),
        "Folder/\nSaved/\nshort.txt\nA long name, café.txt\nOn the Disk.txt\n"
    );
    assert_eq!(
        run(
            &mut machine,
            "cat short.txt \"Folder/A long name, café.txt\" \"Saved/On the Disk.txt\"",
            0
        ),
        "short\nlong\nsaved\n"
    );
    run(&mut machine, "echo more > more", 0);
    machine.power_off()
}

#[test]
fn a_stored_disk_with_each_kind_of_journal_entry_still_opens() -> Result<()> {
    let folder = tempfile::tempdir()?;
    std::fs::copy(case("gxlib", "stored/version-2.disk"), folder.path().join("disk"))?;
    let builder = Machine::builder().ramdisk(case("gxlib", "stored/version-1.gxl"));
    let mut machine = builder.disk(folder.path().join("disk")).boot()?;
    assert_eq!(run(&mut machine, "ls", 0), "Folder/\nlog\nSaved/\n");
    assert_eq!(run(&mut machine, "cat log \"Saved/On the Disk.txt\"", 0), "one\ntwo\nsaved\n");
    machine.power_off()
}

#[test]
fn every_kind_of_change_is_there_after_a_reboot() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let builder = Machine::builder().file("a", "1\n").file("b", "2\n").file("c", "3\n");
    let mut machine = builder.disk(folder.path().join("disk")).boot()?;
    for command in [
        "echo 4 >> a",
        "echo 5 >> A",
        "rm b",
        "echo 6 > b",
        "echo 7 > c",
        "rm c",
        "echo 8 > d",
        "rm d",
    ] {
        run(&mut machine, command, 0);
    }
    machine.reboot()?;
    assert_eq!(run(&mut machine, "cat a b", 0), "1\n4\n5\n6\n");
    assert_eq!(run(&mut machine, "ls", 0), "a\nb\nPrograms/\nScripts/\nSources/\n");
    Ok(())
}

#[test]
fn the_holes_of_removed_files_join_up() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let source = r#"#include <gx.h>
        #include <stdio.h>
        static char *name(int number) { static char text[9]; sprintf(text, "f%d", number); return text; }
        int main(void) {
            int *words = gx_allocate(16 << 20), count = 0;
            while (*words = count, gx_file_write(name(count), words, 256 << 10) == 0) count++;
            for (int number = 0; number < count; number += 2) gx_file_remove(name(number));
            printf("%d %ld %ld", count > 500, gx_file_write("one", words, 1 << 20), gx_file_write("more", words, 16 << 20));
            for (int number = 1; number < count; number += 2)
                if (gx_file_read(name(number), 0, words, 4) != 4 || *words != number) return 1;
        }"#;
    std::fs::write(folder.path().join("holes.c"), source)?;
    let mut machine =
        Machine::builder().program(folder.path().join("holes.c")).timeout(LONG_TIMEOUT).boot()?;
    assert_eq!(machine.run("run holes.gxm")?.assert_success().stdout, "1 0 0");
    Ok(())
}
