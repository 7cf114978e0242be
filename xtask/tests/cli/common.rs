//! Runs the `gx` command.

use std::{
    path::{Path, PathBuf},
    process::Command,
};

/// An empty folder to run `gx` in.
pub struct Folder(tempfile::TempDir);

/// The status, stdout and stderr.
pub type Ran = (i32, String, String);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::Builder::new().prefix("gx test, 'odd' ").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Copies one of a core crate's cases in.
    pub fn case(&self, core: &str, name: &str) -> &Self {
        self.write(
            name,
            std::fs::read(root().join(format!("{core}-core/tests/cases/{name}"))).unwrap(),
        )
    }

    /// Its temporary files go in the folder too, so that QEMU meets the odd name.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_gx"));
        command.args(arguments).current_dir(&self.0).env("TMPDIR", self.0.path());
        command.env("CARGO_TARGET_DIR", shared_target());
        command
    }

    /// Runs the cargo that has the bare-metal target in the subfolder `package`.
    pub fn cargo(&self, package: &str, line: &str) -> Ran {
        let mut cargo = gx_setup::Toolchain::bare_metal().unwrap().cargo();
        cargo.args(line.split(' ')).current_dir(self.path(package));
        ran(cargo.env("CARGO_TARGET_DIR", shared_target()))
    }

    pub fn append(&self, name: &str, text: &str) -> &Self {
        self.write(name, [self.read(name), text.into()].concat())
    }

    pub fn gx(&self, arguments: &[&str]) -> Ran {
        ran(&mut self.command(arguments))
    }

    /// Runs a line in the shell, with `gx` on the path.
    pub fn shell(&self, line: &str) -> Ran {
        let tools = Path::new(env!("CARGO_BIN_EXE_gx")).parent().unwrap();
        let path = format!("{}:{}", tools.display(), std::env::var("PATH").unwrap());
        ran(Command::new("sh").args(["-c", line]).current_dir(&self.0).env("PATH", path))
    }

    /// Runs a line of plain words that must succeed, and returns its stdout.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let (status, stdout, stderr) = self.gx(&line.split(' ').collect::<Vec<_>>());
        assert_eq!(status, 0, "gx {line}\n{stdout}{stderr}");
        stdout
    }

    /// Runs a line of plain words that must fail and print `cause`.
    #[track_caller]
    pub fn fails(&self, line: &str, cause: &str) -> Ran {
        let ran = self.gx(&line.split(' ').collect::<Vec<_>>());
        assert!(
            ran.0 != 0 && (ran.1.contains(cause) || ran.2.contains(cause)),
            "gx {line}\nlacks {cause:?}: {}\n{}{}",
            ran.0,
            ran.1,
            ran.2
        );
        ran
    }
}

pub fn ran(command: &mut Command) -> Ran {
    let output = command.output().unwrap();
    let text = |bytes| String::from_utf8_lossy(bytes).into_owned();
    (output.status.code().unwrap(), text(&output.stdout), text(&output.stderr))
}

/// Where all tests build users' packages, so that gx's crates are built once. Cargo tells packages
/// there apart only by name, so no two tests may use the same.
pub fn shared_target() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("packages")
}

/// What a report says of the test called `name`, such as `ok` or `ignored (reason)`.
#[track_caller]
pub fn verdict<'a>(report: &'a str, name: &str) -> &'a str {
    let lines = report.lines().filter_map(|line| line.strip_prefix("test ")?.split_once(" ... "));
    let found: Vec<_> = lines.filter(|(test, _)| test.trim_end() == name).collect();
    assert_eq!(found.len(), 1, "{name} is not in the report once:\n{report}");
    found[0].1
}

/// The explanation of the failed test called `name`.
#[track_caller]
pub fn explanation<'a>(report: &'a str, name: &str) -> &'a str {
    let Some((_, rest)) = report.split_once(&format!("---- {name} ----\n")) else {
        panic!("{name} has not failed:\n{report}");
    };
    rest.split("\n----").next().unwrap()
}

/// The root of the checkout.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}
