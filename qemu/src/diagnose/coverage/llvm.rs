//! The coverage of rustc and clang: LLVM's "Code Coverage Mapping Format", from version 6 on.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, HashMap},
    fs,
    ops::Range,
    path::PathBuf,
};

use addr2line::gimli::{EndianSlice, LittleEndian, Reader as _};
use anyhow::{Context, Result, bail, ensure};
use object::{Object, ObjectSection};

use super::{Lines, Totals, is_users, long, word};
use crate::diagnose::{Elf, section};

/// A record of `__llvm_prf_data` has one of these sizes, and its count of counters is there.
const DATA_LAYOUTS: [(usize, u64); 3] = [(64, 48), (48, 40), (72, 56)];
const FUNCTION_HEADER: usize = 28;
/// The bytes that one unit's names of files may unpack to.
const MAX_NAMES: usize = 64 << 20;
/// How many macros deep a region's count is looked for.
const MAX_EXPANSION_DEPTH: usize = 256;

type Reader<'a> = EndianSlice<'a, LittleEndian>;
/// A line and a column.
type Position = (u32, u32);

/// One instance of a function.
#[derive(Debug)]
pub struct Function {
    name: String,
    /// Their RVAs. A function that is never called has none.
    pub counters: Range<u32>,
    files: Vec<PathBuf>,
    /// The operands of each sum or difference.
    expressions: Vec<[u64; 2]>,
    regions: Vec<Region>,
}

#[derive(Debug)]
struct Region {
    file: usize,
    span: (Position, Position),
    kind: Kind,
    /// The low two bits say whether the rest is nothing, a counter, a difference or a sum.
    counter: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Code,
    /// A macro's use, which counts as the first region of this file does.
    Expansion(usize),
    /// What the preprocessor left out.
    Skipped,
    /// Between statements. It gives no count to the line that it starts on.
    Gap,
}

/// The functions that have code in the user's files.
pub fn functions(elf: &Elf<'_>) -> Result<Vec<Function>> {
    let (tables, counters) = (file_tables(section(elf, "__llvm_covmap").1)?, counters(elf)?);
    let names = names(section(elf, "__llvm_prf_names").1)?;
    let (mut functions, mut rest) = (Vec::<Function>::new(), section(elf, "__llvm_covfun").1);
    while rest.len() >= FUNCTION_HEADER {
        let (name, size, hash, table) =
            (long(rest, 0)?, word(rest, 8)?, long(rest, 12)?, long(rest, 20)?);
        let end = FUNCTION_HEADER + size as usize;
        let mapping = rest.get(FUNCTION_HEADER..end).context("a function is cut short")?;
        let table = tables.get(&table).context("a function's files are missing")?;
        let counters = counters.get(&(name, hash)).cloned().unwrap_or_default();
        let function = Function::parse(Reader::new(mapping, LittleEndian), table, counters)?;
        let name = names.get(&name).cloned().unwrap_or_else(|| format!("function_{name:016x}"));
        functions.push(Function { name, ..function });
        rest = rest.get(end.next_multiple_of(8)..).unwrap_or_default();
    }
    let mut known: HashMap<PathBuf, bool> = HashMap::new();
    let mut is_wanted =
        |file: &PathBuf| *known.entry(file.clone()).or_insert_with(|| is_users(file));
    functions.retain(|function| function.files.iter().any(&mut is_wanted));
    Ok(functions)
}

/// The functions' symbols, by their hashes. Each unit has a list of them, which may be packed.
fn names(section: &[u8]) -> Result<HashMap<u64, String>> {
    let (mut reader, mut names) = (Reader::new(section, LittleEndian), HashMap::new());
    while !reader.is_empty() {
        let size = reader.read_uleb128()? as usize;
        if size == 0 {
            continue; // Padding.
        }
        let list = match reader.read_uleb128()? as usize {
            0 => reader.split(size)?.to_vec(),
            packed => unpack(&reader.split(packed)?)?,
        };
        for name in list.split(|&byte| byte == 1) {
            names.insert(
                long(&md5::compute(name).0, 0)?,
                String::from_utf8_lossy(name).into_owned(),
            );
        }
    }
    Ok(names)
}

fn unpack(packed: &[u8]) -> Result<Vec<u8>> {
    let names = miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(packed, MAX_NAMES);
    names.ok().context("a list of names does not unpack")
}

