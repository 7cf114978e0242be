//! Every firmware, ramdisk and size of memory gives a working machine.

use crate::common::*;
use qemu::{Firmware, Machine, Result};

fn runs_all_three_formats(firmware: Firmware) -> Result<()> {
    let mut machine = with_cases().firmware(firmware).timeout(LONG_TIMEOUT).boot()?;
    assert_eq!(
        run(&mut machine, "gxminfo Programs/hello.gxm", 0),
        "Signature: GXM\nVersion:1 EntryRVA:0x00000000 DeclaredSize:124\n"
    );
    run(&mut machine, "run gxm/sse-data.gxm", 30);
    assert_eq!(run(&mut machine, "run mxbox/gcd.bin", 0), "21\n");
    expect(&mut machine, "run gxm/hello.gxm", 0, "declares 124 bytes");
    expect(&mut machine, "windows", 0, "Hello  300x200");

    // The window's background is neither grey nor its own mirror, so this checks stride and order.
    let [x, y] = machine.front_origin()?.map(i32::cast_unsigned);
    assert_eq!(machine.screenshot()?.pixel(x + 290, y + 190), 0xF6F7F9);
    machine.click("OK")?;
    machine.wait_for_no_window("Hello")?;
    machine.type_text("echo Typed > t\n")?;
    expect(&mut machine, "cat t", 0, "Typed");

    machine.reboot()?;
    expect(&mut machine, "cat t", 1, "no such file");
    machine.power_off()
}

#[test]
fn directly() -> Result<()> {
    runs_all_three_formats(Firmware::Direct)
}

#[test]
fn directly_under_the_default_bios() -> Result<()> {
    let mut machine = Machine::builder().qemu_arguments(["-bios", "bios-256k.bin"]).boot()?;
    machine.type_text("echo Typed > t\n")?;
    expect(&mut machine, "cat t Programs/hello.gxm", 0, "Typed");
    assert_eq!(machine.screenshot()?.width, 1280);
    machine.reboot()?;
    expect(&mut machine, "ls Programs", 0, "hello.gxm");
    machine.power_off()
}

#[test]
fn a_machine_that_cannot_be_built_is_refused() {
    let refusal = |builder: qemu::Builder| builder.boot().err().unwrap().to_string();
    let small = Machine::builder().screen(800, 600);
    assert!(refusal(small.firmware(Firmware::Bios)).contains("cannot have a 800x600 screen"));
    assert!(refusal(Machine::builder().screen(801, 600)).contains("a multiple of 8"));
    assert!(refusal(Machine::builder().memory(16)).contains("too little"));
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn by_bios() -> Result<()> {
    runs_all_three_formats(Firmware::Bios)
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn by_uefi() -> Result<()> {
    runs_all_three_formats(Firmware::Uefi)
}

#[test]
fn a_missing_or_broken_ramdisk_leaves_a_console_that_says_why() -> Result<()> {
    let odd = std::fs::read(case("gxlib", "odd.gxl"))?;
    for (bytes, why) in [
        (&b""[..], "missing"),
        (b"junk", "not a GX Library"),
        (&odd[..200], "the file ends after 2"),
    ] {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, bytes)?;
        let mut machine = Machine::builder().ramdisk(&file).boot()?;
        machine.see(why)?;
        assert!(machine.take_warnings()[0].contains(why));
        expect(&mut machine, "echo alive", 0, "alive");
    }
    Ok(())
}

#[test]
fn any_library_is_a_ramdisk() -> Result<()> {
    let boot = |name| Machine::builder().ramdisk(case("gxlib", name)).boot();
    let mut odd = boot("odd.gxl")?;
    assert_eq!(
        run(&mut odd, "ls", 0),
        "CAFÉ.TXT\nEMPTY.DAT\nHELLO.GXM\nlower.txt\nNODATE.TXT\nPLANTS.16\nREADME\n"
    );
    expect(&mut odd, "gxminfo Programs/hello.gxm", 0, "DeclaredSize:124");
    expect(&mut odd, "ls -l café.txt", 0, "6  1992-07-14 13:45:30  CAFÉ.TXT");
    expect(&mut odd, "libinfo", 0, "Hidden: 56 bytes in 7 runs");

    let mut damaged = boot("damaged.gxl")?;
    assert_eq!(run(&mut damaged, "cat first.txt last.txt", 0), "first\nlast\n");
    for (name, cause) in
        [("PACKED.BIN", "compression"), ("LONG.BIN", "past the end"), ("MINUS.BIN", "negative")]
    {
        expect(&mut damaged, "ls", 0, name);
        expect(&mut damaged, &format!("cat {name}"), 1, cause);
    }
    expect(&mut boot("appended.exe")?, "cat inside.txt", 0, "inside");
    expect(&mut boot("older.pcl")?, "cat one.txt two.txt", 0, "one\ntwo\n");
    Ok(())
}
