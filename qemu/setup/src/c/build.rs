//! Compiles and links the files of one folder, in the cache.

use std::{
    ffi::OsString,
    fs::{self, File},
    path::{Path, PathBuf},
};

use anyhow::Result;

use super::{
    CFolder, Driver, compiler::BASELINE, folder::stem, header, inputs, make, object::Object,
    sources::is_assembly,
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

pub struct Build {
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
    pub fn start(project: &CFolder, origin: &Path, options: &BuildOptions) -> Result<Self> {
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
            true if driver.compiler.is_clang() => {
                &["-fprofile-instr-generate", "-fcoverage-mapping"]
            }
            true => &["-fprofile-arcs", "-ftest-coverage"],
            false => &[],
        };
        // Objects are searched for `main`.
        flags.push("-fno-lto".into());
        let key = cache::key((inputs::key(&driver, &project.root), &project.sources.headers));
        Ok(Self { driver, root: root.clone(), folder, flags, coverage_flags, key, _lock: lock })
    }

    pub fn compile(&self, files: Vec<&Path>) -> Vec<Result<Object>> {
        in_parallel(files, None, |file| self.compile_one(file))
    }

    fn compile_one(&self, name: &Path) -> Result<Object> {
        let source = self.root.join(name);
        let file = self.folder.join(format!("{}.o", cache::key(name)));
        let mut arguments = self.flags.clone();
        if is_assembly(name) {
            arguments.push("-Wa,--noexecstack".into());
        } else {
            arguments.extend(self.coverage_flags.iter().chain(&["-xc"]).map(OsString::from));
        }
        arguments.extend(["-MD".into(), "-c".into(), source.clone().into()]);
        // Assembly that is not preprocessed gets no dependency file.
        let read = || [vec![source.clone()], make::dependencies(&file)].concat();
        let has_run = make::make(&file, self.driver.exactly(&arguments), &self.key, read)?;
        if has_run && read().iter().any(|file| inputs::has_assembler_inputs(file)) {
            make::forget(&file)?;
        }
        Object::read(name, &source, file)
    }

    pub fn link(&self, name: &str, main: &Object, others: &[&Object]) -> Result<Program> {
        let all = || [main].into_iter().chain(others.iter().copied());
        let is_included =
            |object: &Object| all().any(|other| other.includes.contains(&object.source));
        let linked =
            [main].into_iter().chain(others.iter().copied().filter(|other| !is_included(other)));
        let objects: Vec<PathBuf> = linked.map(|object| object.file.clone()).collect();

        let mut arguments: Vec<OsString> = objects.iter().map(OsString::from).collect();
        arguments.extend(self.flags.iter().cloned().chain(["-Wl,--gc-sections".into()]));
        let executable = main.file.with_extension("elf");
        if inputs::has_linker_inputs(&self.driver) {
            make::forget(&executable)?;
        }
        make::make(&executable, self.driver.exactly(&arguments), &self.key, || objects.clone())?;
        Program::from_elf(name, &fs::read(executable)?)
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
