//! Compiles and links the files of one folder, in the cache.

use std::{
    collections::BTreeSet,
    ffi::OsString,
    fs::{self, File},
    path::{Path, PathBuf},
};

use anyhow::Result;
use object::read::archive::ArchiveFile;

use super::{
    CFolder, Driver,
    compiler::BASELINE,
    header, inputs, make,
    names::{is_assembly, is_cpp, stem},
    object::Object,
    sanitize,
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
/// With these, every call of a global function goes by its name, so that a fake takes the place of
/// one even within its own file.
const FOR_TESTS: [&str; 3] = ["-fPIC", "-fsemantic-interposition", "-fdata-sections"];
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Programs,
    /// The first definition of a name counts.
    Tests,
}

pub struct Build {
    purpose: Purpose,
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
    pub fn start(
        project: &CFolder,
        origin: &Path,
        options: &BuildOptions,
        purpose: Purpose,
    ) -> Result<Self> {
        let (mut driver, settings) = (Driver::get()?, &project.settings);
        let own_folders = settings.include.iter().flat_map(|folder| ["-I".into(), folder.into()]);
        let own_folders: Vec<OsString> = own_folders.collect();
        driver.flags.splice(..0, settings.flags.iter().map(OsString::from));
        // Among the driver's flags, they are searched for new headers too.
        driver.flags.extend(own_folders.iter().cloned());
        let kind = match (options.coverage, options.for_debugger) {
            (true, _) => "coverage",
            (_, true) => "debug",
            _ => "release",
        };
        let folder =
            make::build_folder(origin)?.join(format!("{kind}-{purpose:?}-{}", options.sanitize));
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
        flags.extend(own_folders);
        // A single file has only its own folder, and only for `#include "..."`.
        let option = if origin == project.root { "-I" } else { "-iquote" };
        for base in [root, &project.root] {
            for folder in project.sources.include_path() {
                flags.extend([option.into(), base.join(folder).into()]);
            }
        }
        // These come last, so that a `time.h` of some other platform does not hide the library's.
        for folder in project.sources.other_header_folders(purpose == Purpose::Tests) {
            flags.extend(["-idirafter".into(), root.join(folder).into()]);
        }
        if purpose == Purpose::Tests {
            flags.extend(FOR_TESTS.map(OsString::from));
            flags.extend((!options.unchecked).then(|| "-fstack-protector-strong".into()));
        }
        flags.extend(options.sanitize.then(|| sanitize::FLAG.into()));
        // A tail call leaves no frame for a backtrace. But a file for `gx.h` alone may count on it.
        let text = if origin.is_file() { fs::read(origin)? } else { Vec::new() };
        if !String::from_utf8_lossy(&text).contains("gx.h") {
            flags.push("-fno-optimize-sibling-calls".into());
        }
        flags.extend((kind != "release").then(|| "-O0".into()));
        flags.extend(driver.flags.iter().cloned());
        let coverage_flags: &[&str] = match options.coverage {
            true if driver.compiler.is_clang() => {
                &["-fprofile-instr-generate", "-fcoverage-mapping"]
            }
            true => &["-fprofile-arcs", "-ftest-coverage"],
            false => &[],
        };
        flags.insert(
            0,
            if driver.compiler.is_clang() { "-ferror-limit=5" } else { "-fmax-errors=5" }.into(),
        );
        // Objects are searched for `main`.
        flags.push("-fno-lto".into());
        // A hidden function could be inlined, and is no global symbol in the program.
        flags.extend((purpose == Purpose::Tests).then(|| "-fvisibility=default".into()));
        let key = cache::key((inputs::key(&driver, &project.root), &project.sources.headers));
        let root = root.clone();
        Ok(Self { purpose, driver, root, folder, flags, coverage_flags, key, _lock: lock })
    }

    pub fn compile(&self, files: Vec<&Path>) -> Vec<Result<Object>> {
        in_parallel(files, None, |name| {
            let coverage = if is_assembly(name) { &[] } else { self.coverage_flags };
            self.compile_one(name, &self.root.join(name), coverage)
        })
    }

    /// Compiles a `text` that was written for `file`, in the language that `extension` says.
    pub fn compile_text(&self, file: &Path, extension: &str, text: &str) -> Result<Object> {
        let name = file.with_added_extension("runner").with_added_extension(extension);
        let source = self.folder.join(cache::key(&name)).with_extension(extension);
        if fs::read(&source).ok().as_deref() != Some(text.as_bytes()) {
            fs::write(&source, text)?;
        }
        self.compile_one(&name, &source, &["-w"])
    }

    fn compile_one(&self, name: &Path, source: &Path, more_flags: &[&str]) -> Result<Object> {
        let file = self.folder.join(format!("{}.o", cache::key(name)));
        let mut arguments = self.flags.clone();
        // One list of flags serves both languages.
        arguments.retain(|flag| {
            let flag = flag.to_string_lossy();
            !flag.starts_with("-std=") || flag.contains("++") == is_cpp(name)
        });
        arguments.push(match name {
            _ if is_assembly(name) => "-Wa,--noexecstack".into(),
            _ if is_cpp(name) => "-xc++".into(),
            _ => "-xc".into(),
        });
        arguments.extend(more_flags.iter().chain(&["-MD", "-c"]).map(OsString::from));
        arguments.push(source.into());
        // Assembly that is not preprocessed gets no dependency file.
        let read = || [vec![source.into()], make::dependencies(&file)].concat();
        let has_run = make::make(&file, self.driver.exactly(&arguments), &self.key, read)?;
        if has_run && read().iter().any(|file| inputs::has_assembler_inputs(file)) {
            make::forget(&file)?;
        }
        Object::read(name, source, file)
    }

    /// Links `objects`, of which the first has `main`.
    pub fn link(&self, name: &str, objects: &[&Object]) -> Result<Program> {
        let files: Vec<PathBuf> = objects.iter().map(|object| object.file.clone()).collect();
        let mut arguments: Vec<OsString> = files.iter().map(OsString::from).collect();
        arguments.extend(self.flags.iter().cloned().chain(["-Wl,--gc-sections".into()]));
        arguments.extend((self.purpose == Purpose::Tests).then(|| "-Wl,-z,muldefs".into()));
        let executable = files[0].with_extension("elf");
        if inputs::has_linker_inputs(&self.driver) {
            make::forget(&executable)?;
        }
        make::make(&executable, self.driver.exactly(&arguments), &self.key, || files.clone())?;
        Program::from_elf(name, &fs::read(executable)?)
    }

    /// The names that the C library defines.
    pub fn library_symbols(&self) -> Result<BTreeSet<String>> {
        let archive = fs::read(self.driver.sysroot.lib().join("libc.a"))?;
        let index = ArchiveFile::parse(&*archive)?.symbols()?.into_iter().flatten();
        index.map(|symbol| Ok(String::from_utf8_lossy(symbol?.name()).into())).collect()
    }

    pub fn freestanding(&self, source: &Path) -> Result<Program> {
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
