//! The lines of the Unity test framework, and of its fixtures.

use std::sync::LazyLock;

use regex_lite::Regex;

use super::{Case, Cases, Verdict, add_unnamed, count, split_name, split_place};

/// `TEST_MESSAGE` prints an `INFO` line, which is no result.
const WORDS: [(&str, Option<Verdict>); 4] = [
    (":PASS", Some(Verdict::Passed)),
    (":FAIL", Some(Verdict::Failed)),
    (":IGNORE", Some(Verdict::Skipped)),
    (":INFO", None),
];
/// Fixtures start with this. Unless they are verbose, a case that passes or is ignored has no line.
const FIXTURE: &str = "Unity test run ";
/// How many times a word is tried on one line.
const MAX_WORDS: usize = 8;
const SOURCE_EXTENSIONS: [&str; 6] = ["c", "h", "cc", "cpp", "cxx", "inc"];

/// How a line starts for Eclipse, IAR Workbench and Qt Creator, each with a text that it must hold.
static IDE_FORMATS: LazyLock<[(&str, Regex); 3]> = LazyLock::new(|| {
    [
        (") ", r"\((?<file>[^()]+):(?<line>\d+)\) (?<name>.*?):(?<word>PASS|FAIL|IGNORE|INFO)"),
        (
            "<SRCREF ",
            r#"<SRCREF line=(?<line>\d+) file="(?<file>[^"]*)">(?<name>.*?)</SRCREF> (?<word>)"#,
        ),
        (
            "file://",
            r"file://(?<file>.+?):(?<line>\d+) (?<name>.*?):(?<word>PASS|FAIL|IGNORE|INFO)",
        ),
    ]
    .map(|(text, pattern)| (text, Regex::new(pattern).expect("the patterns are valid")))
});

/// A line that reads as a result.
struct Found {
    case: Case,
    /// Whether it could be a log line too, such as `12:30:modem:FAIL`. Only a summary can tell.
    is_doubtful: bool,
}

pub fn read(lines: &[&str]) -> Option<Cases> {
    let (mut read, mut found) = (Cases::default(), Vec::<Found>::new());
    let (mut has_summary, mut is_fixture) = (false, false);
    // The case that a verbose fixture has announced, and the first line since the last result.
    let (mut announced, mut start): (Option<&str>, usize) = (None, 0);
    for (index, &whole) in lines.iter().enumerate() {
        let mut line = whole;
        if let Some((name, rest)) = split_name(line).filter(|_| is_fixture) {
            (announced, line, start) = (Some(name), rest, index);
        }
        if let Some(result) = result(line, announced) {
            let mut case = result.case.with_output(&lines[start..index]);
            if let Some(printed) = announced.and_then(|name| case.output.strip_prefix(name)) {
                case.output = printed.into();
            }
            found.push(Found { case, ..result });
            if !result.is_doubtful {
                (announced, start) = (None, index + 1);
            }
        } else if line.starts_with(FIXTURE) {
            (is_fixture, start) = (true, index + 1);
        } else if let Some(totals) = summary(line) {
            let mut cases = choose(std::mem::take(&mut found), totals, is_fixture);
            if is_fixture {
                add_unnamed(&mut cases, totals, read.cases.len());
            }
            let closing_line = lines[index + 1..].iter().find(|line| !line.is_empty());
            read.flaw = read.flaw.or(check(&cases, totals, closing_line.copied()));
            read.cases.extend(cases);
            (has_summary, is_fixture, start) = (true, false, index + 1);
        }
    }
    found.retain(|found| !found.is_doubtful);
    if !found.is_empty() || is_fixture {
        read.flaw.get_or_insert("it ended without Unity's summary".into());
    }
    read.cases.extend(found.into_iter().map(|found| found.case));
    (has_summary || read.flaw.is_some()).then_some(read)
}

/// The cases among `found`. A doubtful one counts only if the summary has more of its verdict.
fn choose(found: Vec<Found>, [all, failed, ignored]: [usize; 3], is_fixture: bool) -> Vec<Case> {
    let passed = if is_fixture { 0 } else { all.saturating_sub(failed + ignored) };
    let mut lacking = [passed, failed, ignored];
    for Found { case, .. } in found.iter().filter(|found| !found.is_doubtful) {
        lacking[case.verdict as usize] = lacking[case.verdict as usize].saturating_sub(1);
    }
    let mut cases: Vec<Case> = Vec::new();
    for Found { case, is_doubtful } in found {
        let lacking = &mut lacking[case.verdict as usize];
        if !is_doubtful || *lacking > 0 {
            *lacking -= usize::from(is_doubtful);
            cases.push(case);
        }
    }
    cases
}

