//! Tab completion of commands, programs and paths.

use alloc::{format, string::String, vec::Vec};

use gx_fs::{FileSystem, Path};
use gxlib_core::path::fold_char;

use crate::{
    commands::{COMMANDS, program_names},
    search, words,
};

/// What Tab can do.
#[derive(Debug, PartialEq, Eq)]
pub enum Completion {
    /// Replace this many characters before the cursor.
    Replace(usize, String),
    /// Show these names, of which there may be none.
    Choices(Vec<String>),
}

/// Completes the last word of `line`, which ends at the cursor.
pub fn complete(line: &str, files: &FileSystem, folder: &Path) -> Completion {
    let mut words = words::split(line);
    let word = words
        .pop_if(|word| word.open || !line.ends_with(char::is_whitespace))
        .unwrap_or(words::Word { start: line.len(), ..Default::default() });
    let (lead, start) =
        word.text.split_at(word.text.rfind(['/', '\\']).map_or(0, |separator| separator + 1));

    let commands = || COMMANDS.iter().map(|command| String::from(command.name()));
    let mut names: Vec<String> = match &words[..] {
        [command, ..] if command.text.eq_ignore_ascii_case("help") => commands().collect(),
        [] if lead.is_empty() => commands().chain(programs(start, files, folder)).collect(),
        [command] if lead.is_empty() && command.text.eq_ignore_ascii_case("launch") => {
            programs(start, files, folder)
        }
        _ => paths(files, &folder.join(lead)),
    };
    let typed = start.chars().count();
    names.retain(|name| shared(name, start) == typed);

    let Some(first) = names.first() else { return Completion::Choices(names) };
    let common = names.iter().map(|name| shared(name, first)).min().unwrap_or(0);
    if names.len() > 1 && common == typed {
        return Completion::Choices(names);
    }
    let text: String = lead.chars().chain(first.chars().take(common)).collect();
    let quote = if word.quoted || text.contains(' ') { "\"" } else { "" };
    let whole = names.len() == 1 && !text.ends_with('/');
    let text = if whole { format!("{quote}{text}{quote} ") } else { format!("{quote}{text}") };
    Completion::Replace(line[word.start..].chars().count(), text)
}

/// The programs' names, with their extensions once `start` has a dot.
fn programs(start: &str, files: &FileSystem, folder: &Path) -> Vec<String> {
    if start.contains('.') {
        let programs = search::all(folder, files).unwrap_or_default();
        programs.into_iter().map(|program| program.file_name).collect()
    } else {
        program_names(folder, files).unwrap_or_default()
    }
}

fn paths(files: &FileSystem, folder: &Path) -> Vec<String> {
    let items = files.list(folder).unwrap_or_default();
    items
        .into_iter()
        .map(|item| if item.file.is_some() { item.name } else { item.name + "/" })
        .collect()
}

/// How many characters two names start with in common, ignoring case.
fn shared(one: &str, other: &str) -> usize {
    one.chars().zip(other.chars()).take_while(|&(a, b)| fold_char(a) == fold_char(b)).count()
}
