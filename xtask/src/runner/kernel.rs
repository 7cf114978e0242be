//! Runs a kernel or an EFI application for cargo. All of it is one test.

use std::{path::Path, process::ExitCode};

use anyhow::Result;
use qemu::options::GuestKind;

use super::Options;
use crate::{boot, terminal};

/// The name that nextest, which asks for a list, knows the test by.
const TEST: &str = "boots";
/// What cargo, nextest and editors pass to any test, and one that is run whole and shown obeys anyway.
const HARMLESS: [&str; 9] = [
    TEST,
    "--exact",
    "--nocapture",
    "--no-capture",
    "--show-output",
    "--include-ignored",
    "--quiet",
    "-q",
    "--bench",
];

/// What follows `--` among the `arguments` is for QEMU.
pub fn run(
    path: &Path,
    kind: GuestKind,
    arguments: &[String],
    options: &Options,
) -> Result<ExitCode> {
    let mut parts = arguments.splitn(2, |argument| argument == "--");
    let (own, qemu) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    let has = |flag: &str| own.iter().any(|argument| argument == flag);
    if has("--list") {
        terminal::print(if has("--ignored") { String::new() } else { format!("{TEST}: test\n") })?;
        return Ok(ExitCode::SUCCESS);
    }

    let mut builder = options.machine.builder().kernel(path).qemu_arguments(qemu);
    let unused: Vec<&str> =
        own.iter().map(String::as_str).filter(|word| !HARMLESS.contains(word)).collect();
    if GuestKind::WITH_COMMAND_LINE.contains(&kind) {
        builder = own.iter().fold(builder, |builder, word| builder.append(&quoted(word)));
    } else if !unused.is_empty() {
        terminal::tell(format_args!(
            "warning: {kind} takes no arguments, so it runs whole and without `{}`. gx's options go \
             before the file, and QEMU's after `--` or in --qemu-arg",
            unused.join(" ")
        ));
    }
    Ok(boot::boot(builder, &options.guest, &options.machine))
}

/// As Linux and the EFI shell read a command line.
fn quoted(word: &str) -> String {
    if word.is_empty() || word.contains(char::is_whitespace) {
        format!("\"{word}\"")
    } else {
        word.into()
    }
}
