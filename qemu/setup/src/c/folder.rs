//! Builds C files that have no build file.

use std::{
    ffi::OsString,
    fs::{self, File},
    path::{Path, PathBuf},
};

use anyhow::{Result, bail, ensure};
use object::{Object as _, ObjectSymbol, read::elf::ElfFile64};

use super::{
    Driver,
    compiler::BASELINE,
    header, make,
    sources::{Sources, is_c_test, is_test_folder},
};
use crate::{BuildOptions, Program, cache, in_parallel, progress};

/// `$CFLAGS` come after these.
const DEFAULTS: [&str; 4] = [
    "-O2",
    // A program may have its own `strlen` or `printf`, with its own meaning.
    "-fno-builtin",
    "-fno-math-errno",
    // So that what is never called need not link.
    "-ffunction-sections",
];
/// How a file that needs no C library is built.
const FREESTANDING: [&str; 8] = [
    "-O2",
    "-g",
    "-fno-math-errno",
    "-ffreestanding",
    "-nostdlib",
    "-static-pie",
    "-fPIE",
    "-fno-stack-protector",
];

/// The C files below a folder.
#[derive(Debug)]
pub struct CFolder {
    /// As the user reaches it.
    pub path: PathBuf,
    root: PathBuf,
    sources: Sources,
}

/// What became of a test's file.
pub enum CTest {
    /// It was linked with the other sources.
    Built(Program),
    /// It has no `main`, so it is one of the other sources.
    Helper,
    /// It does not compile or link.
    Broken(anyhow::Error),
}

impl CFolder {
    /// Finds the sources below `folder`.
    pub fn open(folder: &Path) -> Result<Self> {
        let root = fs::canonicalize(Path::new(".").join(folder))?;
        Ok(Self { path: folder.into(), sources: Sources::find(&root)?, root })
    }

    /// The project that `path`, a test or a folder, belongs to. That of `tests` is the folder above.
    pub fn around(path: &Path) -> Result<Self> {
        let folder = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
        match folder.parent() {
            Some(above) if is_test_folder(folder) => Self::open(above),
            _ if is_test_folder(&fs::canonicalize(Path::new(".").join(folder))?) => {
                Self::open(&folder.join(".."))
            }
            _ => Self::open(folder),
        }
    }

    /// Whether it has no C file.
    pub fn is_empty(&self) -> bool {
        self.sources.files.is_empty()
    }

    /// The tests' files, from the folder.
    pub fn tests(&self) -> impl Iterator<Item = &Path> {
        self.sources.files.iter().map(PathBuf::as_path).filter(|file| is_c_test(file))
    }

    /// A program for each file that has `main`. A single one is named after the folder.
    pub(crate) fn build_programs(&self, options: &BuildOptions) -> Result<Vec<Program>> {
        let mut files: Vec<&Path> = self.sources.files.iter().map(PathBuf::as_path).collect();
        files.retain(|file| !is_c_test(file) && !file.ancestors().any(is_test_folder));
        let build = Build::start(self, &self.root, options)?;
        let objects: Vec<Object> = build.compile(files).into_iter().collect::<Result<_>>()?;
        let (mains, others): (Vec<&Object>, Vec<&Object>) =
            objects.iter().partition(|object| object.has_main);
        ensure!(!mains.is_empty(), "none of its C files has `main`, tests aside");
        let link = |main: &Object| {
            let named_after = if mains.len() == 1 { &self.root } else { &main.source };
            let name =
                if mains.len() == 1 { named_after.file_name() } else { named_after.file_stem() };
            build.link(&name.unwrap_or_default().to_string_lossy(), main, &others)
        };
        in_parallel(mains.clone(), None, link).into_iter().collect()
    }

