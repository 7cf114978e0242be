//! Runs cargo on one package, and packs the executables that it makes.

use std::{fs, process::Command};

use anyhow::{Context, Result};
use cargo_metadata::{Artifact, Message, diagnostic::DiagnosticLevel};

use super::{BuildOptions, GeneratedTest, Package, coverage, flags, users_cargo};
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

        let (mut artifacts, mut errors) = (Vec::<Artifact>::new(), Vec::<String>::new());
        let mut generated: Vec<GeneratedTest> = Vec::new();
        for message in Message::parse_stream(output.stdout.as_slice()) {
            match message? {
                Message::CompilerArtifact(artifact) => artifacts.push(artifact),
                Message::CompilerMessage(found) => {
                    if let Some(test) = GeneratedTest::from_warning(&found.message)
                        && found.message.level == DiagnosticLevel::Warning
                    {
                        generated.push(test);
                        continue;
                    }
                    let text = found.message.rendered.unwrap_or(found.message.message);
                    match found.message.level {
                        DiagnosticLevel::Warning => progress::warn_once(&text),
                        // A file that is in two targets has its errors twice.
                        DiagnosticLevel::Error | DiagnosticLevel::Ice
                            if !errors.contains(&text) =>
                        {
                            errors.push(text)
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        if !output.status.success() {
            if errors.is_empty() {
                let stderr = String::from_utf8_lossy(&output.stderr);
                errors.push(stderr[stderr.find("error").unwrap_or(0)..].into());
            }
            return Err(CompileError { errors: errors.concat().trim_end().into() }.into());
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

    fn command(&self, goal: Goal, options: &BuildOptions) -> Result<Command> {
        let toolchain = Toolchain::bare_metal()?;
        let (subcommand, default_profile) = match goal {
            Goal::Programs => ("build", "release"),
            Goal::Tests(profile) | Goal::AllTests(profile) => ("test", profile),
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
                    flags.push("-Clink-dead-code".into());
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
        cargo.args((goal != Goal::Programs).then_some("--no-run"));
        cargo.args(["--message-format=json", &format!("--package={}", self.manifest.id)]);
        cargo.args(self.chosen_features(options).map(|name| format!("--features={name}")));
        cargo.args(options.all_features.then_some("--all-features"));
        cargo.args(options.no_default_features.then_some("--no-default-features"));
        Ok(cargo)
    }
}
