//! EFI applications.

use std::{fs, io::Write, process::Command, sync::LazyLock, thread};

use crate::common::{Folder, ran};
use gx_setup::packages;

/// The first letter of its load options says what it does.
const SOURCE: &str = r#"typedef unsigned long long word;
typedef word call(void *, ...);
static char file_system[] = {0x22, 0x5b, 0x4e, 0x96, 0x59, 0x64, 0xd2, 0x11, 0x8e, 0x39, 0, 0xa0, 0xc9, 0x69, 0x72, 0x3b};
static char loaded_image[] = {0xa1, 0x31, 0x1b, 0x5b, 0x62, 0x95, 0xd2, 0x11, 0x8e, 0x3f, 0, 0xa0, 0xc9, 0x69, 0x72, 0x3b};
static word map[2000];
static void fall(void) { *(volatile char *)0x123456789000 = 1; }
word start(void *image, call ***system) {
    call **volume, **root, **file, **console = system[8], **runtime = system[11], **services = system[12];
    unsigned short **loaded, text[2] = {'0'};
    word size = 1, key, other, aborted = 1ULL << 63 | 21;
    services[19](image, loaded_image, &loaded);
    switch (loaded[7] ? loaded[7][0] : 0) {
    case 'e': return aborted;
    case 'f': fall();
    case 'o': console[1](console, loaded[7]); return 0;
    case 'p': __asm__ volatile("outb %0, $0xf4" : : "a"((char)0x10));
    case 'r':
        services[40](file_system, (void *)0, &volume);
        volume[1](volume, &root);
        if (root[1](root, &file, L"efi\\word.txt", 1ULL, 0ULL)) return aborted;
        file[4](file, &size, text);
        return console[1](console, text);
    case 's': runtime[13]((void *)2, 0ULL, 0ULL, 0ULL);
    case 'x':
        size = sizeof map;
        services[7](&size, map, &key, &other, &other);
        if (!services[29](image, key)) runtime[13]((void *)2, aborted, 0ULL, 0ULL);
        return 0;
    case 'v':
        runtime[9](L"Boots", file_system, (void *)0, &size, text);
        text[0]++;
        runtime[11](L"Boots", file_system, 3ULL, 1ULL, text);
        console[1](console, L"boot ");
        console[1](console, text);
        if (text[0] == '1') runtime[13]((void *)0, 0ULL, 0ULL, 0ULL);
        while (text[0] == '2') {}
    }
    return 0;
}"#;

/// The application and its PDB file.
static BUILT: LazyLock<[Vec<u8>; 2]> = LazyLock::new(|| {
    let folder = Folder::new();
    packages::program("lld-link", "lld").unwrap();
    let mut clang = Command::new(packages::program("clang", "clang").unwrap());
    clang.args("--target=x86_64-windows -g -gcodeview -nostdlib -fuse-ld=lld -Wl,-entry:start,-subsystem:efi_application a.c -o a.efi".split(' '));
    let built = ran(clang.current_dir(folder.write("a.c", SOURCE).path("")));
    assert_eq!(built.0, 0, "{}", built.2);
    ["a.efi", "a.pdb"].map(|name| folder.read(name))
});

fn with_application() -> Folder {
    let folder = Folder::new();
    folder.write("a.efi", &BUILT[0]).write("a.pdb", &BUILT[1]);
    folder
}

#[test]
#[ignore = "it takes long to boot OVMF"]
fn its_status_is_the_verdict_unless_success_is_given() {
    let folder = with_application();
    for (options, status, said) in [
        ("", 0, ""),
        (" --append shutdown", 0, ""),
        (" --append port", 0, ""),
        (" --append error", 1, "has returned EFI_ABORTED"),
        (" --append x", 1, "has shut down with EFI_ABORTED"),
        (" --success 0x10", 125, "has returned EFI_SUCCESS, with no verdict"),
        (" --firmware bios", 125, "cannot boot by BIOS"),
        (" --ramdisk a.pdb", 125, "cannot use `ramdisk` with an EFI application"),
    ] {
        let ran =
            folder.gx(&format!("boot a.efi --timeout 300{options}").split(' ').collect::<Vec<_>>());
        assert!(ran.0 == status && ran.2.contains(said), "{options}: {ran:?}");
    }
    folder
        .write("cut.efi", &BUILT[0][..1100])
        .fails("boot cut.efi --timeout 300", "cannot load the application");
}

#[test]
#[ignore = "it takes long to boot OVMF"]
fn it_gets_its_arguments_and_its_volume() {
    let folder = with_application();
    assert_eq!(
        folder.gx(&["runner", "--timeout=300", "a.efi", "one", "-2", "a b"]).1,
        "one -2 \"a b\""
    );
    assert_eq!(
        folder.write("w", "W").ok("runner --timeout 300 --add w=efi/word.txt a.efi read"),
        "W"
    );
}

