//! The command line of Rust's test executables, which cargo, nextest and editors speak.

use std::{env, num::NonZeroUsize};

use libtest_mimic::{Arguments, ColorSetting, FormatSetting};

use crate::test::execute::Capture;

/// Runs the tests in an executable on the gx kernel.
#[derive(clap::Parser)]
#[command(name = "cargo test --", no_binary_name = true, args_override_self = true)]
pub struct Libtest {
    /// Run only tests whose name holds one of these
    filters: Vec<String>,
    /// Leave out tests whose name holds this
    #[arg(long, value_name = "FILTER")]
    skip: Vec<String>,
    /// Filters must be whole names
    #[arg(long)]
    exact: bool,
    /// Run only the ignored tests
    #[arg(long, conflicts_with = "include_ignored")]
    ignored: bool,
    /// Run the ignored tests too
    #[arg(long)]
    include_ignored: bool,
    /// Leave out the tests that are marked #[should_panic]
    #[arg(long)]
    pub exclude_should_panic: bool,
    /// Fail each test that cannot run, unless it is marked or filtered out
    #[arg(long)]
    pub strict: bool,
    /// List the tests instead of running them
    #[arg(long)]
    list: bool,
    /// Show what tests print, as they print it
    #[arg(long, alias = "nocapture")]
    no_capture: bool,
    /// Show what the tests that pass have printed
    #[arg(long)]
    show_output: bool,
    /// How many tests run at once; by default one for each core
    #[arg(long, value_name = "N", env = "RUST_TEST_THREADS")]
    pub test_threads: Option<NonZeroUsize>,
    /// Boot a new machine for every test
    #[arg(long)]
    pub fresh: bool,
    /// The same as --format terse, unless there is a --format
    #[arg(long, short)]
    quiet: bool,
    #[arg(long)]
    format: Option<Format>,
    #[arg(long)]
    color: Option<ColorSetting>,
    /// Write the results to this file
    #[arg(long, value_name = "PATH")]
    logfile: Option<String>,
    /// Run benchmarks, of which there are none, instead of tests
    #[arg(long, hide = true)]
    bench: bool,
    // Editors pass these, and they change nothing.
    #[arg(long, hide = true)]
    test: bool,
    #[arg(long, hide = true)]
    report_time: bool,
    #[arg(short = 'Z', hide = true)]
    unstable: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    Pretty,
    Terse,
    Json,
    Junit,
}

impl Libtest {
    pub fn prints_junit(&self) -> bool {
        self.format == Some(Format::Junit) && !self.list
    }

    pub fn selects(&self, name: &str, is_ignored: bool) -> bool {
        let matches =
            |filter: &String| if self.exact { name == filter } else { name.contains(filter) };
        (self.filters.is_empty() || self.filters.iter().any(matches))
            && !self.skip.iter().any(matches)
            && (is_ignored || !self.ignored)
    }

    /// Whether tests are asked for by their whole names.
    pub fn names_tests(&self) -> bool {
        self.exact && !self.filters.is_empty()
    }

    pub fn runs_ignored(&self) -> bool {
        self.ignored || self.include_ignored
    }

    pub fn capture(&self) -> Capture {
        if self.no_capture || env::var_os("RUST_TEST_NOCAPTURE").is_some_and(|value| value != "0") {
            Capture::Off
        } else if self.show_output {
            Capture::All
        } else {
            Capture::Failures
        }
    }

    /// The arguments for `libtest-mimic`. It takes one filter only, so it is told what to leave out.
    pub fn arguments(&self, filtered_out: Vec<String>) -> Arguments {
        Arguments {
            skip: filtered_out,
            exact: true,
            list: self.list,
            bench: self.bench,
            format: Some(match self.format {
                Some(Format::Json) => FormatSetting::Json,
                Some(Format::Terse) => FormatSetting::Terse,
                None if self.quiet => FormatSetting::Terse,
                _ => FormatSetting::Pretty,
            }),
            color: self.color,
            logfile: self.logfile.clone(),
            test_threads: self.test_threads.map(NonZeroUsize::get),
            ..Arguments::default()
        }
    }
}
