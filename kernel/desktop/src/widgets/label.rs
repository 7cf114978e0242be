//! How much room a label takes.

use crate::{
    draw::{LINE, REGULAR},
    geometry::{Point, Rect, rect},
};

/// guideXOS wraps a label that is longer than its window's width less this.
const WRAP_MARGIN: i32 = 16;
const MAX_LINES: usize = 3;
/// The least room between a label and the window's edge.
const EDGE_MARGIN: i32 = 2;

/// The place of a label whose top left is `at`.
pub fn place(text: &str, at: Point, window_width: i32) -> Rect {
    let (text, wrap_width) = (text.trim_end(), window_width - WRAP_MARGIN);
    let max_width = window_width - EDGE_MARGIN - at.x;
    if REGULAR.width(text, wrap_width) <= wrap_width {
        return rect(at.x, at.y, max_width, LINE);
    }
    // An indented label wraps sooner, so that the edge takes no words out of its middle.
    let width = wrap_width.min(max_width);
    let lines = REGULAR.wrap(text, width).take(MAX_LINES).count();
    rect(at.x, at.y, width, lines as i32 * LINE)
}
