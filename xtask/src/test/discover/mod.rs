//! Finds tests, and builds what it takes to list them. Nothing here runs a test.

mod c;
pub mod executable;
mod packages;
mod paths;
mod project;
mod written;

use anyhow::{Result, ensure};
pub use paths::is_test;

use super::{Job, Options, Test, execute::pools::Pools};

/// The tests that the options ask for. There is at least one.
pub fn tests(options: &Options, pools: &Pools<'_>) -> Result<Vec<Test>> {
    let mut tests = match &options.paths[..] {
        [] => project::tests(options, pools)?,
        paths => paths::tests(paths, options, pools)?,
    };
    let Some(filter) = &options.filter else {
        ensure!(
            !tests.is_empty(),
            "found no test. For a C test without `test` in its name, put `tests = [\"FILE\"]` under `[c]` in gx.toml"
        );
        return Ok(tests);
    };
    // Any C program may have such a case, unless the filter names the file of one.
    let file = filter.split("::").next().unwrap_or(filter);
    let is_named = |test: &Test| matches!(test.job, Job::C(_)) && test.label.name.ends_with(file);
    let names_file = tests.iter().any(is_named);
    tests.retain(|test| match test.job {
        Job::C(_) => !names_file || is_named(test),
        // No filter hides what does not build, as the names of its tests are unknown.
        _ => test.label.name.contains(filter) || test.failure().is_some(),
    });
    ensure!(!tests.is_empty(), "found no test whose name holds {filter:?}");
    Ok(tests)
}

/// Whether the current folder has a crate, C files or `.gxt` files, and is no part of the checkout.
pub fn is_in_users_project() -> bool {
    let Ok(here) = std::env::current_dir() else { return false };
    let is_ours = crate::checkout::sources().is_ok_and(|sources| {
        sources.root().canonicalize().is_ok_and(|root| here.starts_with(root))
    });
    let nearby = || walkdir::WalkDir::new(&here).max_depth(3).into_iter().flatten();
    !is_ours
        && (here.join("Cargo.toml").is_file()
            || here.join(gx_setup::Settings::FILE).is_file()
            || nearby().any(|entry| is_test(entry.path()) || gx_setup::is_c_source(entry.path())))
}
