//! `gx lib`.

use std::{fs, os::unix::fs::symlink, process::Stdio, time::UNIX_EPOCH};

use crate::common::Folder;

fn tree(folder: &Folder, name: &str) -> Vec<String> {
    let files = walkdir::WalkDir::new(folder.path(name))
        .sort_by_file_name()
        .into_iter()
        .map(Result::unwrap)
        .filter(|entry| !entry.file_type().is_dir());
    files
        .map(|entry| entry.path().strip_prefix(folder.path(name)).unwrap().display().to_string())
        .collect()
}

#[test]
fn odd_appended_and_older_libraries_are_listed_and_extracted() {
    let folder = Folder::new();
    folder.case("gxlib", "odd.gxl").case("gxlib", "appended.exe").case("gxlib", "older.pcl");
    assert_eq!(
        folder.ok("lib list odd.gxl *.txt"),
        "         9  1992-07-14 13:45:30  lower.txt\n         6  1992-07-14 13:45:30  CAFÉ.TXT\n        10  unknown              NODATE.TXT\n"
    );
    assert_eq!(folder.ok("lib list odd.gxl --hidden").lines().count(), 7);
    assert!(
        folder.ok("lib info odd.gxl").contains("Label: ODD")
            && folder.ok("lib verify odd.gxl").starts_with("7 members")
    );

    assert!(
        folder
            .command(&["lib", "extract", "odd.gxl", "-o", "odd", "--hidden"])
            .env("TZ", "UTC")
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(
        (tree(&folder, "odd").len(), folder.read("odd/hidden-320.bin")),
        (14, b"<hidden>".into())
    );
    assert_eq!(
        folder
            .path("odd/README")
            .metadata()
            .unwrap()
            .modified()
            .unwrap()
            .duration_since(UNIX_EPOCH)
            .unwrap()
            .as_secs(),
        711_121_530
    );

    folder.ok("lib extract appended.exe -o rest");
    folder.ok("lib extract older.pcl -o rest t?o.*");
    assert_eq!(tree(&folder, "rest"), ["INSIDE.TXT", "TWO.TXT"]);
    folder.fails("lib remove older.pcl one.txt", "can only be read");
}

#[test]
fn extraction_reports_damage_loses_nothing_and_stays_inside() {
    let folder = Folder::new();
    folder.case("gxlib", "damaged.gxl");
    let (_, _, errors) = folder.fails("lib extract damaged.gxl -o a/b/out", "PACKED.BIN: packed");
    assert!(errors.contains("LONG.BIN: damaged") && errors.contains("MINUS.BIN: damaged"));
    assert_eq!(
        tree(&folder, "a"),
        ["b/out/FIRST.TXT", "b/out/FIRST~2.TXT", "b/out/LAST.TXT", "b/out/UP.TXT"]
    );
    folder.fails("lib verify damaged.gxl", "3 problems");

    folder
        .write("src/in/deep.txt", "new")
        .write("src/top.txt", "new")
        .write("outside/top.txt", "mine")
        .ok("lib create l.gxl src=");
    fs::create_dir(folder.path("out")).unwrap();
    symlink(folder.path("outside"), folder.path("out/in")).unwrap();
    symlink(folder.path("outside/top.txt"), folder.path("out/top.txt")).unwrap();
    folder.fails("lib extract l.gxl -o out", "top.txt: it already exists");
    folder.fails("lib extract l.gxl -o out --force", "in is a link");
    assert_eq!(
        (tree(&folder, "outside"), folder.read("outside/top.txt"), folder.read("out/top.txt")),
        (vec!["top.txt".into()], b"mine".into(), b"new".into())
    );
}

#[test]
fn changes_keep_what_they_do_not_touch() {
    let folder = Folder::new();
    folder.case("gxlib", "odd.gxl").write("a long name.txt", "long").write("readme", "replaced");
    let before = folder.read("odd.gxl");
    folder.fails("lib remove odd.gxl empty.dat absent", "no member matches absent");
    folder.fails("lib rename odd.gxl readme lower.txt", "twice");
    folder.fails("lib create odd.gxl readme", "already exists");
    folder.fails("lib add odd.gxl readme=README/inner", "README would be both a file and a folder");
    folder.fails("lib add odd.gxl readme=a/b readme=A", "A would be both a file and a folder");
    assert!(folder.read("odd.gxl") == before);

    assert_eq!(folder.gx(&["lib", "add", "odd.gxl", "a long name.txt", "readme"]).0, 0);
    for line in [
        "remove odd.gxl *.dat",
        "rename odd.gxl plants.16 Pictures/plants.pcx",
        "date odd.gxl 2001-02-03T04:05:06 nodate.txt",
        "label odd.gxl Café",
    ] {
        folder.ok(&format!("lib {line}"));
    }
    folder.fails("lib remove odd.gxl Typo/hello.gxm", "no member matches");
    let list = folder.ok("lib list odd.gxl");
    assert!(
        list.contains("2001-02-03 04:05:06  NODATE.TXT")
            && list.contains("Pictures/plants.pcx")
            && !list.contains("EMPTY"),
        "{list}"
    );
    let info = folder.ok("lib info odd.gxl");
    assert!(info.contains("Label: Café") && info.contains("Hidden: 56 bytes"), "{info}");
    assert_eq!(folder.read("odd.gxl")[96..128], before[96..128]);
    assert_eq!(
        folder.gx(&["run", "--ramdisk", "odd.gxl", "-c", "cat 'A LONG NAME.TXT' readme"]).1,
        "longreplaced"
    );
}

#[test]
fn source_date_epoch_makes_the_bytes_repeat() {
    let folder = Folder::new();
    let create = |name: &str, zone: &str| {
        folder.write("d/b long name", "b").write("d/a", "a");
        assert!(
            folder
                .command(&["lib", "create", name, "d"])
                .env("SOURCE_DATE_EPOCH", "1000000000")
                .env("TZ", zone)
                .status()
                .unwrap()
                .success()
        );
        folder.read(name)
    };
    assert!(create("1.gxl", "UTC") == create("2.gxl", "XXX-9"));
    assert!(folder.ok("lib list 1.gxl").contains("2001-09-09 01:46:40  d/a"));
}

#[test]
fn a_full_library_refuses_one_more_and_lists_into_a_closed_pipe() {
    let mut editor = gxlib_core::Editor::new();
    (0..65_535).for_each(|index| {
        assert!(!editor.add(&index.to_string(), 0, gxlib_core::DosTime::UNKNOWN, b"").unwrap())
    });
    let (folder, full) = (Folder::new(), editor.finish().unwrap().to_vec(&[]));
    folder
        .write("full.gxl", &full)
        .write("more", "")
        .fails("lib add full.gxl more", "the limit is 65,535");
    assert!(folder.read("full.gxl") == full && tree(&folder, "").len() == 2);

    let mut list = folder
        .command(&["lib", "list", "full.gxl"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    drop(list.stdout.take());
    let output = list.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn control_characters_in_names_and_labels_stay_text() {
    let folder = Folder::new();
    let mut bytes = folder.case("gxlib", "odd.gxl").read("odd.gxl");
    bytes[54..58].copy_from_slice(b"\x1B[2J");
    bytes[129..133].copy_from_slice(b"\x1B\n\"\\");
    folder.write("odd.gxl", bytes);
    let text = folder.ok("lib list odd.gxl") + &folder.ok("lib info odd.gxl");
    assert!(!text.contains('\x1B') && text.contains("Label: ␛[2J"));
    let json: serde_json::Value =
        serde_json::from_str(&folder.ok("lib list odd.gxl --json")).unwrap();
    assert_eq!((json[0]["name"].as_str(), json[6]["date"].is_null()), (Some("␛␊\"\\O.GXM"), true));
}

#[test]
fn a_disk_is_read_on_the_host() {
    let folder = Folder::new();
    assert_eq!(folder.gx(&["run", "--disk", "-my,disk", "-c", "echo hi > Notes/today.txt"]).0, 0);
    assert!(folder.ok("lib list ./-my,disk").ends_with("Notes/today.txt\n"));
    folder.ok("lib extract ./-my,disk -o out");
    assert_eq!(folder.read("out/Notes/today.txt"), b"hi\n");
    folder.fails("lib label ./-my,disk x", "only by the machine");
}

#[test]
fn removing_a_name_that_members_share_says_so() {
    let folder = Folder::new();
    folder.write("one.txt", "1").write("two.txt", "2").write("six.txt", "6");
    folder.ok("lib create l.gxl one.txt two.txt six.txt");
    let mut bytes = folder.read("l.gxl");
    let name = bytes.windows(3).position(|bytes| bytes == b"TWO").unwrap();
    bytes[name..][..3].copy_from_slice(b"one");
    assert_eq!(folder.write("l.gxl", bytes).gx(&["lib", "remove", "l.gxl", "six.txt"]).2, "");
    let (status, _, warning) = folder.gx(&["lib", "remove", "l.gxl", "one.txt"]);
    assert!(status == 0 && warning.contains("2 members were called ONE.TXT"), "{warning}");
}

#[test]
fn a_new_library_has_the_notice_that_other_programs_know_it_by() {
    let folder = Folder::new();
    folder.write("f", "").ok("lib create l f");
    assert_eq!(&folder.read("l")[2..52], b"Copyright (c) Genus Microprogramming, Inc. 1988-90");
}