/// The names of each unit's files, by the hash that its functions know them by.
fn file_tables(mut rest: &[u8]) -> Result<HashMap<u64, Vec<PathBuf>>> {
    let mut tables: HashMap<u64, Vec<PathBuf>> = HashMap::new();
    while rest.len() >= 16 {
        let (end, version) = (16 + word(rest, 4)? as usize, word(rest, 12)?.saturating_add(1));
        ensure!(
            (6..=7).contains(&version),
            "it is of version {version}, and only 6 and 7 are known"
        );
        let table = rest.get(16..end).context("a list of files is cut short")?;
        let mut reader = Reader::new(table, LittleEndian);
        let (count, _, packed) =
            (reader.read_uleb128()?, reader.read_uleb128()?, reader.read_uleb128()?);
        let names = match packed {
            0 => reader.to_vec(),
            _ => unpack(&reader)?,
        };
        let (mut reader, mut files) = (Reader::new(&names, LittleEndian), Vec::<PathBuf>::new());
        for _ in 0..count {
            let length = reader.read_uleb128()? as usize;
            let name = reader.split(length)?.to_string_lossy();
            // The first is the folder that the compiler ran in.
            files.push(files.first().cloned().unwrap_or_default().join(&*name));
        }
        tables.insert(long(&md5::compute(table).0, 0)?, files);
        rest = rest.get(end.next_multiple_of(8)..).unwrap_or_default();
    }
    Ok(tables)
}

/// Where each function's counters are, by the hashes of its name and of its code.
fn counters(elf: &Elf<'_>) -> Result<HashMap<(u64, u64), Range<u32>>> {
    let (address, data) = section(elf, "__llvm_prf_data");
    let Some(all) = elf.section_by_name("__llvm_prf_cnts") else { return Ok(HashMap::new()) };
    let all = all.address()..=all.address().saturating_add(all.size());
    for (size, count_at) in DATA_LAYOUTS.into_iter().filter(|(size, _)| data.len() % size == 0) {
        let entry = |(index, record): (usize, &[u8])| {
            let start = address.wrapping_add((index * size) as u64).wrapping_add(long(record, 16)?);
            let end = start.saturating_add(8 * u64::from(word(record, count_at)?));
            ensure!(
                start < end && all.contains(&start) && all.contains(&end),
                "it is another layout"
            );
            Ok(((long(record, 0)?, long(record, 8)?), start as u32..end as u32))
        };
        if let Ok(found) = data.chunks(size).enumerate().map(entry).collect() {
            return Ok(found);
        }
    }
    bail!("this compiler lists its counters in a way that is not known")
}

impl Function {
    fn parse(mut reader: Reader<'_>, table: &[PathBuf], counters: Range<u32>) -> Result<Self> {
        let mut number = || reader.read_uleb128();
        let mut function = Self {
            name: String::new(),
            counters,
            files: Vec::new(),
            expressions: Vec::new(),
            regions: Vec::new(),
        };
        for _ in 0..number()? {
            function
                .files
                .push(table.get(number()? as usize).context("a file is missing")?.clone());
        }
        for _ in 0..number()? {
            function.expressions.push([number()?, number()?]);
        }
        for file in 0..function.files.len() {
            let mut line: u32 = 0;
            for _ in 0..number()? {
                let head = number()?;
                // Branches and decisions have more fields, and say nothing of lines.
                let (kind, more) = match (head & 7, head >> 3) {
                    (4, expanded) => (Some(Kind::Expansion(expanded as usize)), 0),
                    (0, 2) => (Some(Kind::Skipped), 0),
                    (0, 4 | 5) => (None, 2),
                    (0, 6) => (None, 5),
                    _ => (Some(Kind::Code), 0),
                };
                (0..more).try_for_each(|_| number().map(drop))?;
                line = line.saturating_add(number()? as u32);
                let (column, lines, end) = (number()? as u32, number()? as u32, number()? as u32);
                let Some(kind) = kind else { continue };
                let kind = if end >> 31 == 1 { Kind::Gap } else { kind };
                let end = if (column, end) == (0, 0) { u32::MAX } else { end & !(1 << 31) };
                let span = ((line, column.max(1)), (line.saturating_add(lines), end));
                function.regions.push(Region { file, span, kind, counter: head });
            }
        }
        Ok(function)
    }

