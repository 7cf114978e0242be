//! Chooses what is linked into a test, and whose definition counts when there are several.
//!
//! All sources are linked, in the order of their [`Rank`]. The linker takes the first definition of
//! a name, a strong one before a weak one, and drops what nothing reaches. Only files with cases
//! and other programs are left out, unless they are needed.

use std::{
    cmp::Reverse,
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
    ptr,
};

use anyhow::{Error, Result, anyhow, bail};

use super::{
    CFolder, Driver,
    build::Build,
    functions,
    names::{is_among_tests, is_cpp, is_fake, nearness, stem, subject},
    object::{Object, is_test_function, kept_symbols},
};
use crate::{CompileError, Program, progress};

const NO_HEADER: &str = "
note: the host's headers and libraries are not used. Copy or link the library's sources into the \
    project, or name the header's folder in `include` under `[c]` in gx.toml";
const NO_DEFINITION: &str = "
note: neither the project nor the machine's C library defines these. Give the test its own, or \
    set the macro that turns them on in `flags` under `[c]` in gx.toml";

/// What a file is to a test. The first counts most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rank {
    /// Its `main`, and the files with its cases.
    Own,
    /// What it is named after, as `adc.c` is to `test_adc.c`.
    Subject,
    /// A fake, or another file among the tests.
    Support,
    Project,
    Library,
    /// Another program, or a file with another test's cases.
    Other,
}

/// A file that does not compile.
pub struct Broken {
    pub name: PathBuf,
    pub errors: String,
    pub text: String,
    /// The global functions that it would define, as `speed` or `Motor::speed`.
    pub functions: Vec<String>,
}

impl Broken {
    pub fn new(name: &Path, source: &Path, error: &Error) -> Self {
        let text = functions::text_of(source);
        let global = functions::defined_in(&text).into_iter().filter(|found| !found.is_static);
        let functions = global.map(|it| [it.scope, vec![it.name]].concat().join("::")).collect();
        let errors = error.downcast_ref().map(|CompileError { errors }| errors.clone());
        Self { name: name.into(), errors: errors.unwrap_or(format!("{error:#}")), text, functions }
    }

    pub fn error(&self) -> Error {
        let lacks_header =
            ["No such file", "file not found"].iter().any(|text| self.first_error().contains(text));
        let advice = if lacks_header { NO_HEADER } else { "" };
        CompileError { errors: format!("{}{advice}", self.errors) }.into()
    }

    /// What it needs that the machine lacks, if that is why it does not compile.
    pub fn unsupported(&self) -> Option<&str> {
        if ["gtest/", "gmock/"].iter().any(|folder| self.first_error().contains(folder)) {
            return Some("GoogleTest needs a host");
        }
        let text = &self.errors[self.errors.find("the machine has no ")?..];
        text.split(['"', '\n', '.']).next().filter(|_| is_cpp(&self.name))
    }

    pub fn first_error(&self) -> &str {
        let found = self.errors.lines().find_map(|line| line.split_once("rror: "));
        found.map_or(self.errors.trim(), |(_, text)| text)
    }
}

/// All of a project's files, compiled.
pub struct Compiled<'a> {
    pub project: &'a CFolder,
    pub objects: Vec<Object>,
    pub broken: Vec<Broken>,
    /// The names that the C library defines.
    pub in_libc: BTreeSet<String>,
}

