//! Turns a command line for `cc` into one that builds for the machine.

use std::{
    collections::BTreeSet,
    ffi::OsString,
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};

use super::{
    Sysroot,
    compiler::{BASELINE, Compiler, NESTED},
    cxx,
};
use crate::cache;

/// Come before the user's flags. With one thread, a thread's variable is an ordinary one.
const DEFAULTS: [&str; 3] = ["-g", "-D_Thread_local=", "-D__thread="];
/// Every program is static and position-independent, whatever its build file says.
const DROPPED: [&str; 11] = [
    "-static",
    "-pie",
    "-no-pie",
    "-fno-pie",
    "-fno-PIE",
    "-fno-pic",
    "-fno-PIC",
    "-rdynamic",
    "-pthread",
    // These have to come after the C library, which replaces parts of them.
    "-lstdc++",
    "-lsupc++",
];
/// With these the compiler stops before the link.
const NO_LINK: [&str; 6] = ["-c", "-S", "-E", "-M", "-MM", "-fsyntax-only"];
/// With these it links something that is no program.
const PARTIAL_LINK: [&str; 2] = ["-r", "-shared"];
const NO_LIBRARY: [&str; 3] = ["-nostdlib", "-nodefaultlibs", "-nolibc"];
/// A response file is searched for those flags if it is no larger than this.
const MAX_RESPONSE_FILE: u64 = 16 << 20;

/// The user's compiler, with the machine's headers, library and start-up code.
#[derive(Clone, Debug, Hash)]
pub struct Driver {
    pub(super) compiler: Compiler,
    pub(super) sysroot: Sysroot,
    /// The words of `$CFLAGS`, after any flags from `gx.toml`.
    pub(super) flags: Vec<OsString>,
}

impl Driver {
    /// Finds the compiler, and builds the C library if it is missing.
    pub fn get() -> Result<Self> {
        let compiler = Compiler::find()?;
        Ok(Self { sysroot: Sysroot::get(&compiler)?, compiler, flags: crate::words_of("CFLAGS")? })
    }

    /// Whether this process was started by a driver, whose `$CC` has led back to `gx cc`.
    pub fn is_nested() -> bool {
        cache::setting(NESTED).is_some()
    }

    /// The command that does for the machine what `cc ARGUMENTS` would for the host.
    pub fn command(&self, arguments: &[OsString]) -> Command {
        // A build file has usually put them among the arguments already.
        let mut runs = arguments.windows(self.flags.len().max(1));
        let flags = if runs.any(|run| run == self.flags) { &[][..] } else { &self.flags };
        self.exactly(&[flags, arguments].concat())
    }

    /// The same, without adding `$CFLAGS`.
    pub(super) fn exactly(&self, arguments: &[OsString]) -> Command {
        let (words, mut include) = (with_response_files(arguments), Vec::<PathBuf>::new());
        let is_cxx = cxx::is_compiled_by(&words);
        if is_cxx {
            include.push(self.sysroot.cxx_include());
            include.extend_from_slice(cxx::include_path(&self.compiler));
        }
        include.push(self.sysroot.include());
        let mut command = self.compiler.bare(&include);
        command.args(DEFAULTS).args(cxx::DEFAULTS.iter().filter(|_| is_cxx));
        let is_kept = |word: &&OsString| !DROPPED.iter().any(|dropped| *word == dropped);
        let has = |flags: &[&str]| words.iter().any(|word| flags.iter().any(|flag| word == flag));
        // Without any file, as in `cc -v`, there is nothing to link.
        let has_file =
            words.iter().any(|word| word == "-" || !word.as_encoded_bytes().starts_with(b"-"));
        if !has_file || has(&NO_LINK) {
            command.args(arguments.iter().filter(is_kept)).arg(BASELINE);
            return command;
        }
        command.arg("-L").arg(self.sysroot.lib()).args(self.compiler.linker());
        command.args(arguments.iter().filter(is_kept)).args([BASELINE, "-nostdlib"]);
        if !has(&PARTIAL_LINK) {
            command.args(["-static-pie", "-Wl,-z,noexecstack,--undefined=_start"]);
            if !has(&NO_LIBRARY) {
                // The compiler's routines call `abort`, and the library calls them.
                command.args(["-Wl,--start-group", "-lc"]).args(self.compiler.runtime());
                // As a flag, it is no source to an earlier `-x`.
                let library = cxx::library(&self.compiler).map(|_| "-l:libstdc++.a");
                command.args(library).arg("-Wl,--end-group");
            }
        }
        command
    }

    /// A line to add to the compiler's `errors`, if they are about what the machine lacks.
    pub fn note(errors: &str) -> Option<String> {
        cxx::note(errors)
    }

    /// A CMake toolchain file that has `gx`, this executable, compile and run.
    pub fn cmake_toolchain(&self, gx: &Path) -> Result<PathBuf> {
        let quoted = |path: &Path| {
            let text = path.to_str().with_context(|| format!("{} is not UTF-8", path.display()))?;
            anyhow::Ok(format!("[==[{text}]==]"))
        };
        let shared = quoted(&self.sysroot.cmake_toolchain())?;
        let text = format!("set(GX {})\ninclude({shared})\n", quoted(gx)?);
        // The name stays the same when gx is updated, since CMake remembers it.
        let file = cache::folder()?.join("c").join(format!("gx-{}.cmake", cache::key(gx)));
        cache::ensure_file(file, &cache::key(&text), |draft| Ok(fs::write(draft, &text)?))
    }
}

/// `arguments`, and the words of each `@FILE` among them or in such a file.
pub(super) fn with_response_files(arguments: &[OsString]) -> Vec<OsString> {
    let (mut words, mut seen) = (arguments.to_vec(), BTreeSet::<String>::new());
    let mut index: usize = 0;
    while let Some(word) = words.get(index) {
        index += 1;
        if let Some(file) = word.to_str().and_then(|word| word.strip_prefix('@'))
            && seen.insert(file.into())
        {
            let bytes = crate::read_at_most(file.as_ref(), MAX_RESPONSE_FILE).unwrap_or_default();
            let inner = shlex::split(&String::from_utf8_lossy(&bytes)).unwrap_or_default();
            words.extend(inner.into_iter().map(OsString::from));
        }
    }
    words
}
