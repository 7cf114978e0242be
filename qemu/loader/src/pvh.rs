//! What the firmware tells a PVH guest (`start_info.h` of Xen's public headers).

use core::{ffi::CStr, ops::Range, slice};

const MAGIC: u32 = 0x336E_C578;
const RAM: u32 = 1;

/// `hvm_start_info`, version 1.
#[repr(C)]
pub struct StartInfo {
    magic: u32,
    version: u32,
    flags: u32,
    module_count: u32,
    modules: *const Module,
    command_line: *const core::ffi::c_char,
    rsdp: u64,
    memory_map: *const MapEntry,
    map_length: u32,
}

#[repr(C)]
struct Module {
    address: u64,
    size: u64,
}

#[repr(C, packed)]
struct MapEntry {
    address: u64,
    size: u64,
    kind: u32,
    reserved: u32,
}

impl StartInfo {
    pub(crate) fn ram(&self) -> impl Iterator<Item = Range<u64>> {
        assert!(self.magic == MAGIC && self.version >= 1, "the firmware gave no memory map");
        // SAFETY: version 1 promises this array.
        let map = unsafe { slice::from_raw_parts(self.memory_map, self.map_length as usize) };
        map.iter()
            .filter(|entry| entry.kind == RAM)
            .map(|entry| entry.address..entry.address + entry.size)
    }

    /// The first module, which is QEMU's `-initrd`.
    pub(crate) fn ramdisk(&self) -> Option<Range<u64>> {
        // SAFETY: there are as many modules as the count says.
        let module = (self.module_count > 0).then(|| unsafe { self.modules.read_unaligned() })?;
        (module.size > 0).then_some(module.address..module.address + module.size)
    }

    /// QEMU's `-append`.
    pub(crate) fn command_line(&self) -> &str {
        // SAFETY: unless null, it points at a C string.
        let text =
            (!self.command_line.is_null()).then(|| unsafe { CStr::from_ptr(self.command_line) });
        text.and_then(|text| text.to_str().ok()).unwrap_or_default()
    }
}
