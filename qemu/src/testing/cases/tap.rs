//! The Test Anything Protocol, versions 12 to 14. A subtest counts as one case, its parent's.

use std::collections::BTreeSet;

use super::{Case, Cases, Verdict, leading_number, split_place};

const BAIL_OUT: &str = "bail out!";
const SUBTEST_INDENT: &str = "    ";
/// Subtests that are nested deeper count by their parents' lines alone.
const MAX_DEPTH: usize = 16;

/// One plan and its test points. cmocka prints one for each group.
#[derive(Default)]
struct Document<'a> {
    /// The count and the comment.
    plan: Option<(u32, &'a str)>,
    /// Each case, with the number that its line gave.
    points: Vec<(Option<u32>, Case)>,
}

/// Beside the lines of another framework, it takes more for a line to be TAP and not a log.
pub fn read(lines: &[&str], has_other_form: bool) -> Option<Cases> {
    is_tap(lines, has_other_form).then(|| read_nested(lines, 0))
}

fn is_tap(lines: &[&str], has_other_form: bool) -> bool {
    let has_plan = lines.iter().any(|line| plan(line).is_some());
    let is_evidence = |(is_ok, rest): (bool, &str)| match (id(rest).0, is_ok) {
        _ if has_plan => true,
        (Some(_), false) => true,
        _ if has_other_form => false,
        (number, true) => number == Some(1),
        (None, false) => rest.is_empty() || rest.starts_with(['-', '#']),
    };
    (has_plan && !has_other_form)
        || lines.iter().any(|line| {
            line.starts_with("TAP version ")
                || bail_out(line).is_some()
                || point(line).is_some_and(is_evidence)
        })
}

fn read_nested(lines: &[&str], depth: usize) -> Cases {
    let (mut read, mut open) = (Cases::default(), Document::default());
    let mut documents: Vec<Document<'_>> = Vec::new();
    // The lines since the last test point and its diagnostics, and those of them that are a subtest.
    let (mut printed, mut subtest) = (Vec::<&str>::new(), Vec::<&str>::new());
    let (mut is_in_yaml, mut follows_point) = (false, false);
    for &line in lines {
        is_in_yaml = (is_in_yaml && (line.is_empty() || line.starts_with("  ")))
            || (follows_point && line == "  ---");
        if let Some(reason) =
            bail_out(line.trim_start_matches(SUBTEST_INDENT)).filter(|_| !is_in_yaml)
        {
            read.flaw = Some(format!("it bailed out: {}", unescape(reason.trim())));
            break;
        } else if let Some(plan) = plan(line) {
            let is_last_line =
                open.plan.is_none() && !open.points.is_empty() && open.is_numbered_or_fits(plan.0);
            if open.plan.is_some() {
                documents.push(std::mem::take(&mut open));
            }
            open.plan = Some(plan);
            if is_last_line {
                documents.push(std::mem::take(&mut open));
            }
            follows_point = false;
        } else if let Some((is_ok, rest)) = point(line) {
            let (number, rest) = id(rest);
            let mut case = case(is_ok, number.unwrap_or(open.points.len() as u32 + 1), rest);
            if case.verdict == Verdict::Passed
                && depth < MAX_DEPTH
                && let Some(cause) = failure_in(&subtest, depth)
            {
                (case.verdict, case.message) = (Verdict::Failed, cause);
            }
            open.points.push((number, case.with_output(&printed)));
            printed.clear();
            subtest.clear();
            follows_point = true;
        } else if is_in_yaml || (follows_point && is_diagnostic(line)) {
            if let Some((_, failed)) =
                open.points.last_mut().filter(|(_, last)| last.verdict == Verdict::Failed)
            {
                add_diagnostic(failed, line.trim_start().trim_start_matches('#').trim());
            }
            is_in_yaml &= line != "  ...";
        } else if !line.starts_with("TAP version ") {
            subtest.extend(line.strip_prefix(SUBTEST_INDENT));
            printed.push(line);
            follows_point &= !line.starts_with("# Subtest") && subtest.is_empty();
        }
    }
    // After the last plan, a bare `ok` is a log line.
    if documents.is_empty() || open.plan.is_some() || !open.points.iter().all(is_bare_pass) {
        documents.push(open);
    }

    let reason = documents.iter().find_map(|document| document.plan).map(|(_, comment)| comment);
    for (index, mut document) in documents.into_iter().enumerate() {
        document.drop_log_lines();
        read.flaw = read.flaw.or(document.flaw(index > 0));
        read.cases.extend(document.points.into_iter().map(|(_, case)| case));
    }
    if let (Some(reason), [], None) = (reason, &read.cases[..], &read.flaw) {
        let message = unescape(reason.trim_start_matches('#').trim());
        read.cases.push(Case { message, ..Case::new("all", Verdict::Skipped) });
    }
    read
}

