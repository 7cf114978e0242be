//! Points and rectangles, in pixels.

use core::ops::{Add, Sub};

/// A position, an offset or a size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Point {
    /// To the right.
    pub x: i32,
    /// Down.
    pub y: i32,
}

/// The point (`x`, `y`).
pub const fn point(x: i32, y: i32) -> Point {
    Point { x, y }
}

impl Add for Point {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        point(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        point(self.x - other.x, self.y - other.y)
    }
}

/// A rectangle. It is empty unless both its sides are positive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "the top left corner and the size")]
pub struct Rect {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

/// The rectangle with its top left at (`x`, `y`).
pub const fn rect(x: i32, y: i32, width: i32, height: i32) -> Rect {
    Rect { x, y, width, height }
}

impl Rect {
    pub(crate) fn at(origin: Point, size: Point) -> Self {
        rect(origin.x, origin.y, size.x, size.y)
    }

    pub(crate) fn sized(size: Point) -> Self {
        rect(0, 0, size.x, size.y)
    }

    /// The top left corner.
    pub fn origin(self) -> Point {
        point(self.x, self.y)
    }

    /// The width and height.
    pub fn size(self) -> Point {
        point(self.width, self.height)
    }

    pub(crate) fn right(self) -> i32 {
        self.x + self.width
    }

    pub(crate) fn bottom(self) -> i32 {
        self.y + self.height
    }

    pub(crate) fn centre(self) -> Point {
        point(self.x + self.width / 2, self.y + self.height / 2)
    }

    pub(crate) fn is_empty(self) -> bool {
        self.width <= 0 || self.height <= 0
    }

    pub(crate) fn contains(self, at: Point) -> bool {
        (self.x..self.right()).contains(&at.x) && (self.y..self.bottom()).contains(&at.y)
    }

    pub(crate) fn covers(self, other: Self) -> bool {
        self.x <= other.x
            && self.y <= other.y
            && self.right() >= other.right()
            && self.bottom() >= other.bottom()
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        !self.intersect(other).is_empty()
    }

    pub(crate) fn intersect(self, other: Self) -> Self {
        let (x, y) = (self.x.max(other.x), self.y.max(other.y));
        rect(x, y, self.right().min(other.right()) - x, self.bottom().min(other.bottom()) - y)
    }

    pub(crate) fn union(self, other: Self) -> Self {
        let (x, y) = (self.x.min(other.x), self.y.min(other.y));
        rect(x, y, self.right().max(other.right()) - x, self.bottom().max(other.bottom()) - y)
    }

    /// Its parts above, below, left of and right of a `hole` that overlaps it. Any may be empty.
    pub(crate) fn around(self, hole: Self) -> [Self; 4] {
        let hole = hole.intersect(self);
        [
            Self { height: hole.y - self.y, ..self },
            Self { y: hole.bottom(), height: self.bottom() - hole.bottom(), ..self },
            Self { x: self.x, width: hole.x - self.x, ..hole },
            Self { x: hole.right(), width: self.right() - hole.right(), ..hole },
        ]
    }

    pub(crate) fn moved(self, by: Point) -> Self {
        Self::at(self.origin() + by, self.size())
    }

    /// Smaller by `x` on the left and right and by `y` above and below; larger if negative.
    pub(crate) fn inset(self, x: i32, y: i32) -> Self {
        rect(self.x + x, self.y + y, self.width - 2 * x, self.height - 2 * y)
    }
}
