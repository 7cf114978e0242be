//! The icons on the wallpaper: the file browser, what is at the root, and the programs.

use alloc::{string::String, vec::Vec};

use gx_fs::{FileSystem, Item, Path};

use crate::{
    browser,
    client::Shown,
    draw::{Align, Canvas, Colour, Icon, LINE, REGULAR, Radii},
    geometry::{Point, Rect, point, rect},
    menu::Choice,
    programs, theme,
};

const CELL: Point = point(96, 78);
const MARGIN: i32 = 12;
const TILE: i32 = 44;
const COLUMNS: i32 = 2;

struct Shortcut {
    caption: String,
    icon: Icon,
    colour: Colour,
    choice: Choice,
}

/// There are none until [`Icons::fill`] is called.
#[derive(Default)]
pub struct Icons {
    shortcuts: Vec<Shortcut>,
    rows: i32,
}

impl Icons {
    /// Lists as many as fit in a work area of this height.
    pub fn fill(&mut self, files: &FileSystem, height: i32) {
        self.rows = ((height - 2 * MARGIN) / CELL.y).max(1);
        let folder = |caption: String, path: Path| Shortcut {
            caption,
            icon: Icon::FOLDER,
            colour: theme::FOLDER_TILE,
            choice: Choice::Browse(path),
        };
        let program = |path: Path| Shortcut {
            caption: path.name().rsplit_once('.').map_or(path.name(), |(stem, _)| stem).into(),
            icon: Icon::PROGRAM,
            colour: theme::ACCENT,
            choice: Choice::Launch(path),
        };
        let at_root = |Item { name, file }: Item| match (Path::new(&name), file) {
            (path, None) => folder(name, path),
            (path, _) if programs::is_in_menu(&name) => program(path),
            (path, _) => Shortcut {
                caption: name,
                icon: Icon::PAGE,
                colour: theme::PANEL_ACTIVE,
                choice: Choice::Open(path),
            },
        };
        let mut root: Vec<Item> = files.list(&Path::default()).unwrap_or_default();
        root.sort_by_key(|item| item.file.is_none());
        let others = programs::all(files).into_iter().filter(|path| !path.parent().is_root());
        self.shortcuts = [folder(browser::TITLE.into(), Path::default())]
            .into_iter()
            .chain(root.into_iter().map(at_root).take(self.rows as usize - 1))
            .chain(others.map(program))
            .take((self.rows * COLUMNS) as usize)
            .collect();
    }

    /// The strip of the screen that is theirs, if there are any.
    pub fn place(&self) -> Option<Rect> {
        let place: Rect = rect(0, 0, MARGIN + COLUMNS * CELL.x, MARGIN + self.rows * CELL.y);
        (!self.shortcuts.is_empty()).then_some(place)
    }

    pub fn cell(&self, index: usize) -> Rect {
        let (column, row) = (index as i32 / self.rows, index as i32 % self.rows);
        Rect::at(point(MARGIN + column * CELL.x, MARGIN + row * CELL.y), CELL)
    }

    pub fn index_at(&self, at: Point) -> Option<usize> {
        (0..self.shortcuts.len()).find(|&index| self.cell(index).contains(at))
    }

    pub fn choice(&self, index: usize) -> Option<Choice> {
        self.shortcuts.get(index).map(|shortcut| shortcut.choice.clone())
    }

    /// Visits each caption, with its index.
    pub fn show(&self, visit: &mut dyn FnMut(Shown<'_>, usize)) {
        for (index, Shortcut { caption, .. }) in self.shortcuts.iter().enumerate() {
            visit(Shown { text: caption, place: self.cell(index), clickable: true }, index);
        }
    }

    pub fn paint(&self, canvas: &mut Canvas<'_>, hovered: Option<usize>) {
        for (index, Shortcut { caption, icon, colour, .. }) in self.shortcuts.iter().enumerate() {
            let cell: Rect = self.cell(index);
            if !cell.overlaps(canvas.clip()) {
                continue;
            }
            if hovered == Some(index) {
                canvas.fill_rounded(cell, Radii::all(8), theme::PANEL_RAISED);
            }
            let tile: Rect = rect(cell.centre().x - TILE / 2, cell.y + 7, TILE, TILE);
            canvas.fill_rounded(tile, Radii::all(10), *colour);
            canvas.large_icon_in(tile, *icon, theme::WHITE);
            let line: Rect = rect(cell.x, tile.bottom() + 3, cell.width, LINE);
            let caption = gxm_core::text::printable(caption);
            canvas.label(line, &caption, &REGULAR, theme::WHITE, Align::Centre);
        }
    }
}
