//! One package of a workspace, and which of its targets are for the machine.

use std::{
    collections::BTreeSet,
    fs,
    path::{Path, PathBuf},
};

use anyhow::{Result, ensure};
use cargo_metadata::{Dependency, DependencyKind, Metadata, Target};
use walkdir::{DirEntry, WalkDir};

use super::{BOOTLOADER_API, BuildOptions, Built, GX_APP, GX_TEST, compile::Goal, generated};
use crate::Program;

/// What rustc says if `gx-app` is too old to supply the crate that tests need.
const NO_TEST_CRATE: &str = "can't find crate for `test`";

/// A member of a [`super::Workspace`].
#[derive(Clone, Debug)]
pub struct Package {
    pub(super) manifest: cargo_metadata::Package,
    folder: PathBuf,
    workspace_root: PathBuf,
    pub(super) target_folder: PathBuf,
    /// Whether it depends on `gx-app` other than for its tests, itself or through other members.
    links_gx_app: bool,
}

impl Package {
    pub(super) fn all(metadata: &Metadata) -> Vec<Self> {
        let members = &metadata.packages;
        let mut linking: BTreeSet<&str> = BTreeSet::from([GX_APP]);
        while let Some(member) = members.iter().find(|member| {
            !linking.contains(member.name.as_str())
                && dependencies(member, DependencyKind::Normal)
                    .any(|dependency| linking.contains(dependency.name.as_str()))
        }) {
            linking.insert(member.name.as_str());
        }

        let real = |path: &Path| fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let package = |member: &cargo_metadata::Package| Self {
            manifest: member.clone(),
            folder: real(member.manifest_path.with_file_name("").as_std_path()),
            workspace_root: real(metadata.workspace_root.as_std_path()),
            target_folder: metadata.target_directory.clone().into(),
            links_gx_app: linking.contains(member.name.as_str()),
        };
        members.iter().map(package).collect()
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.manifest.name
    }

    /// The real path of the folder that holds its manifest.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Its Rust files, without those of the packages below it.
    pub fn rust_files(&self) -> Vec<PathBuf> {
        let is_own = |entry: &DirEntry| {
            !is_tool_folder(entry)
                && (entry.depth() == 0 || !entry.path().join("Cargo.toml").exists())
        };
        let entries =
            WalkDir::new(&self.folder).sort_by_file_name().into_iter().filter_entry(is_own);
        let files = entries.flatten().map(DirEntry::into_path);
        files.filter(|file| file.extension().is_some_and(|extension| extension == "rs")).collect()
    }

    /// The folder from which the compiler names its source files.
    pub fn workspace_root(&self) -> &Path {
        &self.workspace_root
    }

    /// The folders outside its workspace from which it takes dependencies by path.
    pub(super) fn outside_folders(&self) -> Vec<PathBuf> {
        let mut folders: Vec<PathBuf> = Vec::new();
        for dependency in dependencies(&self.manifest, DependencyKind::Normal) {
            let Some(path) = &dependency.path else { continue };
            // gx-app has dependencies of its own, in the tree two folders up.
            let levels = if dependency.name == GX_APP { 2 } else { 0 };
            folders.extend(path.ancestors().nth(levels).map(PathBuf::from));
        }
        folders.retain(|folder| !folder.starts_with(&self.workspace_root));
        folders
    }

    /// Whether it, or its tests, are written for the machine.
    pub fn uses_gx(&self) -> bool {
        self.links_gx_app || self.dependency(GX_APP).or(self.dependency(GX_TEST)).is_some()
    }

    /// Whether it is a kernel of the user's own.
    pub fn is_kernel(&self) -> bool {
        self.dependency(BOOTLOADER_API).is_some() && !self.uses_gx()
    }

    /// Whether it has the `#[test]` that runs on the machine.
    pub fn has_gx_test(&self) -> bool {
        self.dependency(GX_TEST).is_some()
    }

    /// Whether cargo would run the examples in its doc comments.
    pub fn has_doc_tests(&self) -> bool {
        self.manifest.targets.iter().any(|target| target.doctest)
    }

    /// The name and the root file of each `[[test]]` that is turned on, but is not built for the machine.
    pub fn unbuilt_test_targets(&self, options: &BuildOptions) -> Vec<(&str, &Path)> {
        let is_unbuilt = |target: &&Target| {
            target.is_test()
                && target.test
                && self.has_features(&target.required_features, options)
                && !(self.uses_gx() && !self.needs_host() && self.holds_tests(target, options))
        };
        let targets = self.manifest.targets.iter().filter(is_unbuilt);
        targets.map(|target| (target.name.as_str(), target.src_path.as_std_path())).collect()
    }

    /// The crate name and the root source file of each target.
    pub fn crates(&self) -> impl Iterator<Item = (String, &Path)> {
        let targets = self.manifest.targets.iter().filter(|target| !target.is_custom_build());
        targets.map(|target| (target.name.replace('-', "_"), target.src_path.as_std_path()))
    }

    /// The program that `default-run` names.
    pub fn default_program(&self) -> Option<&str> {
        self.manifest.default_run.as_deref()
    }

    pub(super) fn programs(&self) -> impl Iterator<Item = &str> {
        let binaries = self.manifest.targets.iter().filter(|target| target.is_bin());
        binaries.map(|target| target.name.as_str())
    }

    pub(super) fn build_programs(&self, options: &BuildOptions) -> Result<Vec<Program>> {
        let selection = options.bin.as_ref().map_or("--bins".into(), |bin| format!("--bin={bin}"));
        let programs = self.build(Goal::Programs, options, &[selection])?.programs;
        ensure!(!programs.is_empty(), "its programs need features that are off");
        Ok(programs)
    }

