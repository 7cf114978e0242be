//! Has stable rustc add the counters for coverage.
//!
//! With them it links the crate `profiler_builtins`, which the bare-metal target comes without. The
//! host fetches the counters itself, so an empty crate will do.

use std::fs;

use anyhow::Result;

use crate::{TARGET, Toolchain, cache, progress};

const SOURCE: &str = "#![no_std]
#![feature(profiler_runtime)]
#![profiler_runtime]
#[unsafe(no_mangle)]
static __llvm_profile_runtime: i32 = 0;
";

pub fn flags(toolchain: &Toolchain) -> Result<[String; 2]> {
    let core = toolchain.library(TARGET).join("lib");
    let folder =
        cache::folder()?.join("profiler").join(cache::key((&core, core.metadata()?.modified()?)));
    cache::ensure(&folder, &cache::key(SOURCE), || {
        fs::create_dir_all(&folder)?;
        fs::write(folder.join("profiler_builtins.rs"), SOURCE)?;
        let mut rustc = toolchain.rustc();
        // Only this crate needs an unstable feature, as the real one does.
        rustc.current_dir(&folder).env("RUSTC_BOOTSTRAP", "1").arg("profiler_builtins.rs");
        progress::output(rustc.args(["--crate-type=rlib", "--edition=2024", "--target", TARGET]))
            .map(drop)
    })?;
    Ok(["-Cinstrument-coverage".into(), format!("-L{}", folder.display())])
}
