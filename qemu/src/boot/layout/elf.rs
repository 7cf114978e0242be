//! A kernel's ELF file. Only its headers are read, and the segments that may have to be changed.

use std::ops::Range;

use anyhow::{Context, Result, anyhow, bail, ensure};
use bootloader_api::{BootloaderConfig, config::Mapping};
use object::{
    LittleEndian as LE, ReadRef,
    elf::{self, FileHeader64, ProgramHeader64},
    read::elf::{FileHeader, ProgramHeader, SectionHeader},
};

use super::{
    memory::{Memory, NO_EXECUTE, PAGE, WRITABLE},
    space::{ENTRY, Space},
};

const DT_RELA: [u64; 2] = [7, 8];
const DT_RELR: u64 = 36;
const R_RELATIVE: u64 = 8;
/// Up to this size a segment's zeros are part of the block, and so are zero again after a reset.
const MAX_STORED_ZEROS: u64 = 4 << 20;
/// Earlier versions of `bootloader_api` 0.11 lack these fields, each of which is 9 bytes and
/// dynamic if zero: the size without it, and its offset.
const LATER_FIELDS: [(usize, usize); 2] = [(115, 97), (124, 40)];

/// A kernel that uses `bootloader_api` 0.11.
pub struct Kernel {
    /// What it asks of its loader.
    pub config: BootloaderConfig,
    pub(super) size: u64,
    pub(super) entry: u64,
    is_fixed: bool,
    segments: Vec<Segment>,
    /// The address, the size in the file and the size in memory of its thread-local template.
    pub(super) tls: Option<[u64; 3]>,
    relro: Option<Range<u64>>,
    /// The address of each pointer, and its value without the bias.
    relocations: Vec<[u64; 2]>,
}

struct Segment {
    addresses: Range<u64>,
    offset: u64,
    alignment: u64,
    flags: u64,
    /// How much of it is in the file. The rest is zero.
    stored: u64,
    /// That part, unless it is sure to be mapped where it lies.
    bytes: Vec<u8>,
}

