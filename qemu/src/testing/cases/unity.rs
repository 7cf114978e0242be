//! The lines of the Unity test framework, and of its fixtures.

use super::{Case, Cases, Verdict, split_place};

const WORDS: [(&str, Verdict); 3] =
    [(":PASS", Verdict::Passed), (":FAIL", Verdict::Failed), (":IGNORE", Verdict::Skipped)];
/// Fixtures start with this. Unless they are verbose, a case that passes is only a dot.
const FIXTURE: &str = "Unity test run ";

pub fn read(lines: &[&str]) -> Option<Cases> {
    let (mut read, mut summed, mut has_summary) = (Cases::default(), 0, false);
    let is_fixture = lines.iter().any(|line| line.starts_with(FIXTURE));
    for (index, line) in lines.iter().enumerate() {
        if let Some(case) = case(line) {
            read.cases.push(case);
        } else if let Some(totals) = summary(line) {
            let passed = totals[0].saturating_sub(totals[1] + totals[2]);
            let unnamed = passed.saturating_sub(count(&read.cases[summed..], Verdict::Passed));
            if is_fixture && unnamed > 0 {
                for _ in 0..unnamed.min(super::MAX_CASES.saturating_sub(read.cases.len()) + 1) {
                    let name = (read.cases.len() + 1).to_string();
                    read.cases.push(Case {
                        name,
                        verdict: Verdict::Passed,
                        message: String::new(),
                        place: None,
                    });
                }
            }
            let closing_line = lines[index + 1..].iter().find(|line| !line.is_empty());
            read.flaw = read.flaw.or(check(&read.cases[summed..], totals, closing_line.copied()));
            (summed, has_summary) = (read.cases.len(), true);
        }
    }
    if summed < read.cases.len() || (is_fixture && !has_summary) {
        read.flaw.get_or_insert("it ended without Unity's summary".into());
    }
    (has_summary || read.flaw.is_some()).then_some(read)
}

fn count(cases: &[Case], verdict: Verdict) -> usize {
    cases.iter().filter(|case| case.verdict == verdict).count()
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

/// `FILE:LINE:NAME:PASS`, and the like. What the test printed may come before it on the line.
fn case(line: &str) -> Option<Case> {
    if let Some((name, _)) = line.strip_prefix("TEST(").and_then(|rest| rest.split_once(") PASS")) {
        let name = format!("TEST({name})");
        return Some(Case { name, verdict: Verdict::Passed, message: String::new(), place: None });
    }
    // The first word counts: a message may quote another.
    let found = WORDS.iter().filter_map(|(word, verdict)| {
        let ends = |at: &usize| {
            line[at + word.len()..].chars().next().is_none_or(|next| ": ".contains(next))
        };
        let at = line.match_indices(word).map(|(at, _)| at).find(ends)?;
        Some((at, &line[at + word.len()..], *verdict))
    });
    let (at, message, verdict) = found.min_by_key(|(at, ..)| *at)?;

    let (mut head, mut last) = (&line[..at], None);
    while let Some((file, number, rest)) = split_place(head) {
        if let Some(name) = rest.strip_prefix(':').filter(|name| !name.is_empty()) {
            last = Some((file, number, name));
            if file.contains('.') {
                break;
            }
        }
        head = rest;
    }
    let (file, number, name) = last?;
    // A fixture puts its dots, or the case's name, first.
    let file = file.rsplit(')').next().unwrap_or(file);
    let file = if file.starts_with("./") || file.starts_with("../") {
        file
    } else {
        file.trim_start_matches(['.', '!'])
    };
    let message =
        if verdict == Verdict::Passed { "" } else { message.trim_start_matches(':').trim() };
    Some(Case {
        name: name.into(),
        verdict,
        message: message.into(),
        place: Some((file.into(), number)),
    })
}
