//! Line coverage. Compilers add counters to a program, the kernel hands them over when it ends,
//! however it does, and the program's ELF file says what they count.

mod gcov;
mod llvm;
mod report;

use std::{
    collections::BTreeMap,
    ops::Range,
    path::Path,
    sync::{Mutex, MutexGuard, PoisonError},
};

use anyhow::{Context, Result};
use gx_setup::Program;
pub use report::Lines;

use crate::diagnose::source::{self, Origin};

/// Counters that lie closer than this are fetched in one piece.
const MAX_GAP: u32 = 1024;

/// The sums of the counters that are not 0, by their RVAs.
type Totals = BTreeMap<u32, u64>;

/// What any number of machines have counted.
#[derive(Debug, Default)]
pub struct Coverage(Mutex<Vec<Counted>>);

#[derive(Debug)]
struct Counted {
    program: Program,
    functions: Vec<llvm::Function>,
    units: Vec<gcov::Unit>,
    ranges: Vec<Range<u32>>,
    totals: Totals,
}

impl Coverage {
    /// The number by which `program` is known here, and the RVAs of its counters.
    pub(crate) fn register(&self, program: &Program) -> Result<(usize, Vec<Range<u32>>)> {
        let mut all = self.all();
        let known = all.iter().position(|counted| counted.program.elf == program.elf);
        let index = known.unwrap_or(all.len());
        if known.is_none() {
            let counted = Counted::new(program);
            all.push(
                counted
                    .with_context(|| format!("{}: cannot read its coverage map", program.name))?,
            );
        }
        Ok((index, all[index].ranges.clone()))
    }

    /// Adds the counters of one run, which are the bytes of all its ranges.
    pub(crate) fn add(&self, index: usize, bytes: &[u8]) {
        let Counted { ranges, totals, .. } = &mut self.all()[index];
        let rvas = ranges.iter().flat_map(|range| range.clone().step_by(8));
        for (rva, count) in rvas.zip(bytes.as_chunks().0).filter(|(_, count)| **count != [0; 8]) {
            let total = totals.entry(rva).or_default();
            *total = total.saturating_add(u64::from_le_bytes(*count));
        }
    }

    /// How often each line of the user's sources has run.
    pub fn lines(&self) -> Result<Lines> {
        let (mut lines, all) = (self.llvm_lines(), self.all());
        gcov::count(all.iter().map(|counted| (&counted.units[..], &counted.totals)), &mut lines)?;
        Ok(lines)
    }

    pub(crate) fn llvm_lines(&self) -> Lines {
        llvm::count(self.all().iter().map(|counted| (&counted.functions[..], &counted.totals)))
    }

    fn all(&self) -> MutexGuard<'_, Vec<Counted>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Counted {
    fn new(program: &Program) -> Result<Self> {
        let elf = object::read::elf::ElfFile64::parse(program.elf.as_deref().unwrap_or_default())?;
        let (functions, units) = (llvm::functions(&elf)?, gcov::units(&elf, program)?);
        let mut counters: Vec<Range<u32>> =
            functions.iter().map(|function| function.counters.clone()).collect();
        counters.extend(units.iter().flat_map(gcov::Unit::counters));
        counters.retain(|range| !range.is_empty());
        counters.sort_by_key(|range| range.start);

        let mut ranges: Vec<Range<u32>> = Vec::new();
        for range in counters {
            match ranges.last_mut().filter(|last| range.start <= last.end.saturating_add(MAX_GAP)) {
                Some(last) => last.end = last.end.max(range.end),
                None => ranges.push(range),
            }
        }
        Ok(Self { program: program.clone(), functions, units, ranges, totals: Totals::new() })
    }
}

fn is_users(file: &Path) -> bool {
    source::origin(&file.to_string_lossy()) == Origin::User && file.is_file()
}

/// The `N` bytes at `offset`.
fn field<const N: usize>(bytes: &[u8], offset: u64) -> Result<[u8; N]> {
    let rest = usize::try_from(offset).ok().and_then(|offset| bytes.get(offset..));
    rest.and_then(<[u8]>::first_chunk).copied().context("it is cut short")
}

fn word(bytes: &[u8], offset: u64) -> Result<u32> {
    field(bytes, offset).map(u32::from_le_bytes)
}

fn long(bytes: &[u8], offset: u64) -> Result<u64> {
    field(bytes, offset).map(u64::from_le_bytes)
}