impl Kernel {
    /// The kernel in an ELF file, or `None` if that has no boot configuration.
    pub fn parse<'a>(file: impl ReadRef<'a>) -> Result<Option<Self>> {
        let Ok(header) = FileHeader64::<LE>::parse(file) else { return Ok(None) };
        let sections = header.sections(LE, file).context("the ELF file is damaged")?;
        let Some((_, section)) = sections.section_by_name(LE, b".bootloader-config") else {
            return Ok(None);
        };
        ensure!(header.e_machine(LE) == elf::EM_X86_64, "it is not for x86-64");
        let kind = header.e_type(LE);
        ensure!(kind == elf::ET_EXEC || kind == elf::ET_DYN, "it is not linked yet");

        let headers = header.program_headers(LE, file).context("the ELF file is damaged")?;
        let find = |kind| headers.iter().find(move |header| header.p_type(LE) == kind);
        let size = file.len().ok().context("it cannot be read")?;
        let loaded = || {
            headers
                .iter()
                .filter(|header| header.p_type(LE) == elf::PT_LOAD && header.p_memsz(LE) > 0)
        };
        let stored = loaded().fold(0_u64, |sum, header| sum.saturating_add(header.p_filesz(LE)));
        ensure!(stored <= size.saturating_mul(2), "the ELF file is damaged: its segments overlap");
        let dynamic = find(elf::PT_DYNAMIC);
        let segments = loaded().map(|header| Segment::read(header, file, dynamic.is_some()));
        let mut kernel = Self {
            config: config(section.data(LE, file).context("the ELF file is damaged")?)?,
            size,
            entry: header.e_entry(LE),
            is_fixed: kind == elf::ET_EXEC,
            segments: segments.collect::<Result<_>>()?,
            tls: find(elf::PT_TLS).map(|tls| [tls.p_vaddr(LE), tls.p_filesz(LE), tls.p_memsz(LE)]),
            relro: find(elf::PT_GNU_RELRO).map(addresses).transpose()?,
            relocations: Vec::new(),
        };
        ensure!(
            kernel.segments.iter().any(|segment| segment.addresses.contains(&kernel.entry)),
            "its entry is in no segment"
        );
        kernel.check_pages()?;
        if let Some(dynamic) = dynamic {
            kernel.relocations = kernel.read_relocations(addresses(dynamic)?)?;
        }
        Ok(Some(kernel))
    }

    /// The `bootloader` crate maps each segment by itself, with its own rights.
    fn check_pages(&self) -> Result<()> {
        let mut all: Vec<&Range<u64>> =
            self.segments.iter().map(|segment| &segment.addresses).collect();
        all.sort_by_key(|addresses| addresses.start);
        for pair in all.windows(2) {
            let page = pair[1].start / PAGE * PAGE;
            ensure!(
                pair[0].end <= page,
                "two of its segments share the page at {page:#x}, which the bootloader cannot map. In \
                 the linker script, start each section on a new page: `.rodata : ALIGN(4K) {{ ... }}`"
            );
        }
        Ok(())
    }

    fn words(&self, addresses: Range<u64>) -> Result<Vec<u64>> {
        let inside = |segment: &'_ Segment| {
            let start = addresses.start.checked_sub(segment.addresses.start)? as usize;
            let bytes =
                segment.bytes.get(start..)?.get(..(addresses.end - addresses.start) as usize)?;
            Some(bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect())
        };
        self.segments.iter().find_map(inside).context("its relocations are in no segment")
    }

    fn read_relocations(&self, dynamic: Range<u64>) -> Result<Vec<[u64; 2]>> {
        let table = self.words(dynamic)?;
        let value = |wanted: u64| {
            table.as_chunks().0.iter().find_map(|&[tag, value]| (tag == wanted).then_some(value))
        };
        ensure!(
            value(DT_RELR).is_none(),
            "the bootloader does not apply packed relocations (DT_RELR)"
        );
        let [Some(start), Some(size @ 1..)] = DT_RELA.map(value) else { return Ok(Vec::new()) };
        let relocation = |&[place, kind, addend]: &[u64; 3]| match kind {
            R_RELATIVE => Ok([place, addend]),
            _ => bail!(
                "it has a relocation of type {}, and the bootloader applies only relative ones",
                kind as u32
            ),
        };
        let entries = self.words(start..start.saturating_add(size))?;
        entries.as_chunks().0.iter().filter(|[_, kind, _]| *kind != 0).map(relocation).collect()
    }

    fn addresses(&self) -> Range<u64> {
        let all = || self.segments.iter().map(|segment| &segment.addresses);
        all().map(|range| range.start).min().unwrap_or(0)
            ..all().map(|range| range.end).max().unwrap_or(0)
    }

    /// What the `bootloader` crate has added to its addresses, given one that it has run at.
    pub fn bias_at(&self, address: u64) -> u64 {
        match self.config.mappings.kernel_base {
            _ if self.is_fixed => 0,
            Mapping::FixedAddress(base) => base,
            Mapping::Dynamic => (address / ENTRY * ENTRY).wrapping_sub(self.addresses().start),
        }
    }

    /// Chooses its bias.
    pub(super) fn place(&self, space: &mut Space) -> Result<u64> {
        let (base, Range { start, end }) = (self.config.mappings.kernel_base, self.addresses());
        let alignments = self
            .segments
            .iter()
            .map(|segment| segment.alignment)
            .filter(|bytes| bytes.is_power_of_two());
        let alignment = alignments.fold(PAGE, u64::max);
        let bias = match base {
            Mapping::Dynamic if self.is_fixed => 0,
            _ if self.is_fixed => {
                bail!("it is linked at a fixed address, so it cannot have a `kernel_base`")
            }
            Mapping::FixedAddress(_) => {
                space.place(base, end, alignment).context("`kernel_base`")?
            }
            Mapping::Dynamic => {
                let first = start / alignment * alignment;
                space.place(base, end - first, alignment)?.wrapping_sub(first)
            }
        };
        for Segment { addresses, .. } in &self.segments {
            space.reserve(
                Mapping::FixedAddress(addresses.start.wrapping_add(bias)),
                addresses.end - addresses.start,
            )?;
        }
        Ok(bias)
    }

    /// Maps code and constants where they lie in the file, which is at `file`, and the rest in a copy.
    pub(super) fn load(&self, memory: &mut Memory, file: u64, bias: u64) -> Result<()> {
        let mut applied = 0;
        for segment @ Segment { addresses, offset, flags, bytes, .. } in &self.segments {
            let (start, size, stored) =
                (addresses.start, addresses.end - addresses.start, segment.stored);
            let inside = |[place, _]: &&[u64; 2]| {
                place.checked_sub(start).is_some_and(|at| at.saturating_add(8) <= stored)
            };
            let mut relocations = self.relocations.iter().filter(inside).peekable();
            let address = start.wrapping_add(bias);
            if segment.can_stay_in_file() && relocations.peek().is_none() {
                memory.map(address, file + offset..file + offset + size, *flags)?;
                continue;
            }

            let head = if size - stored <= MAX_STORED_ZEROS {
                size
            } else {
                (start % PAGE + stored).next_multiple_of(PAGE) - start % PAGE
            };
            let copy = memory.allocate(start % PAGE + head)? + start % PAGE;
            memory.write(copy, bytes);
            for &[place, value] in relocations {
                memory.write(copy + (place - start), &value.wrapping_add(bias).to_le_bytes());
                applied += 1;
            }
            memory.map(address, copy..copy + head, *flags)?;
            let zeros = memory.take_from_top(size - head)?;
            memory.map(address.wrapping_add(head), zeros..zeros + (size - head), *flags)?;
        }
        ensure!(applied == self.relocations.len(), "a relocation is in no segment");
        let relro = self.relro.clone().filter(|relro| !relro.is_empty()).unwrap_or_default();
        let mut pages = (relro.start / PAGE * PAGE..relro.end).step_by(PAGE as usize);
        pages.try_for_each(|page| memory.make_read_only(page.wrapping_add(bias)))
    }
}

