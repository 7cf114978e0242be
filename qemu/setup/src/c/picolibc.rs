//! Builds picolibc, from the sources that the crate of that name carries.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use walkdir::WalkDir;

use super::compiler::{BASELINE, Compiler};
use crate::{cache, crate_folder, in_parallel, progress};

const CRATE_VERSION: &str = "0.0.7";
const CONFIGURATION: &str = include_str!("../../../../apps/libc/picolibc.h");
pub const LICENCE: &str = "COPYING.picolibc";

/// The folders that are built. The `meson.build` of each lists its sources.
const FOLDERS: [&str; 18] = [
    "libc/argz",
    "libc/ctype",
    "libc/errno",
    "libc/iconv",
    "libc/locale",
    "libc/posix",
    "libc/search",
    "libc/signal",
    "libc/ssp",
    "libc/stdio",
    "libc/stdlib",
    "libc/string",
    "libc/time",
    "libc/uchar",
    "libm/common",
    "libm/complex",
    "libm/ld",
    "libm/math",
];
const MORE: [&str; 8] = [
    "libc/machine/x86/setjmp.S",
    "libc/misc/dso_handle.c",
    "libc/misc/ffs.c",
    "libc/misc/lock.c",
    "libm/fenv/fe_dfl_env.c",
    "libm/fenv/fegetmode.c",
    "libm/fenv/fesetmode.c",
    "libm/machine/x86/fenv.c",
];
/// The inexact conversions of floats, and what `apps/libc` replaces.
const LEFT_OUT: [&str; 9] = [
    "atod_engine.c",
    "atof_engine.c",
    "dtoa_engine.c",
    "ftoa_engine.c",
    "dtoa_ryu.c",
    "calloc.c",
    "stack_protector.c",
    "abort.c",
    "exit.c",
];
/// The functions that `apps/libc` wraps, each in its file.
const WRAPPED: [(&str, &str); 5] = [
    ("exitprocs.c", "-D_on_exit=__picolibc_on_exit"),
    ("fclose.c", "-Dfclose=__picolibc_fclose"),
    ("fdopen.c", "-Dfdopen=__picolibc_fdopen"),
    ("fflush.c", "-Dfflush=__picolibc_fflush"),
    ("sflags.c", "-D__stdio_flags=__picolibc_stdio_flags"),
];
/// The files of the allocator, which `apps/libc` wraps too, and the names that they get in all of them.
const ALLOCATOR: [&str; 5] =
    ["free.c", "malloc.c", "malloc-usable-size.c", "memalign.c", "realloc.c"];
const ALLOCATOR_NAMES: [&str; 7] =
    ["aligned_alloc", "cfree", "free", "malloc", "malloc_usable_size", "memalign", "realloc"];
/// A header, a text in it, and what replaces that.
const PATCHES: [(&str, &str, &str); 2] = [
    // Ours takes NULL, as the standard says.
    ("stdio.h", "fflush(FILE *stream) __nonnull((1));", "fflush(FILE *stream);"),
    // Or the compiler drops the writes to a block that nothing reads, and with them its overflow.
    ("sys/cdefs.h", "__malloc_like __malloc_like_with_free(free, 1)", "__malloc_like"),
];
const PRIVATE_HEADERS: [&str; 4] = ["libc/locale", "libc/stdio", "libm/common", "libc/machine/x86"];
/// For the layer below picolibc too.
pub const FLAGS: [&str; 7] = [
    "-std=gnu17",
    "-O2",
    "-fno-builtin",
    "-frounding-math",
    "-ffunction-sections",
    "-Wa,--noexecstack",
    BASELINE,
];

/// Changes with all that the result depends on. Any compiler's objects will do.
pub fn key() -> String {
    cache::key((
        CRATE_VERSION,
        CONFIGURATION,
        FOLDERS,
        MORE,
        LEFT_OUT,
        WRAPPED,
        ALLOCATOR,
        ALLOCATOR_NAMES,
        PATCHES,
        FLAGS,
    ))
}

