//! What a compiled file defines and uses.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;
use object::{
    Object as _, ObjectSection, ObjectSymbol, RelocationTarget, SymbolKind, elf::STB_GLOBAL,
    read::elf::ElfFile64,
};

use super::{make, names::is_c_source};

/// A program that calls one of these is a test, whatever its name.
const FRAMEWORK_FUNCTIONS: [&str; 4] =
    ["UnityBegin", "UnityMain", "_cmocka_run_group_tests", "tap_plan"];
/// The classes of CppUTest that run tests, and the one that registers a test.
const CPPUTEST_RUNNERS: [&str; 2] = ["CommandLineTestRunner", "TestRegistry11runAllTests"];
const CPPUTEST_INSTALLER: &str = "TestInstaller";
/// Unity's generator takes functions whose names start like this for tests.
const TEST_PREFIXES: [&str; 3] = ["test", "spec_", "should"];

/// A compiled file.
#[derive(Clone, Default)]
pub struct Object {
    /// Its source's path from the project's folder.
    pub name: PathBuf,
    /// Its source's real path.
    pub source: PathBuf,
    pub file: PathBuf,
    pub has_main: bool,
    /// The other sources that it includes, which must not be linked beside it.
    pub includes: Vec<PathBuf>,
    /// The global symbols that it defines, but not weakly.
    pub defines: BTreeSet<String>,
    pub uses: BTreeSet<String>,
    /// Its global functions that are named like tests, and that it does not refer to itself.
    pub test_functions: Vec<String>,
    /// The symbol and the name of every global function that is named like a test, in C++ too.
    pub test_symbols: Vec<(String, String)>,
    /// Whether it has constructors, or entries for a table that the linker makes.
    pub registers_itself: bool,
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
            let written: &str = plain_cpp_function(&name).unwrap_or(&name);
            if symbol.kind() == SymbolKind::Text && is_test_function(written) {
                read.test_symbols.push((name.clone(), written.into()));
                read.test_functions.extend((written == name).then(|| name.clone()));
            }
            let is_strong = symbol.elf_symbol().st_bind() == STB_GLOBAL && !symbol.is_common();
            read.defines.extend(is_strong.then_some(name));
        }
        for section in elf.sections().filter(|section| section.size() > 0) {
            let name = section.name().unwrap_or_default();
            // Priorities up to 100 are the compiler's, for coverage and sanitizers.
            let priority = name.strip_prefix(".init_array").map(|end| end.trim_start_matches('.'));
            let is_constructor =
                priority.is_some_and(|number| !matches!(number.parse(), Ok(0..=100_u32)));
            read.registers_itself |=
                is_constructor || !name.starts_with(['.', '_']) && !name.starts_with("asan_");
            if name.starts_with(".debug") || read.test_functions.is_empty() {
                continue;
            }
            for (_, relocation) in section.relocations() {
                if let RelocationTarget::Symbol(index) = relocation.target() {
                    let target = elf.symbol_by_index(index)?.name()?;
                    read.test_functions.retain(|function| function != target);
                }
            }
        }

        let includes = make::dependencies(&file).into_iter().filter(|file| is_c_source(file));
        read.includes = includes.filter_map(|file| fs::canonicalize(file).ok()).collect();
        read.includes.retain(|included| *included != read.source);
        Ok(Self { file, ..read })
    }

    pub fn uses_framework(&self) -> bool {
        FRAMEWORK_FUNCTIONS.iter().any(|name| self.uses.contains(*name)) || self.runs_cpputest()
    }

    pub fn runs_cpputest(&self) -> bool {
        self.uses.iter().any(|name| CPPUTEST_RUNNERS.iter().any(|class| name.contains(class)))
    }

    pub fn has_cpputest_cases(&self) -> bool {
        self.registers_itself && self.uses.iter().any(|name| name.contains(CPPUTEST_INSTALLER))
    }

    /// Whether it has test functions, or the groups and cases of Unity's fixtures.
    pub fn has_cases(&self) -> bool {
        let is_fixture = |name: &String| name.starts_with("TEST_") && name.ends_with("_run");
        !self.test_functions.is_empty()
            || self.defines.iter().any(|name| is_fixture(name) || name.ends_with("_GROUP_RUNNER"))
    }

    /// Whether it includes `other`, or uses what that defines.
    pub fn needs(&self, other: &Self) -> bool {
        self.includes.contains(&other.source) || !self.uses.is_disjoint(&other.defines)
    }
}

pub fn is_test_function(name: &str) -> bool {
    TEST_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// The name in the `symbol` of a C++ function that has no parameters and no namespace.
fn plain_cpp_function(symbol: &str) -> Option<&str> {
    let rest: &str = symbol.strip_prefix("_Z")?.strip_suffix('v')?;
    let name: &str = rest.trim_start_matches(|letter: char| letter.is_ascii_digit());
    (rest[..rest.len() - name.len()].parse() == Ok(name.len())).then_some(name)
}

/// The global symbols that the link has kept in an executable.
pub fn kept_symbols(executable: &[u8]) -> Result<BTreeSet<&str>> {
    let elf = ElfFile64::<object::LittleEndian>::parse(executable)?;
    let defined = elf.symbols().filter(|symbol| !symbol.is_undefined() && symbol.is_global());
    Ok(defined.filter_map(|symbol| symbol.name().ok()).collect())
}
