//! Numbers the frames of a backtrace, and keeps a deep one short.

use std::collections::HashMap;

use super::Frame;

/// The longest cycle of calls that is folded.
const MAX_CYCLE: usize = 32;
/// A cycle is folded if it comes at least this often.
const MIN_REPEATS: usize = 4;
/// At most how many lines a backtrace has. The middle of a longer one is left out.
const MAX_LINES: usize = 60;

pub fn lines(calls: &[u64], frames_at: impl Fn(u64) -> Vec<Frame>) -> Vec<String> {
    let mut known: HashMap<u64, Vec<String>> = HashMap::new();
    let (mut lines, mut number, mut rest) = (Vec::<String>::new(), 0, calls);
    while !rest.is_empty() {
        let (length, repeats) = cycle(rest);
        let first = number;
        for &call in &rest[..length] {
            let describe = || frames_at(call).iter().map(Frame::to_string).collect();
            for frame in known.entry(call).or_insert_with(describe) {
                lines.push(format!("{number:>4}: {frame}"));
                number += 1;
            }
        }
        let (count, more) = (number - first, repeats - 1);
        match count {
            _ if more == 0 => {}
            0 => {}
            1 => lines.push(format!("      ... this frame repeats {more} more times")),
            _ => lines.push(format!("      ... these {count} frames repeat {more} more times")),
        }
        number += count * more;
        rest = &rest[length * repeats..];
    }
    if lines.len() > MAX_LINES {
        let middle = MAX_LINES * 2 / 3..lines.len() - MAX_LINES / 3 + 1;
        let note = format!("      ... {} lines are left out", middle.len());
        lines.splice(middle, [note]);
    }
    lines
}

/// The length of the cycle that `calls` start with, and how often it comes. Without one both are 1.
fn cycle(calls: &[u64]) -> (usize, usize) {
    let repeats = |length: usize| {
        (length, calls.chunks_exact(length).take_while(|next| *next == &calls[..length]).count())
    };
    (1..=MAX_CYCLE).map(repeats).find(|(_, repeats)| *repeats >= MIN_REPEATS).unwrap_or((1, 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn named(call: u64) -> Vec<Frame> {
        vec![Frame { function: format!("f{call}"), place: None, is_inlined: false }]
    }

    #[test]
    fn cycles_are_folded_and_the_rest_is_bounded() {
        let calls: Vec<u64> = [&[9][..], &[1, 2].repeat(500), &[3]].concat();
        let expected = [
            "   0: f9",
            "   1: f1",
            "   2: f2",
            "      ... these 2 frames repeat 499 more times",
            "1001: f3",
        ];
        assert_eq!(lines(&calls, named), expected);

        let uneven = lines(&(0..1000).collect::<Vec<u64>>(), named);
        assert_eq!(
            (uneven.len(), &*uneven[40], &*uneven[59]),
            (MAX_LINES, "      ... 941 lines are left out", " 999: f999")
        );
    }
}
