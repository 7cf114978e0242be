//! The headers and the library that C programs are built against: picolibc, on the layer in
//! `apps/libc`.

use std::{
    fs,
    path::{Path, PathBuf},
};

use anyhow::Result;

use super::{compiler::Compiler, cxx, header, picolibc};
use crate::{Parts, cache, progress};

macro_rules! embed {
    ($($name:literal),+) => {
        [$(($name, include_str!(concat!("../../../../apps/libc/", $name)))),+]
    };
}

const LAYER: [(&str, &str); 16] = embed!(
    "layer.h",
    "checks.h",
    "addresses.c",
    "checks.c",
    "coverage.c",
    "cxx.c",
    "digits.c",
    "exit.c",
    "files.c",
    "heap.c",
    "memory.c",
    "start.c",
    "streams.c",
    "time.c",
    "undefined.c",
    "wrappers.c"
);
const CMAKE: &str = include_str!("../../../../apps/libc/gx.cmake");
/// All of these are in `libc.a`. They are there, empty, so that the host's are not linked.
const EMPTY_LIBRARIES: [&str; 4] = ["libm.a", "libdl.a", "libpthread.a", "librt.a"];

/// A folder with `include`, `lib`, the CMake toolchain file and picolibc's licence.
#[derive(Clone, Debug, Hash)]
pub struct Sysroot(pub(super) PathBuf);

impl Sysroot {
    /// Its name among the parts that are shipped.
    const SHIPPED: &str = "c";

    /// Builds it now, unless it is there.
    pub fn prepare() -> Result<()> {
        Self::get(&Compiler::find()?).map(drop)
    }

    /// The one that was shipped with this executable, or else the cache's, built if it is missing.
    pub(super) fn get(compiler: &Compiler) -> Result<Self> {
        if let Some(shipped) = Parts::shipped_folder().map(|parts| parts.join(Self::SHIPPED)) {
            return Ok(Self(shipped));
        }
        let key = cache::key((picolibc::key(), LAYER, CMAKE, header::HEADERS, cxx::HEADERS));
        let sysroot = Self(cache::folder()?.join("c").join(format!("sysroot-{key}")));
        cache::ensure(&sysroot.0, &key, || sysroot.build(compiler))?;
        Ok(sysroot)
    }

    /// Builds one among the parts that are shipped in `folder`.
    pub fn ship(folder: &Path) -> Result<()> {
        Self(folder.join(Self::SHIPPED)).build(&Compiler::find()?)
    }

    fn build(&self, compiler: &Compiler) -> Result<()> {
        let (picolibc, include, lib) = (picolibc::get(compiler)?, self.include(), self.lib());
        picolibc::copy_headers(&picolibc.join("include"), &include)?;
        header::write(&include)?;
        cxx::write_headers(&self.cxx_include())?;
        fs::create_dir_all(&lib)?;
        fs::copy(picolibc.join(picolibc::LICENCE), self.0.join(picolibc::LICENCE))?;
        fs::copy(picolibc.join("libc.a"), lib.join("libc.a"))?;
        for name in EMPTY_LIBRARIES {
            fs::write(lib.join(name), "!<arch>\n")?;
        }
        fs::write(self.cmake_toolchain(), CMAKE)?;

        let scratch = crate::Scratch::new()?;
        for (name, text) in LAYER {
            fs::write(scratch.path().join(name), text)?;
        }
        let sources = LAYER.map(|(name, _)| name).into_iter().filter(|name| name.ends_with(".c"));
        let mut compile = compiler.bare(&[include]);
        compile.current_dir(&scratch).args(picolibc::FLAGS).args([
            "-D_GNU_SOURCE",
            "-Werror=implicit",
            // The lowest priorities are for the C library, which this is.
            "-Wno-prio-ctor-dtor",
            "-Wno-unknown-warning-option",
            "-c",
        ]);
        progress::output(compile.args(sources.clone()))?;
        let mut archiver = compiler.archiver()?;
        archiver.current_dir(&scratch).arg("rs").arg(lib.join("libc.a"));
        progress::output(archiver.args(sources.map(|name| Path::new(name).with_extension("o"))))?;
        Ok(())
    }

    pub(super) fn include(&self) -> PathBuf {
        self.0.join("include")
    }

    pub(super) fn cxx_include(&self) -> PathBuf {
        self.0.join("c++")
    }

    pub(super) fn lib(&self) -> PathBuf {
        self.0.join("lib")
    }

    pub(super) fn cmake_toolchain(&self) -> PathBuf {
        self.0.join("gx.cmake")
    }
}
