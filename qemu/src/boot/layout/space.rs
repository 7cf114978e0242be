//! Chooses virtual addresses. Each dynamic mapping gets entries of the top page table to itself.

use std::hash::{BuildHasher, RandomState};

use anyhow::{Context, Result, ensure};
use bootloader_api::config::{Mapping, Mappings};

/// What one entry of the top table covers.
pub const ENTRY: u64 = 1 << 39;

pub struct Space {
    is_taken: [bool; 512],
    is_random: bool,
}

pub fn is_canonical(address: u64) -> bool {
    sign_extend(address) == address
}

fn sign_extend(address: u64) -> u64 {
    ((address << 16).cast_signed() >> 16).cast_unsigned()
}

fn index(address: u64) -> usize {
    (address / ENTRY % 512) as usize
}

impl Space {
    pub fn new(mappings: &Mappings) -> Self {
        // The dynamic range counts in whole entries, and the first is kept for the GDT.
        let first = mappings
            .dynamic_range_start
            .map_or(0, |start| index(start) + usize::from(start % ENTRY >= 4096));
        let end = mappings
            .dynamic_range_end
            .map_or(512, |last| index(last) + usize::from(last % ENTRY >= ENTRY - 4096));
        let is_taken = std::array::from_fn(|index| !(first.max(1)..end).contains(&index));
        Self { is_taken, is_random: mappings.aslr }
    }

    /// Keeps dynamic mappings away from a fixed one.
    pub fn reserve(&mut self, mapping: Mapping, size: u64) -> Result<()> {
        if let (Mapping::FixedAddress(start), 1..) = (mapping, size) {
            let last = start
                .checked_add(size - 1)
                .filter(|&last| is_canonical(start) && is_canonical(last));
            let last = last.with_context(|| {
                format!("{size:#x} bytes at {start:#x} are not all at canonical addresses")
            })?;
            self.is_taken[index(start)..=index(last)].fill(true);
        }
        Ok(())
    }

    /// The address of a mapping of `size` bytes.
    pub fn place(&mut self, mapping: Mapping, size: u64, alignment: u64) -> Result<u64> {
        if let Mapping::FixedAddress(address) = mapping {
            ensure!(
                address.is_multiple_of(alignment),
                "{address:#x} is not a multiple of {alignment:#x}"
            );
            return Ok(address);
        }
        let count = size.div_ceil(ENTRY).clamp(1, 512) as usize;
        // No mapping may span the hole in the middle.
        let is_free = |first: &usize| {
            self.is_taken[*first..][..count].iter().all(|is_taken| !is_taken)
                && first / 256 == (first + count - 1) / 256
        };
        let free: Vec<usize> = (0..=512 - count).filter(is_free).collect();
        let first = *free
            .get(self.random(free.len() as u64) as usize)
            .context("the dynamic range has no room")?;
        self.is_taken[first..][..count].fill(true);
        let offset =
            self.random((count as u64 * ENTRY).saturating_sub(size) / alignment) * alignment;
        Ok(sign_extend(first as u64 * ENTRY + offset))
    }

    /// The address of a whole entry.
    pub fn place_entry(&mut self, mapping: Mapping) -> Result<u64> {
        self.place(mapping, ENTRY, ENTRY)
    }

    /// A number below `limit`, which is 0 without ASLR.
    fn random(&self, limit: u64) -> u64 {
        if self.is_random && limit > 0 { RandomState::new().hash_one(limit) % limit } else { 0 }
    }
}