    /// Builds each target that can hold tests for the machine, with its tests in it.
    pub fn build_tests(&self, options: &BuildOptions) -> Result<Built> {
        let options = &BuildOptions { checked: true, ..options.clone() };
        // With this, `tests!` is built in wherever it stands, even in a library that is only linked.
        let feature = self.dependency(GX_APP).map(|gx| format!("--features={}/tests", key(gx)));
        let targets: Vec<&Target> = self
            .manifest
            .targets
            .iter()
            .filter(|target| self.holds_tests(target, options))
            .collect();
        if targets.is_empty() {
            return Ok(Built::default());
        }

        if !self.needs_host() {
            // `tests!` has always been optimised, and may need that to fit its stack and its time.
            let profile = if self.has_gx_test() { "test" } else { "release" };
            let arguments: Vec<String> =
                targets.iter().copied().map(selector).chain(feature.clone()).collect();
            match self.build(Goal::Tests(profile), options, &arguments) {
                Err(error) if error.to_string().contains(NO_TEST_CRATE) => {}
                Ok(built)
                    if built.generated.iter().any(|test| test.can_run)
                        || (self.has_gx_test() && generated::may_be_hidden(self)) =>
                {
                    // Dead code may not link. Then those tests are only named.
                    let all = self.build(Goal::AllTests(profile), options, &arguments);
                    return Ok(all.map_or(built, |all| Built { generated: Vec::new(), ..all }));
                }
                result => return result,
            }
        }
        let mut programs: Vec<String> =
            targets.into_iter().filter(|target| target.is_bin()).map(selector).collect();
        if programs.is_empty() || feature.is_none() {
            return Ok(Built::default());
        }
        programs.extend(feature);
        self.build(Goal::Programs, options, &programs)
    }

    /// `cargo test` builds all dev-dependencies. Without gx-test they are likely to need a host.
    fn needs_host(&self) -> bool {
        let mut all = dependencies(&self.manifest, DependencyKind::Development);
        !self.has_gx_test()
            && all.any(|dependency| dependency.name != GX_APP && dependency.target.is_none())
    }

    /// Whether `target` can be built as a test for the machine, which takes `#![no_main]`.
    fn holds_tests(&self, target: &Target, options: &BuildOptions) -> bool {
        let is_program = target.is_bin() && self.links_gx_app;
        let is_host_code = target.is_custom_build() || target.is_proc_macro() || target.is_bench();
        let source = fs::read(&target.src_path).unwrap_or_default();
        let has_no_main = String::from_utf8_lossy(&source)
            .lines()
            .any(|line| line.split("//").next().is_some_and(|code| code.contains("no_main")));
        (target.test || is_program)
            && !is_host_code
            && has_no_main
            && self.has_features(&target.required_features, options)
    }

    /// Whether `options` turn all of `wanted` on.
    pub(super) fn has_features(&self, wanted: &[String], options: &BuildOptions) -> bool {
        let mut pending: Vec<&str> = self.chosen_features(options).collect();
        pending.extend((!options.no_default_features).then_some("default"));
        let mut enabled: BTreeSet<&str> = BTreeSet::new();
        while let Some(feature) = pending.pop() {
            if enabled.insert(feature) {
                let implied = self.manifest.features.get(feature).into_iter().flatten();
                pending.extend(implied.map(String::as_str));
                pending.extend(feature.split_once('/').map(|(dependency, _)| dependency));
            }
        }
        options.all_features || wanted.iter().all(|feature| enabled.contains(feature.as_str()))
    }

    /// Those of the features in `options` that it has.
    pub(super) fn chosen_features<'a>(
        &'a self,
        options: &'a BuildOptions,
    ) -> impl Iterator<Item = &'a str> {
        options.feature_names().filter_map(|feature| self.own_name_for(feature))
    }

    /// What it calls `feature`, which may start with its own name or that of a dependency.
    pub(super) fn own_name_for<'a>(&self, feature: &'a str) -> Option<&'a str> {
        let is_dependency =
            |name: &str| self.manifest.dependencies.iter().any(|found| key(found) == name);
        match feature.split_once('/') {
            Some((package, own)) if package == self.name() => self.own_name_for(own),
            Some((dependency, _)) => is_dependency(dependency).then_some(feature),
            None => self.manifest.features.contains_key(feature).then_some(feature),
        }
    }

    pub(super) fn dependency(&self, name: &str) -> Option<&Dependency> {
        self.manifest.dependencies.iter().find(|dependency| dependency.name == name)
    }
}

fn dependencies(
    package: &cargo_metadata::Package,
    kind: DependencyKind,
) -> impl Iterator<Item = &Dependency> {
    package.dependencies.iter().filter(move |dependency| dependency.kind == kind)
}

/// The name under which the manifest lists `dependency`.
pub(super) fn key(dependency: &Dependency) -> &str {
    dependency.rename.as_ref().unwrap_or(&dependency.name)
}

/// Cargo's option for `target` alone.
fn selector(target: &Target) -> String {
    if target.is_bin() {
        format!("--bin={}", target.name)
    } else if target.is_test() {
        format!("--test={}", target.name)
    } else if target.is_example() {
        format!("--example={}", target.name)
    } else {
        "--lib".into()
    }
}

/// Whether it is a folder of git's or of cargo's.
pub fn is_tool_folder(entry: &DirEntry) -> bool {
    entry.depth() > 0 && (entry.file_name() == ".git" || entry.path().join("CACHEDIR.TAG").exists())
}