    /// Builds each of `tests` with the sources that have no `main`. It fails if one of those does.
    pub fn build_tests(&self, tests: &[&Path], options: &BuildOptions) -> Result<Vec<CTest>> {
        let files: Vec<&Path> = self.sources.files.iter().map(PathBuf::as_path).collect();
        let build = Build::start(self, &self.root, options)?;
        let (mut objects, mut wanted) =
            (Vec::<Object>::new(), Vec::<(&Path, Result<Object>)>::new());
        for (file, object) in files.iter().zip(build.compile(files.clone())) {
            if !is_c_test(file) {
                objects.push(object?);
                continue;
            }
            objects.extend(object.as_ref().ok().cloned());
            wanted.extend(tests.contains(file).then_some((*file, object)));
        }
        let others: Vec<&Object> = objects.iter().filter(|object| !object.has_main).collect();
        wanted.sort_by_key(|(file, _)| tests.iter().position(|test| test == file));
        Ok(in_parallel(wanted, None, |(file, object)| match object {
            Ok(object) if !object.has_main => CTest::Helper,
            object => object
                .and_then(|object| build.link(&stem(file), &object, &others))
                .map_or_else(CTest::Broken, CTest::Built),
        }))
    }
}

/// The program of one C file.
pub(crate) fn build_file(file: &Path, options: &BuildOptions) -> Result<Program> {
    ensure!(file.is_file(), "not a regular file");
    let file = std::path::absolute(file)?;
    let (Some(root), Some(name)) = (file.parent(), file.file_name()) else { bail!("not a file") };
    let sources = Sources { files: vec![name.into()], headers: Vec::new() };
    let folder = CFolder { path: root.into(), root: root.into(), sources };
    let build = Build::start(&folder, &file, options)?;
    let object = build.compile(vec![name.as_ref()]).remove(0);
    let hosted = object.and_then(|object| build.link(&stem(&file), &object, &[]));
    // One that is written for `gx.h` alone may clash with the library, or use the host's headers.
    hosted.or_else(|error| build.freestanding(&file).map_err(|_| error))
}

fn stem(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// A compiled file.
#[derive(Clone)]
struct Object {
    source: PathBuf,
    file: PathBuf,
    has_main: bool,
    /// The other C files that it includes, which must not be linked beside it.
    includes: Vec<PathBuf>,
}

struct Build {
    driver: Driver,
    /// Where the sources are read from.
    root: PathBuf,
    /// Where the results go.
    folder: PathBuf,
    flags: Vec<OsString>,
    /// The flags for coverage. The link does without, since they would bring in the host's runtime.
    coverage_flags: &'static [&'static str],
    /// For what the flags do not show: another compiler, or a new header that hides another.
    key: String,
    _lock: File,
}

impl Build {
    fn start(project: &CFolder, origin: &Path, options: &BuildOptions) -> Result<Self> {
        let driver = Driver::get()?;
        let kind = match (options.coverage, options.for_debugger) {
            (true, _) => "coverage",
            (_, true) => "debug",
            _ => "release",
        };
        let folder = make::build_folder(origin)?.join(kind);
        let lock = cache::lock_quietly(&folder.join("build"))?;
        let mirror = folder.join("converted");
        let root =
            if project.sources.convert(&project.root, &mirror)? { &mirror } else { &project.root };

        let mut flags: Vec<OsString> = DEFAULTS.map(OsString::from).into();
        flags.push(format!("-fmacro-prefix-map={}/=", root.display()).into());
        if *root == mirror {
            flags.push(
                format!("-fdebug-prefix-map={}={}", root.display(), project.root.display()).into(),
            );
        }
        // A single file has only its own folder, and only for `#include "..."`.
        let option = if origin == project.root { "-I" } else { "-iquote" };
        for base in [root, &project.root] {
            for folder in project.sources.include_path() {
                flags.extend([option.into(), base.join(folder).into()]);
            }
        }
        // A tail call leaves no frame for a backtrace. But a file for `gx.h` alone may count on it.
        let text = if origin.is_file() { fs::read(origin)? } else { Vec::new() };
        if !String::from_utf8_lossy(&text).contains("gx.h") {
            flags.push("-fno-optimize-sibling-calls".into());
        }
        flags.extend((kind != "release").then(|| "-O0".into()));
        flags.extend(driver.flags.iter().cloned());
        let coverage_flags: &[&str] = match options.coverage {
            true if driver.compiler.is_clang()? => {
                &["-fprofile-instr-generate", "-fcoverage-mapping"]
            }
            true => &["-fprofile-arcs", "-ftest-coverage"],
            false => &[],
        };
        // Objects are searched for `main`.
        flags.push("-fno-lto".into());
        let key = cache::key((&driver, &project.sources.headers));
        Ok(Self { driver, root: root.clone(), folder, flags, coverage_flags, key, _lock: lock })
    }

