//! Runs cargo on one package, and packs the executables that it makes.

use std::{collections::BTreeSet, fs, process::Command};

use anyhow::{Context, Result};
use cargo_metadata::{
    Artifact, CompilerMessage, Message,
    diagnostic::{Diagnostic, DiagnosticLevel},
};

use super::{BuildOptions, GeneratedTest, Package, advice, coverage, flags, users_cargo};
use crate::{Program, Sources, TARGET, Toolchain, cache, progress};

/// A Rust package or a C file does not compile.
#[derive(Debug, thiserror::Error)]
#[error("{}\n{errors}", Self::SUMMARY)]
pub struct CompileError {
    /// As the compiler printed them.
    pub errors: String,
}

impl CompileError {
    /// The first line of its message.
    pub const SUMMARY: &str = "it does not compile";
}

/// What a run of cargo builds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Programs,
    /// With this profile, unless the user has named one.
    Tests(&'static str),
    /// The same, and those that have the built-in `#[test]`.
    AllTests(&'static str),
    /// Nothing: it only finds the errors.
    Check,
}

/// What cargo has built.
#[derive(Default)]
pub struct Built {
    /// The executables.
    pub programs: Vec<Program>,
    /// The tests that are in none of them.
    pub generated: Vec<GeneratedTest>,
}

impl Package {
    /// Prints the compiler's warnings. Its errors are the error.
    pub(super) fn build(
        &self,
        goal: Goal,
        options: &BuildOptions,
        arguments: &[String],
    ) -> Result<Built> {
        let mut cargo = self.command(goal, options)?;
        // Builds with other options leave their executables under the same names.
        let key = cache::key(&self.target_folder);
        let _lock = cache::lock_quietly(&cache::folder()?.join("programs").join(key))?;
        crate::debian::forget_stale_builds(&Toolchain::bare_metal()?, &self.target_folder)?;
        let output = progress::capture(cargo.args(arguments))?;

        let Messages { mut artifacts, warnings, errors } = Messages::parse(&output.stdout)?;
        let mut generated: Vec<GeneratedTest> = Vec::new();
        for warning in &warnings {
            match GeneratedTest::from_warning(warning) {
                Some(test) => generated.push(test),
                None => progress::warn_once(rendered(warning)),
            }
        }
        if !output.status.success() {
            let advice = (goal != Goal::Programs).then(|| self.advise(&errors, options));
            let errors = advice.flatten().unwrap_or_else(|| describe(&errors, &output.stderr));
            return Err(CompileError { errors }.into());
        }

        artifacts.retain(|artifact| artifact.profile.test == (goal != Goal::Programs));
        // Libraries first, as cargo runs them.
        artifacts.sort_by_key(|Artifact { target, .. }| {
            (target.is_example(), target.is_test(), target.is_bin(), target.name.clone())
        });
        let mut programs: Vec<Program> = Vec::new();
        for Artifact { target, executable, .. } in artifacts {
            if let Some(executable) = executable {
                let elf = fs::read(executable)?;
                programs.push(match options.unpacked {
                    true => Program { name: target.name, bytes: Vec::new(), elf: Some(elf.into()) },
                    false => Program::from_elf(&target.name, &elf).context(target.name)?,
                });
            }
        }
        generated.sort();
        generated.dedup();
        Ok(Built { programs, generated })
    }

    /// The errors of all that its tests need. `cargo test` stops at the first crate that fails.
    pub(super) fn all_errors(&self, options: &BuildOptions) -> Result<Vec<CompilerMessage>> {
        let mut cargo = self.command(Goal::Check, options)?;
        let output = progress::capture(cargo.args(["--tests", "--keep-going"]))?;
        Ok(Messages::parse(&output.stdout)?.errors)
    }

    /// Cargo's options for this package and its features.
    pub(super) fn selection(&self, options: &BuildOptions) -> Vec<String> {
        let mut arguments = vec![format!("--package={}", self.manifest.id)];
        arguments.extend(self.chosen_features(options).map(|name| format!("--features={name}")));
        arguments.extend(options.all_features.then(|| "--all-features".into()));
        arguments.extend(options.no_default_features.then(|| "--no-default-features".into()));
        arguments
    }

    fn command(&self, goal: Goal, options: &BuildOptions) -> Result<Command> {
        let toolchain = Toolchain::bare_metal()?;
        let (subcommand, default_profile) = match goal {
            Goal::Programs => ("build", "release"),
            Goal::Tests(profile) | Goal::AllTests(profile) => ("test", profile),
            Goal::Check => ("check", "test"),
        };
        let is_ours = |sources: &Sources| {
            fs::canonicalize(sources.root()).is_ok_and(|root| root == self.workspace_root())
        };
        let (mut cargo, profile) = match Sources::get().ok().filter(is_ours) {
            Some(sources)
                if options.profile.is_none()
                    && !matches!(goal, Goal::AllTests(_))
                    && !options.coverage
                    && !options.for_debugger =>
            {
                (sources.cargo(&toolchain, subcommand)?, "bare")
            }
            _ => {
                let profile = options.profile.as_deref().unwrap_or(default_profile);
                let mut cargo = users_cargo(&toolchain, self.folder())?;
                cargo.args([subcommand, "--target", TARGET, "--profile", profile]);
                let mut flags = flags::for_target(&toolchain, self.folder())?;
                // Tests keep their paths, for editors, and so that plain cargo can share their build.
                if options.coverage {
                    flags.extend(coverage::flags(&toolchain)?);
                } else if goal == Goal::Programs && !options.for_debugger {
                    flags.splice(..0, toolchain.remap_flags(self.outside_folders()));
                }
                if let Goal::AllTests(_) = goal {
                    // Dead code may use symbols that nothing defines.
                    flags.extend(
                        ["-Clink-dead-code", "-Clink-arg=--unresolved-symbols=ignore-all"]
                            .map(String::from),
                    );
                    cargo.arg(format!("--config=profile.{profile}.lto='off'"));
                }
                cargo.env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1F"));
                // For backtraces. None of it goes into the packed program.
                cargo.args(
                    ["debug=true", "strip=false"]
                        .map(|key| format!("--config=profile.{profile}.{key}")),
                );
                if options.for_debugger && options.profile.is_none() {
                    cargo.arg(format!("--config=profile.{profile}.opt-level=0"));
                }
                (cargo, profile)
            }
        };
        if options.checked && options.profile.is_none() && profile != "test" {
            for check in ["overflow-checks", "debug-assertions"] {
                cargo.arg(format!("--config=profile.{profile}.{check}=true"));
            }
        }
        cargo.args((subcommand == "test").then_some("--no-run"));
        cargo.arg("--message-format=json").args(self.selection(options));
        Ok(cargo)
    }
}

/// What cargo has reported.
#[derive(Default)]
struct Messages {
    artifacts: Vec<Artifact>,
    warnings: Vec<Diagnostic>,
    errors: Vec<CompilerMessage>,
}

impl Messages {
    fn parse(json: &[u8]) -> Result<Self> {
        let mut all = Self::default();
        for message in Message::parse_stream(json) {
            match message? {
                Message::CompilerArtifact(artifact) => all.artifacts.push(artifact),
                Message::CompilerMessage(found) => match found.message.level {
                    DiagnosticLevel::Warning => all.warnings.push(found.message),
                    DiagnosticLevel::Error | DiagnosticLevel::Ice => all.errors.push(found),
                    _ => {}
                },
                _ => {}
            }
        }
        Ok(all)
    }
}

fn rendered(diagnostic: &Diagnostic) -> &str {
    diagnostic.rendered.as_ref().unwrap_or(&diagnostic.message)
}

/// The compiler's errors, or else cargo's own.
fn describe(errors: &[CompilerMessage], stderr: &[u8]) -> String {
    // A file that is in two targets has its errors twice.
    let mut seen: BTreeSet<&str> = BTreeSet::new();
    let mut text: String = errors
        .iter()
        .map(|error| rendered(&error.message))
        .filter(|text| seen.insert(text))
        .collect();
    if text.is_empty() {
        let stderr = String::from_utf8_lossy(stderr);
        text = stderr[stderr.find("error").unwrap_or(0)..].into();
    }
    format!("{}{}", text.trim_end(), advice::hints(&text))
}
