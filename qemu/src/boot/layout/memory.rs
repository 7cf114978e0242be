//! The guest's physical memory and page tables, before it has started.

use std::ops::Range;

use anyhow::{Context, Result, ensure};
use gx_link::plan::PLAN;

use super::space::is_canonical;

pub const PAGE: u64 = 4096;
pub const LARGE_PAGE: u64 = 2 << 20;

const PRESENT: u64 = 1;
pub const WRITABLE: u64 = 1 << 1;
const LARGE: u64 = 1 << 7;
pub const NO_EXECUTE: u64 = 1 << 63;
const ADDRESS: u64 = 0x000F_FFFF_FFFF_F000;

const TOO_SMALL: &str = "the machine has too little memory; --memory gives it more";

pub struct Memory {
    /// The contents from `start` on. The first page is for the plan, and the second is the top table.
    block: Vec<u8>,
    start: u64,
    end: u64,
}

impl Memory {
    pub fn new(free: Range<u64>) -> Result<Self> {
        let mut memory = Self { block: Vec::new(), start: free.start, end: free.end };
        memory.allocate(2 * PAGE)?;
        Ok(memory)
    }

    pub fn root(&self) -> u64 {
        self.start + PAGE
    }

    pub fn free(&self) -> Range<u64> {
        self.start + self.block.len() as u64..self.end
    }

    pub fn into_block(self) -> Vec<u8> {
        self.block
    }

    /// Whole zeroed pages that can be [written](Memory::write).
    pub fn allocate(&mut self, size: u64) -> Result<u64> {
        let (start, size) = (self.free().start, self.fit(size)?);
        self.block.resize(self.block.len() + size as usize, 0);
        Ok(start)
    }

    /// Whole pages that are no part of the block. They are zero when QEMU starts.
    pub fn take_from_top(&mut self, size: u64) -> Result<u64> {
        self.end -= self.fit(size)?;
        Ok(self.end)
    }

    fn fit(&self, size: u64) -> Result<u64> {
        let room = self.end.saturating_sub(self.free().start);
        size.checked_next_multiple_of(PAGE).filter(|&size| size <= room).context(TOO_SMALL)
    }

    pub fn write(&mut self, address: u64, bytes: &[u8]) {
        self.block[(address - self.start) as usize..][..bytes.len()].copy_from_slice(bytes);
    }

    fn entry(&self, place: u64) -> u64 {
        u64::from_le_bytes(self.block.as_chunks().0[(place - self.start) as usize / 8])
    }

    /// Maps the pages that `frames` touch, from the page of `address` on.
    pub fn map(&mut self, address: u64, frames: Range<u64>, flags: u64) -> Result<()> {
        let first = if frames.is_empty() { frames.end } else { frames.start / PAGE * PAGE };
        self.set_all(address / PAGE * PAGE, 0, first..frames.end, flags)
    }

    pub fn map_large(&mut self, address: u64, frames: Range<u64>, flags: u64) -> Result<()> {
        self.set_all(address, 1, frames, flags | LARGE)
    }

    /// Has the top table's entry for `address` point to that table. Returns the entry's index.
    pub fn map_recursively(&mut self, address: u64) -> Result<u16> {
        self.set(address, 3, self.root(), WRITABLE | NO_EXECUTE)?;
        Ok((address >> 39 & 511) as u16)
    }

    /// Maps a page of code to itself, at an address that the kernel does not use.
    pub fn map_gate(&mut self) -> Result<u64> {
        if self.set(PLAN - PAGE, 0, PLAN - PAGE, 0).is_ok() {
            return Ok(PLAN - PAGE);
        }
        let gate = self.take_from_top(PAGE)?;
        self.set(gate, 0, gate, 0).context("the kernel leaves no low address free for the GDT")?;
        Ok(gate)
    }

    pub fn make_read_only(&mut self, page: u64) -> Result<()> {
        let place = self.place_of(page, 0)?;
        ensure!(self.entry(place) != 0, "{page:#x} is in no segment");
        self.write(place, &(self.entry(place) & !WRITABLE).to_le_bytes());
        Ok(())
    }

    fn set(&mut self, address: u64, level: u32, frame: u64, flags: u64) -> Result<()> {
        self.set_all(address, level, frame..frame + 1, flags)
    }

    /// Sets an entry at `level` for each step of `frames`, from that for `address` on.
    fn set_all(
        &mut self,
        mut address: u64,
        level: u32,
        frames: Range<u64>,
        flags: u64,
    ) -> Result<()> {
        let (step, mut frame, mut place) = (PAGE << (9 * level), frames.start, 0);
        while frame < frames.end {
            // The tables are walked only at the start of each.
            if place % PAGE == 0 {
                place = self.place_of(address, level)?;
            }
            ensure!(self.entry(place) == 0, "{address:#x} is mapped twice");
            self.write(place, &(frame | flags | PRESENT).to_le_bytes());
            (address, frame, place) = (address.wrapping_add(step), frame + step, place + 8);
        }
        Ok(())
    }

    /// Where the entry for `address` is at `level`, with any tables on the way. Pages are level 0.
    fn place_of(&mut self, address: u64, level: u32) -> Result<u64> {
        ensure!(is_canonical(address), "{address:#x} is not a canonical address");
        let place_in = |table: u64, level: u32| table + (address >> (12 + 9 * level) & 511) * 8;
        let mut table = self.root();
        for above in (level + 1..4).rev() {
            let place = place_in(table, above);
            if self.entry(place) == 0 {
                let new = self.allocate(PAGE)?;
                self.write(place, &(new | PRESENT | WRITABLE).to_le_bytes());
            }
            table = self.entry(place) & ADDRESS;
            ensure!(
                self.entry(place) & LARGE == 0 && table != self.root(),
                "{address:#x} is mapped twice"
            );
        }
        Ok(place_in(table, level))
    }
}