    /// The count of each region.
    fn counts(&self, totals: &Totals) -> Vec<u64> {
        let mut values: HashMap<u64, i128> = HashMap::new();
        let mut firsts: HashMap<usize, &Region> = HashMap::new();
        firsts.extend(self.regions.iter().rev().map(|region| (region.file, region)));
        let count = |region: &Region| {
            let mut region = region;
            for _ in 0..MAX_EXPANSION_DEPTH {
                let Kind::Expansion(file) = region.kind else { break };
                region = firsts.get(&file).unwrap_or(&region);
            }
            // A fault in mid-function can leave a difference below 0.
            self.value(region.counter, totals, &mut values).clamp(0, u64::MAX.into()) as u64
        };
        self.regions.iter().map(count).collect()
    }

    /// Works `counter` out, and on the way each operand that is not yet among the `values`.
    fn value(&self, counter: u64, totals: &Totals, values: &mut HashMap<u64, i128>) -> i128 {
        let mut pending: Vec<(u64, bool)> = vec![(counter, false)];
        while let Some((counter, has_operands)) = pending.pop() {
            let index = (counter >> 2) as usize;
            match (counter & 3, self.expressions.get(index)) {
                (kind, Some(operands)) if has_operands => {
                    let [left, right] = operands.map(|operand| values[&operand]);
                    let (difference, sum) =
                        (left.saturating_sub(right), left.saturating_add(right));
                    values.insert(counter, if kind == 2 { difference } else { sum });
                }
                _ if values.contains_key(&counter) => {}
                (2 | 3, Some(&[left, right])) => {
                    // It is 0 for now, which ends the walk if a bad map leads back to it.
                    values.insert(counter, 0);
                    pending.extend([(counter, true), (left, false), (right, false)]);
                }
                (kind, _) => {
                    let rva = self.counters.clone().step_by(8).nth(index).filter(|_| kind == 1);
                    let total = rva.and_then(|rva| totals.get(&rva)).copied().unwrap_or(0);
                    values.insert(counter, total.into());
                }
            }
        }
        values[&counter]
    }
}

/// The regions of a file with their counts, outer ones before those inside them.
type Spans = BTreeMap<(Position, Reverse<Position>), (Kind, u64)>;

/// The lines of all programs. The instances of one region are summed.
pub fn count<'a>(programs: impl Iterator<Item = (&'a [Function], &'a Totals)>) -> Lines {
    let mut files: HashMap<&PathBuf, Spans> = HashMap::new();
    let mut calls: HashMap<&PathBuf, Vec<(&str, u32, u64)>> = HashMap::new();
    for (functions, totals) in programs {
        for function in functions {
            let counts = function.counts(totals);
            if let (Some(Region { file, span: ((line, _), _), .. }), Some(&count)) =
                (function.regions.first(), counts.first())
            {
                calls.entry(&function.files[*file]).or_default().push((
                    &function.name,
                    *line,
                    count,
                ));
            }
            for (region, own) in function.regions.iter().zip(counts) {
                let spans = files.entry(&function.files[region.file]).or_default();
                let (start, end) = region.span;
                let (kind, count) = spans.entry((start, Reverse(end))).or_insert((region.kind, 0));
                *kind = region.kind.min(*kind);
                *count = count.saturating_add(own);
            }
        }
    }
    let mut lines = Lines::default();
    for (file, spans) in files.iter().filter(|(file, _)| is_users(file)) {
        let length = fs::read(file).unwrap_or_default().split(|&byte| byte == b'\n').count();
        lines.add(file, by_line(spans, length as u32));
        lines.add_functions(file, calls.remove(file).unwrap_or_default());
    }
    lines
}

/// A line has the highest count of the regions that start on it and the one that it starts in.
/// No region reaches past the file's `length` in lines.
fn by_line(spans: &Spans, length: u32) -> BTreeMap<u32, u64> {
    let mut lines: BTreeMap<u32, u64> = BTreeMap::new();
    for (&((first, _), Reverse((last, _))), &(kind, count)) in spans {
        for line in (first..=last.min(length)).skip(1) {
            if kind == Kind::Skipped {
                lines.remove(&line);
            } else {
                lines.insert(line, count);
            }
        }
    }
    for (&((first, _), _), &(kind, _)) in spans {
        if kind == Kind::Skipped {
            lines.remove(&first);
        }
    }
    for (&((first, _), _), &(kind, count)) in spans {
        if matches!(kind, Kind::Code | Kind::Expansion(_)) {
            let most = lines.entry(first).or_default();
            *most = count.max(*most);
        }
    }
    lines
}
