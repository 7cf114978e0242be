//! The Test Anything Protocol, versions 12 to 14. A subtest counts by its parent's line.

use super::{Case, Cases, Verdict, leading_number, split_place};

pub fn read(lines: &[&str]) -> Option<Cases> {
    if !lines.iter().any(|line| is_tap(line)) {
        return None;
    }
    let (mut read, mut plans) = (Cases::default(), Vec::<(u32, &str)>::new());
    for line in lines {
        if let Some(plan) = plan(line) {
            plans.push(plan);
        } else if let Some(reason) = line.strip_prefix("Bail out!") {
            read.flaw = Some(format!("it bailed out: {}", reason.trim()));
        } else if let Some((is_ok, rest)) = point(line) {
            let expected = read.cases.len() as u32 + 1;
            let (number, rest) = leading_number(rest)
                .filter(|(_, rest)| rest.is_empty() || rest.starts_with([' ', '\t', ':']))
                .unwrap_or((expected, rest));
            if number != expected {
                read.flaw.get_or_insert(format!("case {number} came in place of case {expected}"));
            }
            read.cases.push(case(is_ok, number, rest));
        } else if let Some(failed) =
            read.cases.last_mut().filter(|last| last.verdict == Verdict::Failed)
            && line.starts_with(['#', ' '])
        {
            add_diagnostic(failed, line.trim_start_matches('#').trim());
        }
    }

    let count = read.cases.len();
    read.flaw = read.flaw.or_else(|| match plans[..] {
        [] => Some(format!("it has no plan, such as 1..{count}")),
        [(planned, _)] if planned as usize == count => None,
        [(planned, _)] => Some(format!("its plan has {planned} cases, but it reported {count}")),
        _ => Some("it has more than one plan".into()),
    });
    if let ([(0, comment)], 0) = (&plans[..], count) {
        read.cases
            .push(Case { verdict: Verdict::Skipped, ..case(true, 0, &format!("all {comment}")) });
    }
    Some(read)
}

/// A program that only prints `ok` speaks no protocol.
fn is_tap(line: &str) -> bool {
    let has_description = |rest: &str| {
        let after_number = leading_number(rest).map(|(_, after)| after.trim_start());
        rest.starts_with("- ")
            || after_number.is_some_and(|after| after.is_empty() || after.starts_with(['-', '#']))
    };
    line.starts_with("TAP version ")
        || line.starts_with("Bail out!")
        || plan(line).is_some()
        || point(line)
            .is_some_and(|(is_ok, rest)| !is_ok || has_description(rest) || rest.starts_with("1 "))
}

/// The count and the comment of `1..N # COMMENT`.
fn plan(line: &str) -> Option<(u32, &str)> {
    let (count, rest) = leading_number(line.strip_prefix("1..")?)?;
    let comment = rest.trim_start();
    (comment.is_empty() || comment.starts_with('#')).then_some((count, comment))
}

/// Whether it is `ok` or `not ok`, and the rest.
fn point(line: &str) -> Option<(bool, &str)> {
    let (is_ok, line) = line.strip_prefix("not ").map_or((true, line), |rest| (false, rest));
    let rest = line.strip_prefix("ok")?;
    (rest.is_empty() || rest.starts_with([' ', '\t'])).then_some((is_ok, rest.trim_start()))
}

fn case(is_ok: bool, number: u32, text: &str) -> Case {
    let directive = text.match_indices('#').find_map(|(at, _)| {
        let directive = text[at + 1..].trim_start();
        let word = directive.get(..4)?.to_ascii_uppercase();
        let is_escaped = text[..at].ends_with('\\');
        (!is_escaped && (word == "SKIP" || word == "TODO")).then_some((at, word, directive))
    });
    let (verdict, message) = match (&directive, is_ok) {
        (Some((_, word, text)), true) if word == "SKIP" => (Verdict::Skipped, *text),
        (Some((_, word, text)), false) if word == "TODO" => (Verdict::Skipped, *text),
        (_, true) => (Verdict::Passed, ""),
        (_, false) => (Verdict::Failed, ""),
    };
    let description = &text[..directive.map_or(text.len(), |(at, ..)| at)];
    let name = description.trim_start_matches([' ', '\t', '-', ':']).trim_end().replace("\\#", "#");
    let name = if name.is_empty() { number.to_string() } else { name };
    Case { name, verdict, message: message.into(), place: None }
}

/// Adds a comment, or a line of a YAML block. Either may say where the case is.
fn add_diagnostic(case: &mut Case, line: &str) {
    if matches!(line, "" | "---" | "...") {
        return;
    }
    let value = |key: &str| Some(line.strip_prefix(key)?.trim().trim_matches(['"', '\'']));
    if let Some(file) = value("file:") {
        case.place = Some((file.into(), 0));
    } else if let (Some((number, _)), Some(place)) =
        (value("line:").and_then(leading_number), &mut case.place)
    {
        place.1 = number;
    } else if line != "at:" {
        case.place = case.place.take().or_else(|| place_in(line));
        case.message += if case.message.is_empty() { "" } else { "\n" };
        case.message += value("message:").unwrap_or(line);
    }
}

/// `FILE line N`, or `FILE:N`.
fn place_in(line: &str) -> Option<(String, u32)> {
    let by_words = line.rsplit_once(" line ").and_then(|(before, after)| {
        let file = before.trim_end_matches(" at").rsplit(' ').next()?;
        Some((file.split(':').next()?, leading_number(after)?.0))
    });
    let by_colon =
        || line.split(' ').find_map(|word| split_place(word).map(|(file, line, _)| (file, line)));
    let (file, line) = by_words.or_else(by_colon)?;
    file.contains('.').then(|| (file.trim_start_matches(['(', '"']).into(), line))
}