impl Compiled<'_> {
    /// Whether it holds cases, which only the program that runs them should get.
    pub fn is_suite(&self, object: &Object) -> bool {
        let is_test = self.project.is_test(&object.name);
        let has_cases = object.has_cases() || object.has_cpputest_cases();
        !object.has_main
            && (is_test || is_among_tests(&object.name) || object.has_cpputest_cases())
            && (has_cases || (is_test && object.registers_itself) || self.has_runner(object))
    }

    fn has_runner(&self, object: &Object) -> bool {
        let is_runner = |main: &Object| {
            main.has_main && subject(&main.name) == subject(&object.name) && main.needs(object)
        };
        self.project.is_test(&object.name) && self.objects.iter().any(is_runner)
    }

    /// Adds to the `own` files of a test those of `suites` that they call, directly or not.
    pub fn add_called<'a>(&self, own: &mut Vec<&'a Object>, suites: &[&'a Object]) {
        let main = own[0];
        let is_in_project = |name: &String| {
            let mut definers = self.objects.iter().filter(|other| other.defines.contains(name));
            definers.any(|other| !other.has_main && !contains(suites, other))
        };
        loop {
            let is_missing = |name: &&String| !own.iter().any(|file| file.defines.contains(*name));
            let missing: BTreeSet<&String> =
                own.iter().flat_map(|file| &file.uses).filter(is_missing).collect();
            let fit = |suite: &Object| {
                let is_namesake = subject(&suite.name) == subject(&main.name);
                // What a suite shares with the project is a fake for its own cases.
                let is_offered = |name: &&String| {
                    missing.contains(name) && (is_namesake || !is_in_project(name))
                };
                let offered = suite.defines.iter().filter(is_offered).count();
                (offered > 0).then(|| (nearness(&suite.name, &main.name), is_namesake, offered))
            };
            let fits = suites.iter().filter_map(|&suite| Some((fit(suite)?, suite)));
            match fits.max_by_key(|(fit, _)| *fit) {
                Some((_, suite)) => own.push(suite),
                None => return,
            }
        }
    }

    /// Links the test that is called after `file`, and is made of the `own` objects.
    pub fn link(
        &self,
        build: &Build,
        file: &Path,
        own: &[&Object],
        suites: &[&Object],
    ) -> Result<Program> {
        let mut linked = self.choose(file, own, suites);
        let link = |linked: &[(Rank, &Object)]| {
            let objects: Vec<&Object> = linked.iter().map(|(_, object)| *object).collect();
            build.link(&stem(file), &objects)
        };
        let program = link(&linked).or_else(|error| {
            // The linker keeps a constructor, and so all that it calls, though nothing needs its file.
            let all = linked.clone();
            let is_cause = |(rank, object): &mut (Rank, &Object)| {
                *rank > Rank::Support
                    && object.uses.iter().any(|name| is_undefined(name, &error))
                    && !all.iter().any(|(_, other)| other.needs(object))
            };
            let dropped: Vec<(Rank, &Object)> = linked.extract_if(.., is_cause).collect();
            let retried = (!dropped.is_empty()).then(|| link(&linked).ok()).flatten();
            let program = retried.ok_or_else(|| self.explain(error))?;
            for (_, object) in dropped {
                let name = self.project.shown(&object.name);
                progress::warn_once(&format!("warning: {name} does not link, and is left out"));
            }
            anyhow::Ok(program)
        })?;
        self.check(file, &linked, &kept_symbols(program.elf.as_deref().unwrap_or_default())?)?;
        Ok(program)
    }

    /// The objects to link, in their order.
    fn choose<'a>(
        &'a self,
        file: &Path,
        own: &[&'a Object],
        suites: &[&Object],
    ) -> Vec<(Rank, &'a Object)> {
        let has_cpp = own.iter().any(|object| is_cpp(&object.name));
        let (mut others, mut spare) = (Vec::<(Rank, &Object)>::new(), Vec::<&Object>::new());
        for object in self.objects.iter().filter(|object| !contains(own, object)) {
            // Static objects of C++ are common, and mean nothing to a test in C.
            let is_foreign = is_cpp(&object.name) && object.registers_itself && !has_cpp;
            if object.has_main || contains(suites, object) || is_foreign {
                spare.push(object);
            } else {
                others.push((self.rank(&object.name, file), object));
            }
        }
        others.sort_by_key(|(rank, object)| (*rank, Reverse(nearness(&object.name, file))));
        let mut linked: Vec<(Rank, &Object)> =
            own.iter().map(|&object| (Rank::Own, object)).chain(others).collect();

        let defined: BTreeSet<&String> = linked.iter().flat_map(|(_, one)| &one.defines).collect();
        let mut missing: BTreeSet<&String> = linked.iter().flat_map(|(_, one)| &one.uses).collect();
        missing.retain(|name| !defined.contains(name));
        // Another test's fakes are not for this one, and its cases must not run here.
        spare.retain(|object| {
            let is_test = self.project.may_be_test(&object.name);
            !(is_test && (object.has_main || object.registers_itself))
        });
        let needed = |object: &&Object| {
            object.defines.iter().any(|name| missing.contains(name) && !self.in_libc.contains(name))
        };
        linked.extend(spare.into_iter().filter(needed).map(|object| (Rank::Other, object)));

        let included: BTreeSet<&PathBuf> =
            linked.iter().flat_map(|(_, one)| &one.includes).collect();
        linked.retain(|(_, object)| ptr::eq(*object, own[0]) || !included.contains(&object.source));
        linked
    }

    fn rank(&self, file: &Path, test: &Path) -> Rank {
        if self.project.sources.is_in_library(file) && !is_fake(file) {
            Rank::Library
        } else if subject(file) == subject(test) {
            Rank::Subject
        } else if self.project.may_be_test(file) || is_fake(file) {
            Rank::Support
        } else {
            Rank::Project
        }
    }

    /// Refuses a program in which a definition has won by chance: over one of the same rank, or
    /// because a better one does not compile.
    fn check(&self, file: &Path, linked: &[(Rank, &Object)], kept: &BTreeSet<&str>) -> Result<()> {
        let mut winners: BTreeMap<&str, (Rank, &Object)> = BTreeMap::new();
        for &(rank, object) in linked {
            for name in object.defines.iter().filter(|name| kept.contains(name.as_str())) {
                let (best, winner) = *winners.entry(name).or_insert((rank, object));
                let is_as_near = nearness(&winner.name, file) == nearness(&object.name, file);
                if best == rank && is_as_near && !ptr::eq(winner, object) {
                    let [one, other] = [winner, object].map(|one| self.project.shown(&one.name));
                    bail!("{one} and {other} both define `{name}`. {}", exclude(&object.name));
                }
            }
        }
        for broken in self.broken_sources() {
            let rank = self.rank(&broken.name, file);
            // Any other C++ file among the tests may be a port to another platform, and not needed.
            let matches_mangled =
                is_cpp(&broken.name) && (rank == Rank::Subject || is_fake(&broken.name));
            let is_needed = |name: &&String| {
                let would_win = |&(best, _): &(Rank, &Object)| rank < best;
                let mut outranked = winners.iter().filter(|(_, winner)| would_win(winner));
                (kept.contains(name.as_str()) && winners.get(name.as_str()).is_none_or(would_win))
                    || (matches_mangled
                        && outranked.any(|(symbol, _)| is_cpp_symbol_of(name, symbol)))
            };
            if let Some(name) = broken.functions.iter().find(is_needed) {
                return Err(self.needs(broken, name));
            }
        }
        Ok(())
    }

    /// The files that do not compile, but for tests and programs.
    fn broken_sources(&self) -> impl Iterator<Item = &Broken> {
        self.broken.iter().filter(|broken| {
            let has = |is_it: fn(&str) -> bool| broken.functions.iter().any(|name| is_it(name));
            let is_suite = self.project.may_be_test(&broken.name) && has(is_test_function);
            !is_suite && !has(|name| name == "main")
        })
    }

    /// Why a link has failed: the errors of a file that would have defined what it lacks, or else
    /// the first use of each such name.
    fn explain(&self, error: Error) -> Error {
        let cause = self.broken_sources().find_map(|broken| {
            Some((broken, broken.functions.iter().find(|name| is_undefined(name, &error))?))
        });
        if let Some((broken, name)) = cause {
            return self.needs(broken, name);
        }
        let mut seen: BTreeSet<&str> = BTreeSet::new();
        let first_uses = undefined(&error).filter(|(name, _)| seen.insert(name));
        let lines: Vec<&str> = first_uses.map(|(_, line)| line).collect();
        match error.downcast_ref() {
            Some(CompileError { errors })
                if !lines.is_empty() && Driver::note(errors).is_none() =>
            {
                CompileError { errors: lines.join("\n") + NO_DEFINITION }.into()
            }
            _ => error,
        }
    }

    fn needs(&self, broken: &Broken, name: &str) -> Error {
        let errors = format!(
            "{}\nIf it is only for the chip, give the test its own `{name}`. {}",
            broken.errors,
            exclude(&broken.name)
        );
        let file = self.project.shown(&broken.name);
        anyhow!(CompileError { errors }).context(format!("it needs `{name}` from {file}"))
    }
}

