//! What a compiled file defines and uses.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;
use object::{Object as _, ObjectSection, ObjectSymbol, SymbolKind, read::elf::ElfFile64};

use super::make;

/// A program that calls one of these is a test, whatever its name.
const FRAMEWORK_FUNCTIONS: [&str; 4] =
    ["UnityBegin", "UnityMain", "_cmocka_run_group_tests", "tap_plan"];

/// A compiled file.
#[derive(Clone, Default)]
pub struct Object {
    /// Its source's path from the project's folder.
    pub name: PathBuf,
    /// Its source's real path.
    pub source: PathBuf,
    pub file: PathBuf,
    pub has_main: bool,
    /// The other C files that it includes, which must not be linked beside it.
    pub includes: Vec<PathBuf>,
    /// The global symbols that it defines, but not weakly.
    pub defines: BTreeSet<String>,
    uses: BTreeSet<String>,
    /// Its global functions whose names start with `test`.
    test_functions: Vec<String>,
    has_constructors: bool,
}

impl Object {
    pub fn read(name: &Path, source: &Path, file: PathBuf) -> Result<Self> {
        let bytes = fs::read(&file)?;
        let elf = ElfFile64::<object::LittleEndian>::parse(&*bytes)?;
        let mut read =
            Self { name: name.into(), source: fs::canonicalize(source)?, ..Self::default() };
        for symbol in elf.symbols().filter(ObjectSymbol::is_global) {
            let name = symbol.name().unwrap_or_default().to_owned();
            if symbol.is_undefined() {
                read.uses.insert(name);
                continue;
            }
            read.has_main |= name == "main";
            if symbol.kind() == SymbolKind::Text && name.starts_with("test") {
                read.test_functions.push(name.clone());
            }
            read.defines.extend((!symbol.is_weak()).then_some(name));
        }
        read.has_constructors = elf.sections().any(|section| section.name() == Ok(".init_array"));
        // What it refers to itself, as a table of tests does, is in use.
        let targets = elf
            .sections()
            .filter(|section| !section.name().unwrap_or_default().starts_with(".debug"));
        for (_, relocation) in targets.flat_map(|section| section.relocations()) {
            if let object::RelocationTarget::Symbol(index) = relocation.target() {
                let target = elf.symbol_by_index(index)?.name()?;
                read.test_functions.retain(|function| function != target);
            }
        }

        let mut includes = make::dependencies(&file);
        includes.retain(|file| file.extension().is_some_and(|end| end.eq_ignore_ascii_case("c")));
        read.includes = includes.iter().filter_map(|file| fs::canonicalize(file).ok()).collect();
        read.includes.retain(|included| *included != read.source);
        Ok(Self { file, ..read })
    }

    pub fn uses_framework(&self) -> bool {
        FRAMEWORK_FUNCTIONS.iter().any(|name| self.uses.contains(*name))
    }

    /// Whether any of `all` includes it or uses what it defines, or it starts by itself.
    pub fn is_used(&self, all: &[Self]) -> bool {
        let uses_it = |other: &Self| {
            other.includes.contains(&self.source) || !other.uses.is_disjoint(&self.defines)
        };
        self.has_constructors || all.iter().any(uses_it)
    }

    /// Its test functions that none of `all` calls.
    pub fn uncalled_tests(&self, all: &[Self]) -> Vec<&str> {
        let is_called = |name: &&str| {
            all.iter()
                .any(|other| other.uses.contains(*name) || other.includes.contains(&self.source))
        };
        self.test_functions.iter().map(String::as_str).filter(|name| !is_called(name)).collect()
    }
}
