//! `gxm check`.

use std::{fmt::Write, path::Path, process::ExitCode};

use anyhow::Result;
use gxm_core::{
    Content, Gxm, Header, Magic, guidexos,
    script::{Error, Script, Warning},
    text::{self, printable},
};

use super::app;
use crate::{files, terminal};

/// Characters of a line that are quoted.
const QUOTED: usize = 160;

pub fn run(file: &Path) -> Result<ExitCode> {
    let bytes = files::read(&app::manifest_or_file(file))?;
    let name = printable(&file.to_string_lossy()).into_owned();
    let mut report = String::new();
    let program: Option<guidexos::Description> = guidexos::describe(&bytes);
    let script = match Magic::of(&bytes).map(|_| Gxm::parse(&bytes)) {
        None if program.is_some() => None,
        None => Some(bytes.as_slice()),
        Some(Err(error)) => writeln!(report, "{name}: error: {error}").map(|()| None)?,
        Some(Ok(gxm)) => {
            gxm.warnings
                .iter()
                .try_for_each(|warning| writeln!(report, "{name}: warning: {warning}"))?;
            match gxm.content {
                // What follows a NUL is a payload, unless it is more of the script.
                Content::Script { text, payload }
                    if payload != text && Script::is_likely(payload) =>
                {
                    Some(&bytes[Header::SIZE + b"GUI\0".len()..])
                }
                Content::Script { text, .. } => Some(text),
                Content::Native { .. } => None,
            }
        }
    };
    // These leave the status 0.
    let mut advice = String::new();
    if let Some(bytes) = script {
        check_script(&name, bytes, &mut report)?;
        write_warnings(&name, bytes, Script::lint(bytes), &mut advice)?;
    }
    let own_error = program.as_ref().and_then(|program| program.error.clone());
    if let Some(error) = own_error.or_else(|| app::check_program(file, &bytes).err()) {
        writeln!(report, "{name}: error: {error}")?;
    }
    terminal::print(format_args!("{report}{advice}"))?;
    if let Some(program) = program {
        terminal::print(program.text)?;
    }
    Ok(if report.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn check_script(name: &str, bytes: &[u8], report: &mut String) -> std::fmt::Result {
    let warnings = match Script::parse(bytes) {
        Ok(script) => script.warnings,
        Err(Error::NoCommand(Warning { line, cause })) => {
            return writeln!(
                report,
                "{name}:{line}: error: not a script: no line is a command ({cause})"
            );
        }
        Err(Error::PastLimit { line, excess }) => {
            return writeln!(report, "{name}:{line}: error: {excess}");
        }
        Err(error) => return writeln!(report, "{name}: error: {error}"),
    };
    write_warnings(name, bytes, warnings, report)
}

/// Writes each warning with its line of the script.
fn write_warnings(
    name: &str,
    bytes: &[u8],
    warnings: Vec<Warning>,
    report: &mut String,
) -> std::fmt::Result {
    let source = text::decode(text::split_at_nul(bytes).0);
    let lines: Vec<&str> =
        if warnings.is_empty() { Vec::new() } else { text::lines(&source).collect() };
    for Warning { line, cause } in warnings {
        let quoted: String =
            printable(lines.get(line - 1).unwrap_or(&"")).chars().take(QUOTED).collect();
        // The field that is the culprit, or failing that the whole line.
        let (mut column, mut width) = (0, quoted.chars().count());
        if let Some(index) =
            quoted.split('|').position(|field| Some(field.trim()) == cause.culprit())
        {
            column = quoted.split('|').take(index).map(|field| field.chars().count() + 1).sum();
            width = quoted.split('|').nth(index).map_or(0, |field| field.chars().count());
        }
        writeln!(report, "{name}:{line}:{}: warning: {cause}", column + 1)?;
        writeln!(
            report,
            "{line:>5} | {quoted}\n      | {:column$}{}",
            "",
            "^".repeat(width.max(1))
        )?;
    }
    Ok(())
}
