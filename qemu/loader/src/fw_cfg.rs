//! Reads what QEMU offers its firmware (QEMU's `docs/specs/fw_cfg`).

use core::arch::asm;

pub const INITRD: u16 = 0x12;
const DIRECTORY: u16 = 0x19;
const DMA_PORT: u16 = 0x518;
const READ: u32 = 1 << 1;
const SELECT: u32 = 1 << 3;
const MAX_FILES: usize = 64;

/// Copies `length` bytes of an item to `address`. What the item lacks reads as zeros.
///
/// # Safety
/// That memory must be free to be written.
pub unsafe fn read(item: u16, address: u64, length: u32) {
    // SAFETY: the caller vouches for the memory.
    unsafe { transfer(u32::from(item) << 16 | SELECT | READ, address, length) }
}

/// The same for the next bytes of the item that was read last.
///
/// # Safety
/// That memory must be free to be written.
pub unsafe fn read_on(address: u64, length: u32) {
    // SAFETY: the caller vouches for the memory.
    unsafe { transfer(READ, address, length) }
}

unsafe fn transfer(control: u32, address: u64, length: u32) {
    let mut request =
        [u64::from(control.to_be()) | u64::from(length.to_be()) << 32, address.to_be()];
    let place = (request.as_mut_ptr().expose_provenance() as u32).to_be();
    // SAFETY: the caller vouches for the memory, and QEMU has finished when the `out` returns.
    unsafe { asm!("out dx, eax", in("dx") DMA_PORT, in("eax") place) };
}

/// The list of the items that have names.
pub struct Directory([u8; 4 + 64 * MAX_FILES]);

impl Directory {
    pub fn read() -> Self {
        let mut bytes = [0; _];
        // SAFETY: those are the array's own bytes.
        unsafe {
            read(DIRECTORY, bytes.as_mut_ptr().expose_provenance() as u64, size_of::<Self>() as u32)
        };
        Self(bytes)
    }

    /// The item and the size of the file that has this name.
    pub fn find(&self, name: &[u8]) -> Option<(u16, u32)> {
        let entries: &[[u8; 64]] = self.0[4..].as_chunks().0;
        let &[a, b, c, d, high, low, ..] =
            entries.iter().find(|entry| until_nul(&entry[8..]) == until_nul(name))?;
        Some((u16::from_be_bytes([high, low]), u32::from_be_bytes([a, b, c, d])))
    }
}

fn until_nul(name: &[u8]) -> &[u8] {
    name.split(|&byte| byte == 0).next().unwrap_or_default()
}
