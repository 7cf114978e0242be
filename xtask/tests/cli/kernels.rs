//! `gx boot`, and tests of other kernels than ours.

use std::{io::Write, process::Stdio, sync::LazyLock};

use bootloader_api::{BootloaderConfig, config::Mapping};

use crate::common::{Folder, explanation};
use gx_setup::{BuildOptions, Program};

/// The witness at a fixed address, and the position-independent one.
static KERNELS: LazyLock<Vec<Program>> = LazyLock::new(|| {
    let options = BuildOptions { unpacked: true, ..BuildOptions::default() };
    Program::build_with(&crate::common::root().join("apps/witness"), &options).unwrap()
});
const FIXED: usize = 0;
const MOVABLE: usize = 1;

/// A folder with the kernel `k`, which has the configuration that `change` makes.
fn with_kernel(which: usize, change: impl FnOnce(&mut BootloaderConfig)) -> Folder {
    let (mut elf, mut config) =
        (KERNELS[which].elf.as_deref().unwrap().to_vec(), BootloaderConfig::new_default());
    let old = config.serialize();
    let at = elf.windows(old.len()).position(|bytes| bytes == old).unwrap();
    change(&mut config);
    elf[at..][..old.len()].copy_from_slice(&config.serialize());
    let folder = Folder::new();
    folder.write("k", elf);
    folder
}

/// What the kernel reports by each firmware must agree. Returns each one's whole report.
fn reports(folder: &Folder) -> [String; 3] {
    folder.write("r", format!("report {}!", " ".repeat(9000)));
    let all = ["direct", "bios", "uefi"].map(|way| {
        folder.ok(&format!("boot k --ramdisk r --memory 128 --timeout 300 --firmware {way}"))
    });
    let common = |report: &str| {
        report.lines().filter(|line| !line.starts_with('@')).collect::<Vec<_>>().join("\n")
    };
    assert_eq!(common(&all[0]), common(&all[1]));
    assert_eq!(common(&all[0]), common(&all[2]));
    all
}

