//! The kernel's ELF file. It is linked at a fixed address, so it needs no relocation.

use core::slice;

use bootloader_api::BootloaderConfig;
use gx_link::KERNEL_FILE;
use object::{
    LittleEndian as LE,
    elf::{ET_EXEC, FileHeader64, PF_W, PF_X, PT_LOAD},
    read::elf::{FileHeader, ProgramHeader, SectionHeader},
};
use x86_64::structures::paging::PageTableFlags as Flags;

use crate::memory::{Memory, PAGE};

pub struct Kernel {
    header: &'static FileHeader64<LE>,
    file: &'static [u8],
}

impl Kernel {
    pub fn find() -> Self {
        // SAFETY: QEMU put the file there, and nothing writes to it.
        let bytes =
            |length: usize| unsafe { slice::from_raw_parts(KERNEL_FILE as *const u8, length) };
        let header = FileHeader64::<LE>::parse(bytes(size_of::<FileHeader64<LE>>()))
            .expect("the kernel is an ELF file");
        assert!(header.e_type(LE) == ET_EXEC, "the kernel is linked at a fixed address");
        // The section headers are the last thing in it.
        let size = header.e_shoff(LE) as usize
            + usize::from(header.e_shnum(LE)) * usize::from(header.e_shentsize(LE));
        Self { header, file: bytes(size) }
    }

    pub fn file_end(&self) -> u64 {
        KERNEL_FILE + self.file.len() as u64
    }

    pub fn entry(&self) -> u64 {
        self.header.e_entry(LE)
    }

    pub fn config(&self) -> BootloaderConfig {
        let read = || {
            let (_, section) = self
                .header
                .sections(LE, self.file)
                .ok()?
                .section_by_name(LE, b".bootloader-config")?;
            BootloaderConfig::deserialize(section.data(LE, self.file).ok()?).ok()
        };
        read().expect("the kernel has a boot configuration")
    }

    /// Maps code and constants where they lie in the file, and data in a copy.
    pub fn map(&self, memory: &mut Memory) {
        let segments = self.header.program_headers(LE, self.file).expect("the kernel has segments");
        for segment in segments.iter().filter(|segment| segment.p_type(LE) == PT_LOAD) {
            let (address, size) = (segment.p_vaddr(LE), segment.p_memsz(LE));
            let mut flags = Flags::empty();
            flags.set(Flags::WRITABLE, segment.p_flags(LE).contains(PF_W));
            flags.set(Flags::NO_EXECUTE, !segment.p_flags(LE).contains(PF_X));

            let mut start = KERNEL_FILE + segment.p_offset(LE);
            if flags.contains(Flags::WRITABLE) {
                let bytes = segment.data(LE, self.file).expect("the segment is in the file");
                start = memory.allocate(address % PAGE + size) + address % PAGE;
                // SAFETY: those pages are fresh, and mapped to themselves.
                let (data, bss) =
                    unsafe { slice::from_raw_parts_mut(start as *mut u8, size as usize) }
                        .split_at_mut(bytes.len());
                data.copy_from_slice(bytes);
                bss.fill(0);
            }
            memory.map(address, start..start + size, flags);
        }
    }
}
