//! Layers that take a machine's writes, so that the image below never changes. QEMU's own
//! `snapshot=on` would lose them when the power is cut, which starts a new QEMU.

use std::{
    fs::File,
    io::{self, Write},
    os::unix::fs::FileExt,
    path::Path,
};

const CLUSTER_BITS: u32 = 16;
const CLUSTER: u64 = 1 << CLUSTER_BITS;
pub const QCOW2_MAGIC: &[u8; 4] = b"QFI\xFB";

/// Writes an empty qcow2 image of `size` bytes (QEMU's `docs/interop/qcow2`). Its clusters are the
/// header, the refcount table, one refcount block and the L1 table.
pub fn create(path: &Path, size: u64) -> io::Result<()> {
    let l1_entries = size.div_ceil(CLUSTER / 8 * CLUSTER).max(1);
    let clusters = 3 + (l1_entries * 8).div_ceil(CLUSTER);
    if clusters > CLUSTER / 2 {
        return Err(io::ErrorKind::FileTooLarge.into());
    }
    let (version, no_backing_file, no_encryption) = (2_u32, [0; 12], [0; 4]);
    let header: [&[u8]; 10] = [
        QCOW2_MAGIC,
        &version.to_be_bytes(),
        &no_backing_file,
        &CLUSTER_BITS.to_be_bytes(),
        &size.next_multiple_of(512).to_be_bytes(),
        &no_encryption,
        &(l1_entries as u32).to_be_bytes(),
        &(3 * CLUSTER).to_be_bytes(),
        &CLUSTER.to_be_bytes(),
        &1_u32.to_be_bytes(),
    ];
    let mut file = File::create(path)?;
    file.write_all(&header.concat())?;
    file.write_all_at(&(2 * CLUSTER).to_be_bytes(), CLUSTER)?;
    file.write_all_at(&1_u16.to_be_bytes().repeat(clusters as usize), 2 * CLUSTER)?;
    file.set_len(clusters * CLUSTER)
}
