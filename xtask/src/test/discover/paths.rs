//! Finds the `.gxt` files, the Rust packages and the C tests at or below the paths that the user names.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Result, anyhow};
use gx_setup::{
    BuildOptions, Package, Workspace, is_c_source, is_c_test, is_tool_folder, shell_word,
};
use walkdir::WalkDir;

use super::{c, packages};
use crate::{
    files::About,
    terminal,
    test::{Job, Options, Test, execute::pools::Pools},
};

pub fn tests(paths: &[PathBuf], options: &Options, pools: &Pools<'_>) -> Result<Vec<Test>> {
    let (folders, mut files) = walk(paths)?;
    let build = options.build_options();
    let mut tests: Vec<Test> = Vec::new();

    let mut selected: Vec<(&Path, Vec<Package>)> = Vec::new();
    let mut covered: BTreeSet<PathBuf> = BTreeSet::new();
    for folder in &folders {
        if covered.contains(&fs::canonicalize(folder)?) {
            continue;
        }
        match Workspace::open(folder) {
            Ok(workspace) => {
                let below = workspace.select(folder, &BuildOptions::default())?;
                let mut packages: Vec<Package> =
                    workspace.select(folder, &build)?.into_iter().cloned().collect();
                packages.retain(|package| !covered.contains(package.folder()));
                covered.extend(packages.iter().chain(below).map(|package| package.folder().into()));
                if workspace.packages.iter().any(|package| package.uses_gx() || package.is_kernel())
                {
                    selected.push((folder, packages));
                }
            }
            Err(error) => tests.push(Test::broken(&folder.to_string_lossy(), error)),
        }
    }

    let all: Vec<&Package> = selected.iter().flat_map(|(_, packages)| packages).collect();
    if tests.is_empty() && (!all.is_empty() || !build.packages.is_empty()) {
        build.check(&all)?;
    }
    if !build.packages.is_empty() {
        let is_in = |file: &Path| all.iter().any(|package| file.starts_with(package.folder()));
        files.retain(|file| {
            paths.contains(file) || fs::canonicalize(file).is_ok_and(|file| is_in(&file))
        });
    }

    for (folder, packages) in &selected {
        tests.extend(packages::tests(folder, packages, options, pools));
    }
    for path in paths
        .iter()
        .filter(|path| build.packages.is_empty() && (path.is_dir() || is_c_source(path)))
    {
        tests.extend(c::tests(path, &files, options, pools)?);
    }
    for file in files {
        tests.push(gxt_test(file, options, pools)?);
    }
    Ok(tests)
}

/// The folders of packages that may use gx, and the `.gxt` files.
fn walk(paths: &[PathBuf]) -> Result<(Vec<PathBuf>, Vec<PathBuf>)> {
    let (mut folders, mut files) = (Vec::<PathBuf>::new(), Vec::<PathBuf>::new());
    for path in paths {
        path.metadata().about(path)?;
        let entries = WalkDir::new(path).follow_links(true).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(|entry| !is_tool_folder(entry)) {
            let found = match entry {
                Ok(entry) => entry.into_path(),
                // All that is behind a link to a folder above has been seen.
                Err(error) if error.loop_ancestor().is_some() => continue,
                Err(error) => match error.path().filter(|link| link.is_symlink()) {
                    Some(link) => {
                        check_broken_link(link)?;
                        continue;
                    }
                    None => return Err(gxlib_file::walk_error(error)),
                },
            };
            if found.is_dir() {
                let is_wanted = Workspace::may_use_gx(&found) || Workspace::may_have_kernel(&found);
                folders.extend(is_wanted.then_some(found));
            } else if (found == *path && !is_c_source(path)) || is_gxt(&found) {
                files.push(found);
            }
        }
    }
    Ok((folders, files))
}

/// Editors and build tools leave links that lead nowhere, but no test may vanish behind one.
fn check_broken_link(link: &Path) -> Result<()> {
    let name = link.file_name().unwrap_or_default();
    if name.as_encoded_bytes().starts_with(b".") {
        return Ok(());
    }
    if is_test(link) {
        return Err(anyhow!("the link leads nowhere")).about(link);
    }
    if link.extension().is_none() {
        terminal::warn(link, "the link leads nowhere, so no tests are found behind it");
    }
    Ok(())
}

pub fn is_test(file: &Path) -> bool {
    is_gxt(file) || is_c_test(file)
}

fn is_gxt(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("gxt"))
}

fn gxt_test(file: PathBuf, options: &Options, pools: &Pools<'_>) -> Result<Test> {
    let name = file.to_string_lossy().into_owned();
    let start = if name.starts_with('-') { "./" } else { "" };
    let rerun = options.rerun(&shell_word(&format!("{start}{name}")));
    let pool = pools.at(&file)?;
    Ok(Test::new(&name, Job::Gxt(file, pool)).with_rerun(rerun))
}
