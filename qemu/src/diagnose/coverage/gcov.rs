//! The coverage of gcc. Its counters are written as the `.gcda` files that a program on the host
//! would have left, and the compiler's own `gcov` reads those.

use std::{
    collections::{BTreeMap, BTreeSet},
    env, fs,
    ops::Range,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, bail};
use gx_setup::{Program, progress};
use gxm_core::{Content, Gxm};
use object::{Object, ObjectSymbol, read::elf::ElfFile64};
use serde_json::Value;

use super::{Lines, Totals, is_users, long, word};

/// How the symbol of each function's `gcov_fn_info` starts.
const FUNCTION_INFO: &str = "__gcov_.";
const MAGIC: u32 = u32::from_be_bytes(*b"gcda");
const FUNCTION_TAG: u32 = 0x0100_0000;
const ARCS_TAG: u32 = 0x01A1_0000;

/// One object file, from its `gcov_info`.
#[derive(Clone, Debug)]
pub struct Unit {
    /// Where its `.gcda` file would go. The compiler's notes are beside that.
    file: PathBuf,
    /// The compiler's version, the object's stamp, and since gcc 12 a checksum.
    header: [u32; 3],
    /// The number and the two checksums of each function, and the RVAs of its counters.
    functions: Vec<([u32; 3], Range<u32>)>,
}

pub fn units(elf: &ElfFile64<'_, object::LittleEndian>, program: &Program) -> Result<Vec<Unit>> {
    // In the packed image every pointer is an RVA.
    let Content::Native { image, .. } = Gxm::parse(&program.bytes)?.content else {
        bail!("it is a script")
    };
    let mut units: BTreeMap<u64, Unit> = BTreeMap::new();
    for symbol in elf
        .symbols()
        .filter(|symbol| symbol.name().is_ok_and(|name| name.starts_with(FUNCTION_INFO)))
    {
        let function = image.get(symbol.address() as usize..).unwrap_or_default();
        let owner = long(function, 0)?;
        let info = image.get(owner as usize..).unwrap_or_default();
        let name = image.get(long(info, 24)? as usize..).unwrap_or_default();
        let name =
            String::from_utf8_lossy(name.split(|&byte| byte == 0).next().unwrap_or_default());
        let header = [word(info, 0)?, word(info, 16)?, word(info, 20)?];
        let unit = units.entry(owner).or_insert(Unit {
            file: (*name).into(),
            header,
            functions: Vec::new(),
        });
        let (count, start) = (word(function, 24)?, long(function, 32)? as u32);
        let counters = start..start.saturating_add(count.saturating_mul(8));
        unit.functions
            .push(([word(function, 8)?, word(function, 12)?, word(function, 16)?], counters));
    }
    Ok(units.into_values().collect())
}

impl Unit {
    pub fn counters(&self) -> impl Iterator<Item = Range<u32>> {
        self.functions.iter().map(|(_, counters)| counters.clone())
    }

    /// gcc's major version. It is written as a letter for the tens, and a digit.
    fn major(&self) -> u32 {
        let [tens, ones, ..] = self.header[0].to_be_bytes();
        u32::from(tens.wrapping_sub(b'A')) * 10 + u32::from(ones.wrapping_sub(b'0'))
    }
}

/// The counts of each function of a unit, over all programs.
type Sums = BTreeMap<[u32; 3], Vec<u64>>;

pub fn count<'a>(
    programs: impl Iterator<Item = (&'a [Unit], &'a Totals)>,
    lines: &mut Lines,
) -> Result<()> {
    let mut all: BTreeMap<&Path, (&Unit, Sums)> = BTreeMap::new();
    for (units, totals) in programs {
        for unit in units {
            let (_, sums) = all.entry(&unit.file).or_insert((unit, Sums::new()));
            for (function, counters) in &unit.functions {
                let sums = sums.entry(*function).or_insert(vec![0; counters.len() / 8]);
                for (sum, rva) in sums.iter_mut().zip(counters.clone().step_by(8)) {
                    *sum = sum.saturating_add(totals.get(&rva).copied().unwrap_or(0));
                }
            }
        }
    }
    let Some((first, _)) = all.values().next() else { return Ok(()) };

    // The notes of files that no test links are taken too, and count as never run.
    let mut notes: BTreeSet<PathBuf> = BTreeSet::new();
    for folder in all.keys().filter_map(|file| file.parent()) {
        notes.extend(fs::read_dir(folder)?.flatten().map(|entry| entry.path()));
    }
    notes.retain(|file| file.extension().is_some_and(|end| end == "gcno"));

    let (scratch, mut gcov) = (gx_setup::Scratch::new()?, tool(first.major()));
    gcov.current_dir(&scratch).args(["--json-format", "--stdout"]);
    for (index, file) in notes.into_iter().enumerate() {
        let copy = scratch.path().join(format!("{index}.gcno"));
        fs::copy(&file, &copy)?;
        if let Some((unit, sums)) = all.get(&*file.with_extension("gcda")) {
            fs::write(copy.with_extension("gcda"), gcda(unit, sums))?;
        }
        gcov.arg(copy);
    }
    let output = progress::output(&mut gcov)
        .context("coverage of C needs the compiler's own gcov; GCOV names it")?;
    for unit in serde_json::Deserializer::from_str(&output).into_iter::<Value>() {
        add(&unit.context("gcov's output is not JSON")?, lines);
    }
    Ok(())
}

fn tool(major: u32) -> Command {
    let versioned = format!("gcov-{major}");
    let exists = Command::new(&versioned).arg("--version").output().is_ok();
    let default = if exists { &versioned } else { "gcov" };
    Command::new(env::var_os("GCOV").unwrap_or(default.into()))
}

fn gcda(unit: &Unit, sums: &Sums) -> Vec<u8> {
    // Since gcc 12 the header has a checksum, and lengths are in bytes.
    let (header, word_size) = if unit.major() >= 12 { (3, 4) } else { (2, 1) };
    let mut words: Vec<u32> = [&[MAGIC], &unit.header[..header]].concat();
    for (function, counts) in sums {
        words.extend([FUNCTION_TAG, 3 * word_size].iter().chain(function));
        words.extend([ARCS_TAG, counts.len() as u32 * 2 * word_size]);
        words.extend(counts.iter().flat_map(|&count| [count as u32, (count >> 32) as u32]));
    }
    words.into_iter().chain([0]).flat_map(u32::to_le_bytes).collect()
}

/// The name of a function, its first line, and how often it was called.
fn function(record: &Value) -> Option<(&str, u32, u64)> {
    let calls = record["execution_count"].as_i64()?.max(0) as u64;
    Some((record["name"].as_str()?, record["start_line"].as_u64()? as u32, calls))
}

fn add(unit: &Value, lines: &mut Lines) {
    let list = |value: &Value| value.as_array().cloned().unwrap_or_default();
    let folder = Path::new(unit["current_working_directory"].as_str().unwrap_or_default());
    for file in list(&unit["files"]) {
        let path = folder.join(file["file"].as_str().unwrap_or_default());
        // A fault in mid-function can leave a count below 0.
        let count = |line: &Value| {
            Some((line["line_number"].as_u64()? as u32, line["count"].as_i64()?.max(0) as u64))
        };
        if is_users(&path) {
            lines.add(&path, list(&file["lines"]).iter().filter_map(count));
            let functions = list(&file["functions"]);
            lines.add_functions(&path, functions.iter().filter_map(function));
        }
    }
}