impl Document<'_> {
    /// Whether its points so far are what a closing plan of `count` is about, and not log lines
    /// before an opening one.
    fn is_numbered_or_fits(&self, count: u32) -> bool {
        self.points.len() == count as usize || !self.points.iter().all(is_bare_pass)
    }

    /// If the numbered points fill the plan, a line such as `ok - link is up` is none of them.
    fn drop_log_lines(&mut self) {
        let numbered = self.points.iter().filter(|(number, _)| number.is_some()).count();
        if self.plan.is_some_and(|(planned, _)| planned as usize == numbered) {
            self.points.retain(|point| !is_bare_pass(point));
        }
    }

    fn flaw(&self, follows_another: bool) -> Option<String> {
        let count = self.points.len();
        let Some((planned, _)) = self.plan else {
            return Some(format!("it has no plan, such as 1..{count}"));
        };
        if follows_another && count == 0 && planned > 0 {
            return Some("it has more than one plan, and one of them has no case".into());
        } else if planned as usize != count {
            return Some(format!("its plan has {planned} cases, but it reported {count}"));
        }
        // They may come in any order.
        let mut missing: BTreeSet<u32> = (1..=planned).collect();
        let numbers = self.points.iter().filter_map(|(number, _)| *number);
        let wrong: Vec<u32> = numbers.filter(|number| !missing.remove(number)).collect();
        Some(format!("case {} came in place of case {}", wrong.first()?, missing.first()?))
    }
}

fn is_bare_pass((number, case): &(Option<u32>, Case)) -> bool {
    number.is_none() && case.verdict == Verdict::Passed
}

/// Why the subtest in `lines` has failed, whatever its parent's line says.
fn failure_in(lines: &[&str], depth: usize) -> Option<String> {
    let inner = is_tap(lines, true).then(|| read_nested(lines, depth + 1))?;
    match inner.cases.iter().find(|case| case.verdict == Verdict::Failed) {
        Some(failed) => Some(format!("its subtest {} failed", failed.name)),
        None => inner.flaw.map(|flaw| format!("in its subtest, {flaw}")),
    }
}

/// A comment or an indented line, unless it starts a subtest or is cmocka's summary of a group.
fn is_diagnostic(line: &str) -> bool {
    let is_other =
        ["# Subtest", "# ok - ", "# not ok - "].iter().any(|start| line.starts_with(start));
    let inner = line.trim_start();
    let starts_subtest =
        point(inner).is_some() || plan(inner).is_some() || inner.starts_with("# Subtest");
    line.starts_with(['#', ' ']) && !is_other && !starts_subtest
}

/// The reason after `Bail out!`.
fn bail_out(line: &str) -> Option<&str> {
    let (start, reason) = line.split_at_checked(BAIL_OUT.len())?;
    start.eq_ignore_ascii_case(BAIL_OUT).then_some(reason)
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

/// The number that starts the rest of a test point, and what follows it.
fn id(text: &str) -> (Option<u32>, &str) {
    let found = leading_number(text)
        .filter(|(_, rest)| rest.is_empty() || rest.starts_with([' ', '\t', ':']));
    found.map_or((None, text), |(number, rest)| (Some(number), rest))
}

fn case(is_ok: bool, number: u32, text: &str) -> Case {
    let (description, directive) = split_directive(text);
    let verdict = match (is_ok, directive) {
        (true, None) => Verdict::Passed,
        (true, Some(directive)) if starts_with(directive, "TODO") => Verdict::Passed,
        (_, Some(_)) => Verdict::Skipped,
        (false, None) => Verdict::Failed,
    };
    let name = description.trim_start_matches([' ', '\t', '-', ':']).trim_end();
    let name = if name.is_empty() { number.to_string() } else { unescape(name) };
    let message = directive.filter(|_| verdict == Verdict::Skipped).map(unescape);
    Case { message: message.unwrap_or_default(), ..Case::new(name, verdict) }
}

/// The description, and the `SKIP` or `TODO` with its reason. Only the first `#` that stands between
/// spaces can start one.
fn split_directive(text: &str) -> (&str, Option<&str>) {
    for (at, _) in text.match_indices('#') {
        let (before, after) = (&text[..at], &text[at + 1..]);
        if !before.is_empty() && !before.ends_with([' ', '\t']) {
            continue;
        }
        let directive = after.trim_start();
        if starts_with(directive, "SKIP") || starts_with(directive, "TODO") {
            return (before, Some(directive));
        } else if after.starts_with([' ', '\t']) {
            break;
        }
    }
    (text, None)
}

fn starts_with(text: &str, word: &str) -> bool {
    text.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word))
}

fn unescape(text: &str) -> String {
    text.split(r"\\").map(|part| part.replace(r"\#", "#")).collect::<Vec<String>>().join(r"\")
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
        case.add_to_message(value("message:").unwrap_or(line));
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