#[test]
#[ignore = "it takes long to boot OVMF"]
fn an_exception_ends_the_run_with_its_place() {
    let folder = with_application();
    let (status, _, said) =
        folder.fails("boot a.efi --timeout 300 --append fault", "page fault on 0x123456789000");
    let has_place =
        said.contains("(a.efi+0x") && said.contains("0: fall at ") && said.contains("a.c:6\n");
    assert!(status == 125 && has_place && said.contains("1: start at "), "{said}");
    fs::remove_file(folder.path("a.pdb")).unwrap();
    folder.fails("boot a.efi --timeout 300 --append fault", "(a.efi+0x");
}

#[test]
#[ignore = "it takes long to boot OVMF"]
fn a_huge_count_in_a_pdb_file_takes_no_memory() {
    // S_FRAMEPROC becomes S_CALLEES, which starts with a count.
    let mut pdb = BUILT[1].clone();
    let record = pdb.windows(4).position(|start| start == b"\x1E\0\x12\x10").unwrap();
    pdb[record + 2..][..6].copy_from_slice(b"\x5A\x11\xFF\xFF\xFF\xFF");
    let folder = with_application();
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -v 12000000; exec \"$0\" boot a.efi --timeout 300 --append fault"]);
    let (status, _, said) =
        ran(shell.arg(env!("CARGO_BIN_EXE_gx")).current_dir(folder.write("a.pdb", pdb).path("")));
    assert!(status == 125 && said.contains("0: fall at "), "{said}");
}

#[test]
#[ignore = "it needs clang and lld, which take long to install"]
fn damage_to_any_word_of_a_pdb_file_causes_no_panic() {
    let mut pdb = BUILT[1].clone();
    let lines = qemu::fuzzing::pdb(&pdb).unwrap();
    assert!(lines.iter().flatten().any(|(file, line)| file.ends_with("a.c") && *line == 6));
    let mut refused = 0;
    for at in (0..pdb.len()).step_by(4) {
        for word in [0, 1, 0x7FFF_FFFF, u32::MAX] {
            pdb[at..][..4].copy_from_slice(&word.to_le_bytes());
            refused += usize::from(qemu::fuzzing::pdb(&pdb).is_none());
        }
        pdb[at..][..4].copy_from_slice(&BUILT[1][at..][..4]);
    }
    assert!(refused > 0);
}

#[test]
#[ignore = "it takes long, with several boots of OVMF"]
fn variables_last_through_a_reset_and_a_power_cut_but_not_into_the_next_test() {
    let folder = with_application();
    let start = "kernel a.efi\nappend variable\ntimeout 300\nreceive boot \n";
    folder
        .write("a.gxt", format!("{start}reset\nreceive boot 2\npower-cut\nreceive boot 3\nexit"))
        .ok("test a.gxt");
    folder.write("a.gxt", format!("{start}reset\nexpect boot 1\nstop")).ok("test a.gxt");
    folder
        .write("a.gxt", "kernel a.efi\nappend error\ntimeout 300\nexit")
        .fails("test a.gxt", "EFI_ABORTED");
}

#[test]
#[ignore = "it takes long, with several boots of OVMF"]
fn a_saved_machine_is_made_once_and_again_if_it_is_damaged() {
    let folder = with_application();
    // Whether it had to save the machine.
    let boot = |options: &[&str]| {
        let mut gx = folder.command(&["boot", "a.efi", "--timeout=300", "--append=ok"]);
        let (status, printed, said) = ran(gx.args(options).env("GX_CACHE", folder.path("cache")));
        assert!(status == 0 && printed == "ok" && !said.contains("Warning"), "{printed}{said}");
        said.contains("Saving")
    };
    let both = thread::scope(|scope| {
        [(); 2].map(|()| scope.spawn(|| boot(&[]))).map(|run| run.join().unwrap())
    });
    assert_eq!(both.iter().filter(|has_saved| **has_saved).count(), 1);
    assert!(!boot(&["--add=a.pdb"]));

    let files =
        fs::read_dir(folder.path("cache/machines")).unwrap().map(|entry| entry.unwrap().path());
    let ram = files.into_iter().find(|file| file.extension().unwrap() == "ram").unwrap();
    fs::File::options().write(true).open(ram).unwrap().write_all(b"damage").unwrap();
    assert!(boot(&[]) && !boot(&[]));
    assert!(boot(&["--memory=300"]));
    // QEMU cannot migrate it.
    assert!(!boot(&["--device=qemu-xhci", "--device=usb-net"]));
}
