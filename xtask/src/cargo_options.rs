//! The options of cargo that `test` and `exec` take too.

use gx_setup::{BuildOptions, shell_word};

#[derive(clap::Args)]
#[command(next_help_heading = "Cargo's options")]
pub struct CargoOptions {
    /// Only this package of the workspace
    #[arg(long = "package", short, value_name = "NAME")]
    pub packages: Vec<String>,
    /// Features to turn on, with commas or spaces between them
    #[arg(long, short = 'F')]
    features: Vec<String>,
    /// Turn on all features
    #[arg(long)]
    all_features: bool,
    /// Leave the default features off
    #[arg(long)]
    no_default_features: bool,
    /// Build with this profile
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// The same as --profile release
    #[arg(long, conflicts_with = "profile")]
    release: bool,
}

impl CargoOptions {
    pub fn build_options(&self) -> BuildOptions {
        BuildOptions {
            packages: self.packages.clone(),
            features: self.features.clone(),
            all_features: self.all_features,
            no_default_features: self.no_default_features,
            profile: self.profile.clone().or(self.release.then(|| "release".into())),
            ..BuildOptions::default()
        }
    }

    /// The words that ask a shell for the same build of one package again.
    pub fn words(&self) -> Vec<String> {
        let BuildOptions { features, profile, .. } = self.build_options();
        let mut words: Vec<String> = Vec::new();
        words.extend(features.iter().map(|list| format!("--features {}", shell_word(list))));
        words.extend(self.all_features.then(|| "--all-features".into()));
        words.extend(self.no_default_features.then(|| "--no-default-features".into()));
        words.extend(profile.map(|name| format!("--profile {}", shell_word(&name))));
        words
    }
}
