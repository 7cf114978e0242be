//! The device that takes another kernel's verdict. It is a UART, because `isa-debug-exit` keeps only
//! seven bits, and tracing that means tracing every port.

use std::{fs, io, path::Path, process::Command};

use gx_link::EXIT_PORT;

use super::arguments::{HOLD_FD, VERDICT_FD, option, socket};

/// What QEMU's tables call the ISA bridge: on `pc`, on `q35`, and on both before version 7.1.
const BRIDGES: [&[u8]; 3] = [b"S08_", b"SF8_", b"ISA_"];

/// Of devices at one port the last counts, so this must follow the user's.
pub fn add(command: &mut Command, folder: &Path) -> io::Result<()> {
    let chardev = format!("{},logfile=/dev/fd/{HOLD_FD}", socket("verdict", VERDICT_FD));
    let device = format!("isa-serial,index=3,iobase={EXIT_PORT},irq=13,chardev=verdict");
    command.args(["-chardev", &chardev, "-device", &device]);
    // These hide its other registers. A wide write to the first still reaches four of them.
    for port in EXIT_PORT + 1..EXIT_PORT + 8 {
        let cover = format!("isa-debugcon,iobase={port},readback=0xff,chardev=port{port}");
        command.args(["-chardev", &format!("null,id=port{port}"), "-device", &cover]);
    }
    fs::write(folder.join("ssdt"), hiding_table())?;
    command.arg("-acpitable").arg(option("sig=SSDT,data=", &folder.join("ssdt")));
    Ok(())
}

/// QEMU lists every UART in ACPI, and Linux would print its log on this one. The AML here marks it
/// as absent:
///
/// ```text
/// Device (\_SB.GXF4) {
///     Name (_HID, "PNP0C02")
///     Name (_UID, 0xF4)
///     Method (_INI) { If (CondRefOf (\_SB.PCI0.S08.COM4._STA)) { \_SB.PCI0.S08.COM4._STA = 0 } ... }
/// }
/// ```
fn hiding_table() -> Vec<u8> {
    let hide = |bridge: &[u8]| {
        let status = [b"\\\x2F\x05_SB_PCI0", bridge, b"COM4_STA"].concat();
        package(b"\xA0", &[b"\x5B\x12", &status, b"\0", b"\x70\0", &status])
    };
    let method = package(b"\x14", &[b"_INI\0", &BRIDGES.map(hide).concat()]);
    package(
        b"\x5B\x82",
        &[b"\\\x2E_SB_GXF4", b"\x08_HID\x0DPNP0C02\0", b"\x08_UID\x0A\xF4", &method],
    )
}

/// An AML opcode, its length in two bytes, and its `parts`.
fn package(opcode: &[u8], parts: &[&[u8]]) -> Vec<u8> {
    let contents = parts.concat();
    let length = contents.len() + 2;
    [opcode, &[0x40 | (length & 0xF) as u8, (length >> 4) as u8], &contents].concat()
}