    fn compile(&self, files: Vec<&Path>) -> Vec<Result<Object>> {
        in_parallel(files, None, |file| self.compile_one(file))
    }

    fn compile_one(&self, name: &Path) -> Result<Object> {
        let source = self.root.join(name);
        let file = self.folder.join(format!("{}.o", cache::key(name)));
        let mut arguments = self.flags.clone();
        arguments.extend(self.coverage_flags.iter().map(OsString::from));
        arguments.extend(["-MMD", "-c", "-xc"].map(OsString::from));
        arguments.push(source.clone().into());
        make::make(&file, self.driver.exactly(&arguments), &self.key, || {
            make::dependencies(&file)
        })?;

        let bytes = fs::read(&file)?;
        let has_main = ElfFile64::<object::LittleEndian>::parse(&*bytes)?.symbols().any(|symbol| {
            symbol.name() == Ok("main") && symbol.is_global() && !symbol.is_undefined()
        });
        let mut includes = make::dependencies(&file).into_iter().skip(1).collect::<Vec<PathBuf>>();
        includes.retain(|file| file.extension().is_some_and(|end| end.eq_ignore_ascii_case("c")));
        let includes = includes.iter().filter_map(|file| fs::canonicalize(file).ok()).collect();
        Ok(Object { source: fs::canonicalize(source)?, file, has_main, includes })
    }

    fn link(&self, name: &str, main: &Object, others: &[&Object]) -> Result<Program> {
        let all = || [main].into_iter().chain(others.iter().copied());
        let is_included =
            |object: &Object| all().any(|other| other.includes.contains(&object.source));
        let linked =
            [main].into_iter().chain(others.iter().copied().filter(|other| !is_included(other)));
        let objects: Vec<PathBuf> = linked.map(|object| object.file.clone()).collect();

        let mut arguments: Vec<OsString> = objects.iter().map(OsString::from).collect();
        arguments.extend(self.flags.iter().cloned().chain(["-Wl,--gc-sections".into()]));
        let executable = main.file.with_extension("elf");
        make::make(&executable, self.driver.exactly(&arguments), &self.key, || objects.clone())?;
        Program::from_elf(name, &fs::read(executable)?)
    }

    fn freestanding(&self, source: &Path) -> Result<Program> {
        let (compiler, executable) = (&self.driver.compiler, self.folder.join("freestanding.elf"));
        header::write(&self.folder)?;
        let mut command = compiler.plain();
        command
            .args(FREESTANDING)
            .args(&self.driver.flags)
            .arg(BASELINE)
            .arg("-I")
            .arg(&self.folder);
        for folder in [&self.root, &self.folder] {
            command.arg(format!("-fmacro-prefix-map={}/=", folder.display()));
        }
        command.arg(source).args(compiler.linker()).args(compiler.runtime());
        // Without this a missing entry is only a warning.
        command.args(["-Wl,--defsym=gx_entry=_start", "-o"]).arg(&executable);
        progress::output(&mut command)?;
        Program::from_elf(&stem(source), &fs::read(executable)?)
    }
}
