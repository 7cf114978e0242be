//! Brings the files that a C program has written back to the host, where make and ctest expect its
//! reports. The C library lists them in a file, if the ramdisk has that file.

use std::{collections::BTreeSet, io::Write, path::Path};

use anyhow::{Context, Result};
use gxlib_file::Destination;
use qemu::Machine;

/// `apps/libc/files.c` has this name too. Each path in the file ends in a NUL.
pub const LIST: &str = "/.written";

/// Saves them below the current folder. Any other path is one on the machine alone.
pub fn save(machine: &mut Machine) -> Result<()> {
    let Ok(list) = machine.read_file(LIST) else { return Ok(()) };
    let (list, here) = (String::from_utf8_lossy(&list), std::env::current_dir()?);
    for path in list.split_terminator('\0').collect::<BTreeSet<&str>>() {
        let inner = Path::new(path).strip_prefix(&here).unwrap_or(path.as_ref()).to_string_lossy();
        let name = inner.trim_start_matches("./");
        // One that cannot be read has been removed since.
        if gxlib_core::path::fault(name).is_none()
            && let Ok(bytes) = machine.read_file(path)
        {
            Destination::open(&here, true)?
                .write(name, None, |file| file.write_all(&bytes))
                .with_context(|| format!("cannot save {name}, which the program has written"))?;
        }
    }
    Ok(())
}
