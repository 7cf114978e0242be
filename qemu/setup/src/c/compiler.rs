//! The host's C compiler, and what makes it build for baseline x86-64.

use std::{
    env::consts::{ARCH, OS},
    ffi::OsString,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result, bail};

use crate::{
    cache,
    packages::{self, C_COMPILER, CLANG},
    progress, words_of,
};

/// Set for the compiler, so that a `gx cc` which it turns out to be does not call itself for ever.
pub const NESTED: &str = "GX_CC_NESTED";

/// Comes last on every command line. The kernel does not save AVX's registers, and some
/// distributions' compilers use those by default.
pub const BASELINE: &str = "-march=x86-64";

/// The ELF target that clang is given on other hosts. For a bare one it would call gcc to link.
const CROSS_TARGET: &str = "--target=x86_64-unknown-linux-gnu";

/// Undo what a compiler assumes of Linux. The user's flags come after these.
const BARE: [&str; 13] = [
    "-fPIE",
    "-fno-stack-protector",
    // Not in thread-local storage, for those who turn it on again.
    "-mstack-protector-guard=global",
    "-U_FORTIFY_SOURCE",
    "-U__linux__",
    "-U__linux",
    "-Ulinux",
    "-U__gnu_linux__",
    "-U__unix__",
    "-U__unix",
    "-Uunix",
    "-D__gx__",
    "-nostdinc",
];

#[derive(Clone, Debug, Hash)]
pub struct Compiler {
    /// The program, and the arguments that `CC` holds.
    pub(super) words: Vec<OsString>,
    /// What `--version` prints.
    version: String,
    /// Whether it is a clang that builds for another system by default.
    is_cross: bool,
    /// Where its `stddef.h` is.
    own_headers: PathBuf,
}

impl Compiler {
    /// The one that `$CC` names, or else `cc` on x86-64 Linux and `clang` elsewhere.
    pub fn find() -> Result<Self> {
        let words = match named()? {
            Some(words) => words,
            None if (ARCH, OS) == ("x86_64", "linux") => {
                vec![packages::tool("cc", &C_COMPILER)?.into()]
            }
            None => vec![packages::tool("clang", &CLANG)?.into()],
        };
        let mut compiler =
            Self { words, version: String::new(), is_cross: false, own_headers: PathBuf::new() };
        let machine = compiler.query("-dumpmachine")?;
        compiler.version = compiler.query("--version")?;
        if !(machine.starts_with("x86_64-")
            && (machine.contains("linux") || machine.ends_with("-elf")))
        {
            if !compiler.is_clang() {
                bail!(
                    "{} builds for {machine}, not x86-64 ELF. Set CC=clang; to install it: {}",
                    compiler.words[0].display(),
                    packages::how_to_install(&CLANG)
                );
            }
            packages::tool("ld.lld", &CLANG)?;
            compiler.words.push(CROSS_TARGET.into());
            compiler.is_cross = true;
        }
        compiler.own_headers = compiler.query("-print-file-name=include")?.into();
        Ok(compiler)
    }

    pub fn is_clang(&self) -> bool {
        self.version.contains("clang")
    }

    pub fn query(&self, option: &str) -> Result<String> {
        progress::output(self.plain().arg(option)).context("there is no C compiler that works")
    }

    /// The compiler as it is, with the host's headers.
    pub fn plain(&self) -> Command {
        let mut command = Command::new(&self.words[0]);
        command.args(&self.words[1..]).env(NESTED, "1");
        command
    }

    /// The compiler with no headers but those in the folders `include`, and then its own.
    pub fn bare(&self, include: &[PathBuf]) -> Command {
        let mut command = self.plain();
        command.args(BARE).args(self.is_clang().then_some("-Qunused-arguments"));
        for folder in include.iter().chain([&self.own_headers]) {
            command.arg("-isystem").arg(folder);
        }
        command
    }

    /// The flags that choose a linker for ELF.
    pub fn linker(&self) -> Option<&'static str> {
        self.is_cross.then_some("-fuse-ld=lld")
    }

    /// The compiler's own routines, such as 128-bit division. Another system's clang has none for
    /// this target.
    pub fn runtime(&self) -> Option<&'static str> {
        (!self.is_cross).then_some("-lgcc")
    }

    /// An `ar` that can index ELF objects.
    pub fn archiver(&self) -> Result<Command> {
        let (name, package) = if self.is_cross { ("llvm-ar", &CLANG) } else { ("ar", &C_COMPILER) };
        Ok(Command::new(packages::tool(name, package)?))
    }
}

/// The words of `$CC`, unless it names us: make and CMake pass that on to what they run.
fn named() -> Result<Option<Vec<OsString>>> {
    let words = match cache::setting("CC").filter(|whole| which::which(whole).is_ok()) {
        Some(whole) => vec![whole],
        None => words_of("CC")?,
    };
    let is_us = |word: &OsString| word == "xtask" || Path::new(word).ends_with("gx");
    Ok((!words.is_empty() && !words.iter().any(is_us)).then_some(words))
}
