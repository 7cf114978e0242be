//! Prints members, a line each.

use std::io::{self, BufWriter, Write};

use gxlib_core::{Entry, Library, ListLine};

/// Writes the size, date and path of each of `entries`.
pub fn write_list(
    library: &Library<'_>,
    entries: &[Entry<'_>],
    out: &mut dyn Write,
) -> io::Result<()> {
    // A buffer of its own keeps the many small writes in this crate, which is always optimised.
    let mut out = BufWriter::with_capacity(64 << 10, out);
    for entry in entries {
        writeln!(out, "{}", ListLine(library, entry))?;
    }
    out.flush()
}