/// The folder with its `include`, its `libc.a` and its licence, built first if it is missing.
pub fn get(compiler: &Compiler) -> Result<PathBuf> {
    let folder = cache::folder()?.join("c").join(format!("picolibc-{}", key()));
    cache::ensure(&folder, &key(), || build(compiler, &folder))?;
    Ok(folder)
}

fn build(compiler: &Compiler, folder: &Path) -> Result<()> {
    progress::say("Building", "the C library, picolibc (once; it takes about a minute)");
    let root = crate_folder("picolibc", CRATE_VERSION)?.join("third_party/picolibc");
    let include = folder.join("include");
    copy_headers(&root.join("libc/include"), &include)?;
    copy_headers(&root.join("libc/machine/x86/machine"), &include.join("machine"))?;
    fs::write(include.join("picolibc.h"), CONFIGURATION)?;
    for (header, old, new) in PATCHES {
        let text = fs::read_to_string(include.join(header))?;
        fs::write(include.join(header), text.replace(old, new))?;
    }
    fs::copy(root.join(LICENCE), folder.join(LICENCE))?;

    let (sources, scratch) = (sources(&root)?, tempfile::tempdir_in(folder)?);
    let counter = progress::Progress::new(indicatif::ProgressBar::new(sources.len() as u64));
    let compile = |source: &String| -> Result<String> {
        let object = format!("{}.o", source.replace('/', "-"));
        let mut command = compiler.bare(&[]);
        // With `-isystem` it would come after the folders in a compiler's own configuration.
        command.arg("-I").arg(&include);
        command.current_dir(&root).args(FLAGS).args(["-w", "-D_LIBC"]);
        command.args(PRIVATE_HEADERS.map(|folder| format!("-I{folder}")));
        let wrapped = WRAPPED.iter().find(|(file, _)| Path::new(source).ends_with(file));
        command.args(wrapped.map(|(_, define)| define));
        if ALLOCATOR.iter().any(|file| Path::new(source).ends_with(file)) {
            command.args(ALLOCATOR_NAMES.map(|name| format!("-D{name}=__picolibc_{name}")));
        }
        progress::output(command.args(["-c", source, "-o"]).arg(scratch.path().join(&object)))?;
        counter.bar.inc(1);
        counter.log(&format!("{} of {}: {source}", counter.bar.position(), sources.len()));
        Ok(object)
    };
    let objects: Result<Vec<String>> =
        in_parallel(sources.iter().collect(), None, compile).into_iter().collect();
    let mut archiver = compiler.archiver()?;
    archiver.current_dir(&scratch).args(["qcs", "libc.a"]);
    progress::output(archiver.args(objects.context("cannot build the C library")?))?;
    Ok(fs::rename(scratch.path().join("libc.a"), folder.join("libc.a"))?)
}

fn sources(root: &Path) -> Result<BTreeSet<String>> {
    let mut sources: BTreeSet<String> = MORE.map(String::from).into();
    for folder in FOLDERS {
        let list = fs::read_to_string(root.join(folder).join("meson.build"))?;
        let lines = list.lines().filter(|line| !line.trim_start().starts_with('#'));
        let names = lines.flat_map(|line| line.split('\'').skip(1).step_by(2));
        let names = names.filter(|name| name.ends_with(".c") && !LEFT_OUT.contains(name));
        sources.extend(names.map(|name| format!("{folder}/{name}")));
    }
    Ok(sources)
}

pub fn copy_headers(from: &Path, to: &Path) -> Result<()> {
    for entry in WalkDir::new(from) {
        let entry = entry?;
        let copy = to.join(entry.path().strip_prefix(from)?);
        if entry.file_type().is_dir() {
            fs::create_dir_all(copy)?;
        } else if copy.extension().is_some_and(|extension| extension == "h") {
            fs::copy(entry.path(), copy)?;
        }
    }
    Ok(())
}