/// What is wrong with the summary of `cases`, and the line that follows it.
fn check(cases: &[Case], totals: [usize; 3], closing_line: Option<&str>) -> Option<String> {
    let seen = [cases.len(), count(cases, Verdict::Failed), count(cases, Verdict::Skipped)];
    let expected = if totals[1] == 0 { "OK" } else { "FAIL" };
    if seen != totals {
        let words = |[all, failed, ignored]: [usize; 3]| {
            format!("{all} tests, {failed} failed and {ignored} ignored")
        };
        Some(format!("its summary has {}, but its lines have {}", words(totals), words(seen)))
    } else if !closing_line.is_some_and(|word| word == expected || word == format!("{expected}ED"))
    {
        Some(format!("its summary is not followed by {expected}"))
    } else {
        None
    }
}

/// `3 Tests 1 Failures 1 Ignored`
fn summary(line: &str) -> Option<[usize; 3]> {
    let words: Vec<&str> = line.split_whitespace().take(7).collect();
    let [all, "Tests", failed, "Failures", ignored, "Ignored"] = words[..] else { return None };
    let number = |word: &str| word.parse::<u32>().ok().map(|number| number as usize);
    Some([number(all)?, number(failed)?, number(ignored)?])
}

/// The result on a line, in any format. A verbose fixture has `announced` the name before.
fn result(line: &str, announced: Option<&str>) -> Option<Found> {
    let plain = in_plain_format(line);
    if let Some(mut found) = with_place(plain.as_deref().unwrap_or(line)) {
        if found.case.name.is_empty() {
            found.case.name = announced?.into();
        }
        return Some(found);
    }
    let name = announced?;
    let verdict = match line.rsplit_once(" PASS") {
        _ if name.starts_with("IGNORE_") => Verdict::Skipped,
        Some((_, time))
            if (time.is_empty() || time.ends_with(" ms)")) && !line.contains(":INFO") =>
        {
            Verdict::Passed
        }
        _ => return None,
    };
    Some(Found { case: Case::new(name.trim_start_matches("IGNORE_"), verdict), is_doubtful: false })
}

/// The line as `FILE:LINE:NAME:...`, if it is in the format of an IDE.
fn in_plain_format(line: &str) -> Option<String> {
    let word_at = WORDS.iter().filter_map(|(word, _)| line.find(word)).min();
    let mut formats = IDE_FORMATS.iter().filter(|(text, _)| line.contains(text));
    let found = formats.find_map(|(_, pattern)| pattern.captures(line))?;
    let (whole, mut plain) = (found.get(0)?, String::new());
    found.expand("$file:$line:$name:$word", &mut plain);
    // Otherwise it is only quoted in a message.
    word_at.is_none_or(|at| whole.start() < at).then(|| plain + &line[whole.end()..])
}

/// `FILE:LINE:NAME:PASS`, and the like. What the test printed may come before it on the line, and
/// what its teardown printed after it.
fn with_place(line: &str) -> Option<Found> {
    // The first word after a place counts: a message may quote another.
    let places = |(word, verdict): &(&'static str, Option<Verdict>)| {
        let mut all = line.match_indices(*word).take(MAX_WORDS);
        all.find_map(|(at, _)| {
            Some((at, split_head(&line[..at])?, &line[at + word.len()..], *verdict))
        })
    };
    let (_, (file, number, name), rest, verdict) =
        WORDS.iter().filter_map(places).min_by_key(|(at, ..)| *at)?;
    let verdict = verdict?;

    // A fixture puts its dots first.
    let is_relative = file.starts_with("./") || file.starts_with("../");
    let file = if is_relative { file } else { file.trim_start_matches(['.', '!']) };
    let function = name.split('(').next().unwrap_or(name);
    let is_doubtful = !is_source(file)
        || !function.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
        || !(rest.is_empty() || rest.starts_with([':', ' ']));
    let message = if verdict == Verdict::Passed { "" } else { rest.trim_start_matches(':').trim() };
    let case = Case {
        message: message.into(),
        place: Some((file.into(), number)),
        ..Case::new(name, verdict)
    };
    Some(Found { case, is_doubtful })
}

/// Splits `FILE:LINE:NAME`. Of several such places, the first with a source file counts.
fn split_head(head: &str) -> Option<(&str, u32, &str)> {
    let (mut rest, mut last) = (head, None);
    while let Some((file, number, after)) = split_place(rest) {
        if let Some(name) = after.strip_prefix(':') {
            last = Some((file, number, name));
            if is_source(file) {
                break;
            }
        }
        rest = after;
    }
    last
}

fn is_source(file: &str) -> bool {
    let extension = file.rsplit_once('.').map_or("", |(_, extension)| extension);
    SOURCE_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
}
