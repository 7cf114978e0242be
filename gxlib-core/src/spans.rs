//! Sets of byte ranges.

use alloc::vec::Vec;
use core::ops::Range;

/// The parts of `whole` that none of `covered` touches, in order. An empty range splits a gap.
pub fn gaps(whole: Range<u64>, covered: impl IntoIterator<Item = Range<u64>>) -> Vec<Range<u64>> {
    let mut covered: Vec<Range<u64>> = covered.into_iter().collect();
    covered.sort_unstable_by_key(|range| range.start);
    covered.push(whole.end..whole.end);

    let mut gaps = Vec::new();
    let mut next = whole.start;
    for range in covered {
        let gap = next..range.start.min(whole.end);
        if !gap.is_empty() {
            gaps.push(gap);
        }
        next = next.max(range.end);
    }
    gaps
}
