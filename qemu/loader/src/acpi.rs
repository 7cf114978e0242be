//! Installs the ACPI tables that QEMU builds, by the script that it gives firmware for that
//! (QEMU's `hw/acpi/bios-linker-loader.c`).

use core::slice;

use gx_link::plan::{ACPI_SIZE, RSDP};

use crate::fw_cfg::{self, Directory};

const ALLOCATE: u32 = 1;
const ADD_POINTER: u32 = 2;
const ADD_CHECKSUM: u32 = 3;
/// The zone of a file that has to lie in the first megabyte.
const LOW_ZONE: u8 = 2;
const NAME: usize = 56;
const MAX_COMMANDS: usize = 64;
const MAX_FILES: usize = 8;

/// The root pointer goes to [`RSDP`], and the rest to `area`.
pub fn install(area: u64) {
    let directory = Directory::read();
    let Some((item, _)) = directory.find(b"etc/table-loader") else { return };
    let mut script = [[0_u8; 128]; MAX_COMMANDS];
    // SAFETY: those are the array's own bytes.
    unsafe {
        fw_cfg::read(
            item,
            script.as_mut_ptr().expose_provenance() as u64,
            size_of_val(&script) as u32,
        )
    };

    let (mut files, mut count, mut free) = ([(&[][..], 0_u64); MAX_FILES], 0, area);
    for command in &script {
        let word = |at: usize| {
            u32::from_le_bytes([command[at], command[at + 1], command[at + 2], command[at + 3]])
        };
        let (name, rest) = (&command[4..][..NAME], 4 + NAME);
        let address_of = |name: &[u8]| {
            files.iter().find(|file| file.0 == name).expect("an ACPI file is missing").1
        };
        match word(0) {
            ALLOCATE => {
                let (item, size) = directory.find(name).expect("an ACPI file is missing");
                let mut address = RSDP;
                if command[rest + 4] != LOW_ZONE {
                    address = free.next_multiple_of(word(rest).max(1).into());
                    free = address + u64::from(size);
                    assert!(free <= area + ACPI_SIZE, "the ACPI tables are too large");
                }
                // SAFETY: the host has set both places aside.
                unsafe { fw_cfg::read(item, address, size) };
                files[count] = (name, address);
                count += 1;
            }
            ADD_POINTER => {
                let (target, size) =
                    (address_of(&command[rest..][..NAME]), usize::from(command[rest + NAME + 4]));
                let (field, mut value) = (bytes(address_of(name), word(rest + NAME), size), [0; 8]);
                value[..size].copy_from_slice(field);
                field.copy_from_slice(&(u64::from_le_bytes(value) + target).to_le_bytes()[..size]);
            }
            ADD_CHECKSUM => {
                let table = bytes(address_of(name), word(rest + 4), word(rest + 8) as usize);
                let sum = table.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte));
                let checksum = &mut bytes(address_of(name), word(rest), 1)[0];
                *checksum = checksum.wrapping_sub(sum);
            }
            _ => {}
        }
    }
}

fn bytes(file: u64, offset: u32, length: usize) -> &'static mut [u8] {
    // SAFETY: QEMU's script stays inside the files that it has had loaded, and one part is used at a time.
    unsafe { slice::from_raw_parts_mut((file + u64::from(offset)) as *mut u8, length) }
}
