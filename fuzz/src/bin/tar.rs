//! A tar archive's files are listed, and none of their paths leads out of it.
#![no_main]

use std::{io::Write, sync::LazyLock};

use gxlib_file::{Dates, members_of_tar};

static DATES: LazyLock<Dates> = LazyLock::new(|| Dates::from_environment().unwrap());

libfuzzer_sys::fuzz_target!(|archive: &[u8]| {
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&with_checksums(archive)).unwrap();
    let members = gx_fuzz::accepted(members_of_tar(file.path(), &DATES, &mut Vec::new()));
    for member in members.unwrap_or_default() {
        assert!(!member.path.split('/').any(|part| part == ".."), "{}", member.path);
    }
});

/// Repairs each header, or no change would get past its checksum.
fn with_checksums(archive: &[u8]) -> Vec<u8> {
    let mut archive = archive.to_vec();
    for block in archive.as_chunks_mut::<512>().0 {
        if block[257..].starts_with(b"ustar") {
            block[148..156].fill(b' ');
            let sum: u32 = block.iter().map(|&byte| u32::from(byte)).sum();
            block[148..155].copy_from_slice(format!("{sum:06o}\0").as_bytes());
        }
    }
    archive
}