impl Segment {
    fn read<'a>(
        header: &ProgramHeader64<LE>,
        file: impl ReadRef<'a>,
        may_be_relocated: bool,
    ) -> Result<Self> {
        const CUT_SHORT: &str = "the ELF file is damaged: a segment is cut short";
        let (is_writable, is_code) =
            (header.p_flags(LE).contains(elf::PF_W), header.p_flags(LE).contains(elf::PF_X));
        let mut segment = Self {
            addresses: addresses(header)?,
            offset: header.p_offset(LE),
            alignment: header.p_align(LE),
            flags: if is_writable { WRITABLE } else { 0 } | if is_code { 0 } else { NO_EXECUTE },
            stored: header.p_filesz(LE),
            bytes: Vec::new(),
        };
        let room = file.len().unwrap_or(0).saturating_sub(segment.offset);
        ensure!(segment.stored <= room.min(header.p_memsz(LE)), CUT_SHORT);
        if may_be_relocated || !segment.can_stay_in_file() {
            segment.bytes = header.data(LE, file).ok().context(CUT_SHORT)?.into();
        }
        Ok(segment)
    }

    fn can_stay_in_file(&self) -> bool {
        let Range { start, end } = self.addresses;
        self.flags & WRITABLE == 0
            && self.stored == end - start
            && self.offset % PAGE == start % PAGE
    }
}

fn addresses(header: &ProgramHeader64<LE>) -> Result<Range<u64>> {
    let end = header.p_vaddr(LE).checked_add(header.p_memsz(LE));
    Ok(header.p_vaddr(LE)..end.context("a segment runs past the last address")?)
}

fn config(section: &[u8]) -> Result<BootloaderConfig> {
    let mut bytes = section.to_vec();
    for (size, offset) in LATER_FIELDS {
        if bytes.len() == size {
            bytes.splice(offset..offset, [0; 9]);
        }
    }
    BootloaderConfig::deserialize(&bytes).map_err(|cause| {
        anyhow!("its boot configuration is not one of bootloader_api 0.11 ({cause})")
    })
}
