//! The standard output format of cmocka, which GoogleTest shares.

use std::collections::BTreeSet;

use super::{Case, Cases, Verdict, split_place};

const GROUP: &str = "[==========] ";
const RUN: &str = "[ RUN      ] ";
const FAILED: &str = "[  FAILED  ] ";
/// An error is a failure in a case's set-up or teardown.
const RESULTS: [(&str, Verdict); 4] = [
    ("[       OK ] ", Verdict::Passed),
    ("[  SKIPPED ] ", Verdict::Skipped),
    (FAILED, Verdict::Failed),
    ("[  ERROR   ] ", Verdict::Failed),
];
const MESSAGE: &str = "[  ERROR   ] --- ";
const PLACE: &str = "[   LINE   ] --- ";

pub fn read(lines: &[&str]) -> Option<Cases> {
    let (mut read, mut failed) = (Cases::default(), BTreeSet::<&str>::new());
    // The case that has started, and the index of its first line.
    let mut running: Option<(&str, usize)> = None;
    let (mut is_in_group, mut has_group) = (false, false);
    for (index, line) in lines.iter().enumerate() {
        // What a case has printed without a line end comes before a tag.
        let after = |tag: &str| line.split_once(tag).map(|(_, text)| without_time(text));
        let result = RESULTS.iter().find_map(|(tag, verdict)| Some((after(tag)?, *verdict)));
        if let Some(text) = after(GROUP) {
            if text.contains("Running ") {
                (is_in_group, has_group) = (true, true);
            } else if text.ends_with("run.") || text.contains(" ran.") {
                is_in_group = false;
            }
        } else if let Some(name) = after(RUN) {
            read.flaw = read.flaw.or(running.replace((name, index + 1)).map(unfinished));
        } else if let Some((text, verdict)) = result {
            if let Some((name, start)) = running.take_if(|(name, _)| is_about(text, name)) {
                read.cases.push(case(name, verdict, &lines[start..index]));
                failed.extend((verdict == Verdict::Failed).then_some(name));
            } else if running.is_none()
                && line.starts_with(FAILED)
                && !text.ends_with("listed below:")
                && failed.insert(text.split(", where ").next().unwrap_or(text))
            {
                // The summary repeats failures. One that is new, as a group's set-up is, counts.
                let start = lines[..index]
                    .iter()
                    .rposition(|line| line.starts_with('[') && !is_detail(line));
                read.cases.push(case(text, verdict, &lines[start.map_or(0, |at| at + 1)..index]));
            }
        }
    }
    read.flaw = read.flaw.or(running.filter(|_| has_group).map(unfinished));
    if is_in_group {
        read.flaw.get_or_insert("it ended without the summary of its group".into());
    }
    (has_group || !read.cases.is_empty()).then_some(read)
}

fn unfinished((name, _): (&str, usize)) -> String {
    format!("the case {name} started, but has no result")
}

fn is_about(text: &str, name: &str) -> bool {
    text.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(", where "))
}

fn is_detail(line: &str) -> bool {
    line.contains(MESSAGE) || line.contains(PLACE)
}

/// `text` without a closing ` (12 ms)`.
fn without_time(text: &str) -> &str {
    text.strip_suffix(" ms)").and_then(|text| text.rsplit_once(" (")).map_or(text, |(text, _)| text)
}

/// A case, with the `lines` that came while it ran.
fn case(name: &str, verdict: Verdict, lines: &[&str]) -> Case {
    let (mut case, mut printed) = (Case::new(name, verdict), Vec::<&str>::new());
    for line in lines {
        let Some((before, text)) = line.split_once(PLACE).or(line.split_once(MESSAGE)) else {
            printed.push(line);
            continue;
        };
        printed.extend(Some(before).filter(|before| !before.is_empty() && *before != MESSAGE));
        let place = split_place(text).filter(|(.., rest)| rest.starts_with(": error:"));
        if let Some((file, line, _)) = place {
            case.place.get_or_insert((file.into(), line));
        }
        if !text.ends_with(": error: Failure!") {
            case.add_to_message(text);
        }
    }
    case.with_output(&printed)
}