fn value(report: &str, name: &str) -> u64 {
    let line = report.lines().find_map(|line| line.strip_prefix(&format!("@{name} 0x")));
    u64::from_str_radix(line.expect(report), 16).unwrap()
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn dynamic_mappings_are_as_the_bootloader_makes_them() {
    let range = 0xFFFF_9000_0000_0000..0xFFFF_9400_0000_0000;
    let folder = with_kernel(MOVABLE, |config| {
        config.mappings.physical_memory = Some(Mapping::Dynamic);
        (config.mappings.dynamic_range_start, config.mappings.dynamic_range_end) =
            (Some(range.start), Some(range.end - 1));
    });
    let [direct, bios, _] = reports(&folder);
    let facts = [
        "code r-x",
        "relro r--",
        "zeros rw-",
        "guard unmapped",
        "tls [111, 119, 110] 8",
        "APIC Some(true)",
        "114] true",
    ];
    for fact in facts {
        assert!(direct.contains(fact), "{fact}: {direct}");
    }
    for name in ["base", "stack", "screen", "ramdisk"] {
        assert!(
            range.contains(&value(&direct, name)) && value(&direct, name) == value(&bios, name),
            "{name}"
        );
    }
    assert!(value(&direct, "usable") > 115 << 20, "{direct}");
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn fixed_mappings_are_where_they_were_asked_for() {
    let places = [
        ("base", 0xFFFF_8000_0020_0000),
        ("stack", 0x5555_0000_0000),
        ("info", 0x6666_0000_0FF8),
        ("screen", 0x7777_0000_0000),
        ("ramdisk", 0x7777_1000_0000),
        ("window", 0xFFFF_C000_0000_0000),
    ];
    let folder = with_kernel(MOVABLE, |config| {
        let (mappings, [base, stack, info, screen, ramdisk, window]) =
            (&mut config.mappings, places.map(|(_, address)| Mapping::FixedAddress(address)));
        (mappings.kernel_base, mappings.kernel_stack, mappings.boot_info) = (base, stack, info);
        (mappings.framebuffer, mappings.ramdisk_memory, mappings.physical_memory) =
            (screen, ramdisk, Some(window));
        mappings.page_table_recursive = Some(Mapping::FixedAddress(0xFFFF_FF00_0000_0000));
        config.kernel_stack_size = 100_001;
    });
    for report in reports(&folder) {
        for (name, address) in places {
            // The guard page comes first.
            assert_eq!(
                value(&report, name),
                address + if name == "stack" { 4096 } else { 0 },
                "{name}"
            );
        }
        assert_eq!(value(&report, "recursive"), 510);
    }
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn a_kernel_may_be_linked_at_a_fixed_address() {
    let folder =
        with_kernel(FIXED, |config| config.mappings.page_table_recursive = Some(Mapping::Dynamic));
    let [direct, ..] = reports(&folder);
    assert!(direct.contains("guard unmapped") && value(&direct, "base") == 0, "{direct}");

    // The direct loader's own addresses are free too.
    let low =
        with_kernel(MOVABLE, |config| config.mappings.kernel_base = Mapping::FixedAddress(1 << 20));
    assert_eq!(value(&low.write("r", "report").ok("boot k --ramdisk r"), "base"), 1 << 20);
}

/// Only directly: with ASLR, the BIOS bootloader itself crashes on this processor.
#[test]
fn mappings_may_be_random() {
    let folder = with_kernel(MOVABLE, |config| {
        (config.mappings.physical_memory, config.mappings.aslr) = (Some(Mapping::Dynamic), true);
    });
    let [one, other] =
        [0, 1].map(|_| folder.write("r", "report").ok("boot k --ramdisk r --memory 64"));
    assert!(one.contains("relro r--") && one.contains("FACP Some(true)"), "{one}");
    for name in ["base", "stack", "info", "window"] {
        assert_ne!(value(&one, name), value(&other, name), "{name}");
    }
}

#[test]
fn much_memory_and_another_board_are_laid_out_too() {
    let folder = with_kernel(MOVABLE, |config| {
        config.mappings.page_table_recursive = Some(Mapping::Dynamic)
    });
    folder.write("r", "report");
    for board in ["--memory 4096", "--memory 3000 -- -machine q35", "-- -m 1G"] {
        assert!(folder.ok(&format!("boot k --ramdisk r {board}")).contains("guard unmapped"));
    }
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn the_status_cannot_lie() {
    let folder = with_kernel(MOVABLE, |_| {});
    for (command, options, status, said) in [
        ("byte 10", "", 0, ""),
        ("word 10", "", 0, ""),
        ("long 10", "", 0, ""),
        ("byte 0", "", 1, "wrote 0x0 "),
        ("byte 90", "", 1, "wrote 0x90 "),
        ("word 110", "", 1, "wrote 0x110 "),
        ("long 10000010", " --screenshot s.png", 1, "wrote 0x10000010 "),
        ("long 0", " --success 0", 0, ""),
        ("long 10", " --success 0", 1, "success is 0x0"),
        ("long 10", " -- -device absent", 125, "absent"),
        ("reset", "", 125, "has reset the machine"),
        ("off", "", 125, "has powered off"),
        ("off", " --screenshot s.png", 125, "has powered off"),
        (
            "fault 1234",
            "",
            125,
            "triple fault: page fault on 0x1234, then general protection fault, then double fault",
        ),
        ("fault 1234", " --firmware bios", 125, "in gx_witness::write_to at "),
        ("overflow", "", 125, "in gx_witness::descend at "),
        ("hang", " --timeout 600", 125, "0: gx_witness::rest at "),
    ] {
        let line = format!("boot k --ramdisk r{options}");
        let ran = folder.write("r", command).gx(&line.split(' ').collect::<Vec<_>>());
        assert!(ran.0 == status && ran.2.contains(said), "{command}{options}: {ran:?}");
    }
    assert_eq!(qemu::Image::load(folder.path("s.png")).unwrap().width, 1280);
}

#[test]
fn stdin_reaches_com1_whole() {
    let folder = with_kernel(MOVABLE, |_| {});
    let mut command = folder.write("r", "talk").command(&["boot", "k", "--ramdisk", "r"]);
    let mut gx = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    gx.stdin.take().unwrap().write_all(b"hello.").unwrap();
    let output = gx.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*output.stdout), (Some(0), &b"ready\nHELLO"[..]));
}

#[test]
#[ignore = "it takes long, waiting for timeouts"]
fn steps_drive_another_kernel() {
    let folder = with_kernel(MOVABLE, |_| {});
    folder.write("talk", "talk").write("fault", "fault 8").write("bad", "byte 11");
    let talk = "kernel k\nramdisk talk\nreceive ready\nsend hi\nreceive HI\ntype a\nreceive key 1e\nkey enter\nscreenshot grey.png\nsend .\nexit 0x10";
    folder.write("talk.gxt", talk).ok("test talk.gxt --bless");
    folder.ok("test talk.gxt");
    let hold = "kernel k\nramdisk talk\nreceive ready\nkey-down a\nreceive key 1e\nkey b\nreceive key b0\nkey-up a\nreceive key 9e";
    folder.write("hold.gxt", hold).ok("test hold.gxt");
    for (steps, cause) in [
        (&*talk.replace("key enter\n", "timeout 3\n"), "the screen differs"),
        ("kernel k\nramdisk fault\ntimeout 600\nreceive never", "triple fault"),
        ("kernel k\nramdisk bad\nexit 16", "actual: 0x11"),
        ("kernel k\nramdisk bad\nkey a", "has exited, with 0x11"),
        ("kernel k\n$ pwd", "needs our kernel"),
        ("program k\nkernel k\nexit 16", "an earlier step needs our kernel"),
        ("exit 16", "needs a `kernel` step"),
    ] {
        let (_, report, _) = folder.write("a.gxt", steps).fails("test a.gxt", cause);
        assert!(explanation(&report, "a.gxt").contains(cause));
    }
}

#[test]
fn a_disk_boots_and_is_never_changed() {
    // It writes itself over the second sector by the BIOS, and exits with that call's status + 0x10.
    let code = b"\xB8\x01\x03\xBB\x00\x7C\xB9\x02\x00\xB6\x00\xCD\x13\x88\xE0\x04\x10\xE6\xF4";
    let mut disk = vec![0; 1 << 20];
    disk[..code.len()].copy_from_slice(code);
    disk[510..512].copy_from_slice(b"\x55\xAA");
    let folder = Folder::new();
    folder.write("d", &disk).ok("boot d");
    assert!(folder.read("d") == disk);
    folder.fails(
        "boot d --add d",
        "cannot use `add` with a disk image: it needs our kernel or an EFI",
    );
    folder.fails("boot d --disk saved", "cannot use `disk` with a disk image");
}

#[test]
fn what_cannot_boot_is_refused_with_what_to_do() {
    let folder =
        with_kernel(FIXED, |config| config.mappings.kernel_base = Mapping::FixedAddress(1 << 40));
    folder.fails("boot k", "cannot have a `kernel_base`");
    let clash =
        with_kernel(FIXED, |config| config.mappings.kernel_stack = Mapping::FixedAddress(1 << 30));
    clash.fails("boot k", "the mapping of the stack: 0x40001000 is mapped twice");

    let mut old = folder.read("k");
    for at in (0..old.len() - 18)
        .filter(|&at| old[at..].starts_with(b".bootloader-config"))
        .collect::<Vec<_>>()
    {
        old[at + 1] = b'x';
    }
    folder.write("old", &old).fails("boot old", "cargo bootimage");
    folder.fails("runner old", "cargo bootimage");
    folder.write("Cargo.toml", "[dependencies]\nbootloader = { version = \"0.9.8\" }");
    assert!(!folder.fails("runner old", "cargo bootimage").2.contains("If it is no program"));

    let mut packed = folder.read("k");
    let mut segments = (64..).step_by(56).filter(|&at| packed[at] == 1);
    let [first, second] = [(); 2].map(|()| segments.next().unwrap());
    // The second segment now starts right after the first.
    let word = |at: usize| u64::from_le_bytes(*packed[at..].first_chunk().unwrap());
    let end = word(first + 16) + word(first + 40);
    packed[second + 16..][..8].copy_from_slice(&end.to_le_bytes());
    folder.write("packed", packed).fails("boot packed", "ALIGN(4K)");

    folder.write("text", "hello").fails("boot text", "no ELF kernel");
    folder.write("cut", &folder.read("k")[..5000]).fails("boot cut", "damaged");
}
