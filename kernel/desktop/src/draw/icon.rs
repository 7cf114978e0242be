//! Small pictures, drawn as text. The characters ` .+#` are four thicknesses of ink.

use super::{Canvas, Colour};
use crate::geometry::{Point, Rect, point};

#[derive(Clone, Copy)]
pub struct Icon(&'static [&'static str]);

#[rustfmt::skip]
impl Icon {
    pub const CLOSE: Self = Self(&[
        "#.      .#",
        ".#.    .#.",
        " .#.  .#. ",
        "  .#..#.  ",
        "   .##.   ",
        "   .##.   ",
        "  .#..#.  ",
        " .#.  .#. ",
        ".#.    .#.",
        "#.      .#",
    ]);
    pub const MINIMIZE: Self = Self(&["##########"]);
    pub const MAXIMIZE: Self = Self(&[
        "+########+",
        "#        #",
        "#        #",
        "#        #",
        "#        #",
        "#        #",
        "#        #",
        "#        #",
        "#        #",
        "+########+",
    ]);
    pub const TOMBSTONE: Self = Self(&[
        "  .+##+.  ",
        " .#.  .#. ",
        " +.    .+ ",
        " # #### # ",
        " #      # ",
        " # #### # ",
        " #      # ",
        " #      # ",
        " #      # ",
        "##########",
    ]);
    pub const CHEVRON: Self = Self(&[
        "++      ++",
        ".#+    +#.",
        " .#+  +#. ",
        "  .#++#.  ",
        "   .##.   ",
        "    ..    ",
    ]);
    pub const GRIP: Self = Self(&[
        "      #",
        "     # ",
        "    #  ",
        "   #   ",
        "  #   #",
        " #   # ",
        "#   #  ",
    ]);
    pub const FOLDER: Self = Self(&[
        "+####+        ",
        "######+       ",
        "#############+",
        "#............#",
        "##############",
        "##############",
        "##############",
        "##############",
        "##############",
        "##############",
        "+############+",
    ]);
    pub const PROGRAM: Self = Self(&[
        "+############+",
        "##############",
        "##############",
        "#            #",
        "#    #+.     #",
        "#    ###+.   #",
        "#    ####+   #",
        "#    ###+.   #",
        "#    #+.     #",
        "#            #",
        "+############+",
    ]);
    pub const PAGE: Self = Self(&[
        "+#####+   ",
        "#     ##. ",
        "#     #.#.",
        "#     +###",
        "#        #",
        "# ++++++ #",
        "#        #",
        "# ++++++ #",
        "#        #",
        "# ++++   #",
        "#        #",
        "+########+",
    ]);
    pub const POINTER_EDGE: Self = Self(&[
        "#.          ",
        "##.         ",
        "###.        ",
        "####.       ",
        "#####.      ",
        "######.     ",
        "#######.    ",
        "########.   ",
        "#########.  ",
        "##########. ",
        "###########.",
        "###########+",
        "#######+    ",
        "###+####.   ",
        "##. +###+   ",
        "+.  .####   ",
        "     +###.  ",
        "     .++.   ",
    ]);
    pub const POINTER_FACE: Self = Self(&[
        "         ",
        "         ",
        " #       ",
        " ##      ",
        " ###     ",
        " ####    ",
        " #####   ",
        " ######  ",
        " ####### ",
        " ########",
        " #####+++",
        " ##+##   ",
        " #+ +#+  ",
        " +   ##  ",
        "     +#+ ",
        "      ## ",
    ]);
}

impl Icon {
    pub fn size(self) -> Point {
        point(self.0[0].len() as i32, self.0.len() as i32)
    }

    #[inline(always)]
    fn alpha(self, at: Point) -> u8 {
        match self.0[at.y as usize].as_bytes()[at.x as usize] {
            b'#' => 255,
            b'+' => 160,
            b'.' => 70,
            _ => 0,
        }
    }
}

impl Canvas<'_> {
    pub fn icon(&mut self, origin: Point, icon: Icon, colour: Colour) {
        self.shade(Rect::at(origin, icon.size()), colour, |at| icon.alpha(at - origin));
    }

    /// The same as [`Self::icon_in`], at twice the size.
    pub fn large_icon_in(&mut self, place: Rect, icon: Icon, colour: Colour) {
        let (origin, size) = (place.centre() - icon.size(), icon.size() + icon.size());
        self.shade(Rect::at(origin, size), colour, |at| {
            icon.alpha(point((at.x - origin.x) / 2, (at.y - origin.y) / 2))
        });
    }

    pub fn icon_in(&mut self, place: Rect, icon: Icon, colour: Colour) {
        let size = icon.size();
        self.icon(place.centre() - point(size.x / 2, size.y / 2), icon, colour);
    }
}
