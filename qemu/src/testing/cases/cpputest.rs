//! The console output of CppUTest. Without `-v` it names only the cases that fail.

use super::{Case, Cases, Verdict, add_unnamed, count, leading_number, split_name, split_place};

const FAILURE: &str = " error: Failure in ";

pub fn read(lines: &[&str]) -> Option<Cases> {
    let (mut read, mut cases) = (Cases::default(), Vec::<Case>::new());
    // The case that has started, and what it has printed.
    let mut running: Option<(Case, Vec<&str>)> = None;
    let (mut has_summary, mut is_in_message) = (false, false);
    for &whole in lines {
        let mut line = whole;
        if running.is_none()
            && let Some((name, rest)) = split_name(line)
        {
            let verdict =
                if name.starts_with("IGNORE_") { Verdict::Skipped } else { Verdict::Passed };
            running = Some((Case::new(name.trim_start_matches("IGNORE_"), verdict), Vec::new()));
            line = rest;
        }
        if let Some(totals) = summary(line) {
            let failed = count(&cases, Verdict::Failed);
            let all = [totals.ran + totals.ignored, failed, totals.ignored];
            add_unnamed(&mut cases, all, read.cases.len());
            read.flaw = read.flaw.or(totals.flaw(&cases));
            read.cases.append(&mut cases);
            (has_summary, running) = (true, None);
        } else if let Some((place, name)) = line.split_once(FAILURE) {
            if running.is_none() && cases.last().is_none_or(|last| last.name != name) {
                cases.push(Case::new(name, Verdict::Failed));
            }
            let case = current(&mut running, &mut cases)?;
            case.verdict = Verdict::Failed;
            case.place = split_place(place).map(|(file, line, _)| (file.into(), line));
            is_in_message = true;
        } else if is_in_message && !line.is_empty() {
            current(&mut running, &mut cases)?.add_to_message(line.trim_start_matches('\t'));
        } else if let Some((case, mut printed)) = running.take() {
            is_in_message = false;
            let before_time = without_time(line);
            printed.push(before_time.unwrap_or(line));
            match before_time {
                Some(_) => cases.push(case.with_output(&printed)),
                None => running = Some((case, printed)),
            }
        } else {
            is_in_message = false;
        }
    }
    if !cases.is_empty() {
        let last = running.map(|(case, _)| format!(", in {}", case.name)).unwrap_or_default();
        read.flaw.get_or_insert(format!("it ended without CppUTest's summary{last}"));
        read.cases.append(&mut cases);
    }
    (has_summary || read.flaw.is_some()).then_some(read)
}

fn current<'a>(
    running: &'a mut Option<(Case, Vec<&str>)>,
    cases: &'a mut [Case],
) -> Option<&'a mut Case> {
    running.as_mut().map(|(case, _)| case).or(cases.last_mut())
}

/// The counts of a summary. It counts failed checks, of which a case may have several.
struct Totals {
    is_ok: bool,
    ran: usize,
    ignored: usize,
}

impl Totals {
    fn flaw(&self, cases: &[Case]) -> Option<String> {
        let (counted, seen) = (self.ran + self.ignored, cases.len());
        if counted != seen {
            return Some(format!("its summary has {counted} tests, but its lines have {seen}"));
        }
        (!self.is_ok && count(cases, Verdict::Failed) == 0).then(|| "its summary has errors".into())
    }
}

/// `OK (3 tests, 2 ran, 9 checks, 1 ignored, 0 filtered out, 1 ms)`, or `Errors (1 failures, ...`.
fn summary(line: &str) -> Option<Totals> {
    let (word, counts) = line.strip_suffix(" ms)")?.split_once(" (")?;
    let count = |what: &str| {
        let mut all = counts.split(", ").filter_map(leading_number);
        all.find(|(_, rest)| rest.trim() == what).map(|(count, _)| count as usize)
    };
    let totals = Totals { is_ok: word == "OK", ran: count("ran")?, ignored: count("ignored")? };
    (totals.is_ok || word == "Errors").then_some(totals)
}

/// What a case has printed before the closing ` - 3 ms`.
fn without_time(line: &str) -> Option<&str> {
    let (before, time) = line.strip_suffix(" ms")?.rsplit_once(" - ")?;
    time.parse::<u64>().is_ok().then_some(before)
}