pub fn contains(objects: &[&Object], object: &Object) -> bool {
    objects.iter().any(|other| ptr::eq(*other, object))
}

fn exclude(file: &Path) -> String {
    format!("To leave a file out, put `exclude = [{file:?}]` under `[c]` in gx.toml")
}

/// Whether `symbol` may be that of the C++ function `name`, with any parameters.
fn is_cpp_symbol_of(name: &str, symbol: &str) -> bool {
    let parts: String = name.split("::").map(|part| format!("{}{part}", part.len())).collect();
    if !name.contains("::") {
        return symbol.starts_with(&format!("_Z{parts}"));
    }
    // `using namespace` may add to its start. A nested name ends in `E`, or has an ABI tag first.
    symbol.starts_with("_ZN")
        && ["E", "B"].iter().any(|end| symbol.contains(&format!("{parts}{end}")))
}

fn is_undefined(name: &str, error: &Error) -> bool {
    undefined(error).any(|(lacking, _)| lacking == name)
}

/// Each name that the linker lacks, with the line that says so. GNU's quotes it, and lld's ends in it.
fn undefined(error: &Error) -> impl Iterator<Item = (&str, &str)> {
    let errors = error.downcast_ref().map_or("", |CompileError { errors }| errors);
    errors.lines().filter(|line| line.contains("undefined")).filter_map(|line| {
        let (_, rest) = line.rsplit_once('`').or(line.rsplit_once("symbol: "))?;
        Some((
            rest.split(['\'', '(']).next()?,
            line.split_once("ld: ").map_or(line, |(_, text)| text),
        ))
    })
}
