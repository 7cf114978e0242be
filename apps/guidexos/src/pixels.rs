//! A picture that the runtime draws on for the program.

use alloc::vec::Vec;
use core::ops::Range;

use gx_app::{Error, Result};

use crate::{memory, window::Window};

pub struct Pixels {
    /// Row after row, each `0xRRGGBB`.
    colours: Vec<u32>,
    size: [u32; 2],
}

/// A rectangle, which may reach outside the picture.
#[derive(Clone, Copy)]
pub struct Area {
    pub origin: [i32; 2],
    pub size: [u32; 2],
}

impl Pixels {
    /// A black picture.
    pub fn new(size: [u32; 2]) -> Result<Self> {
        let (mut colours, count) = (Vec::<u32>::new(), size[0] as usize * size[1] as usize);
        colours.try_reserve_exact(count).map_err(|_| Error::OutOfMemory)?;
        colours.resize(count, 0);
        Ok(Self { colours, size })
    }

    pub fn size(&self) -> [u32; 2] {
        self.size
    }

    pub fn clear(&mut self, colour: u32) {
        self.colours.fill(colour);
    }

    pub fn set(&mut self, [x, y]: [i32; 2], colour: u32) {
        let ([x, y], [width, height]) = ([x.cast_unsigned(), y.cast_unsigned()], self.size);
        if x < width && y < height {
            self.colours[(y * width + x) as usize] = colour;
        }
    }

    pub fn fill(&mut self, area: Area, colour: u32) {
        self.for_each_row(area, |row, _| row.fill(colour));
    }

    /// Copies from the program's pixels at `source`, whose rows are `stride` bytes apart.
    pub fn copy_from(&mut self, area: Area, source: u64, stride: u64) {
        self.for_each_row(area, |row, [x, y]| {
            let start: u64 = source.wrapping_add(y * stride + x * 4);
            // In blocks, which is quicker under emulation than the string instructions of `memcpy`.
            let (blocks, rest) = row.as_chunks_mut::<16>();
            let mut address: u64 = start;
            for block in blocks {
                *block = memory::read(core::hint::black_box(address));
                address += 64;
            }
            for (pixel, address) in rest.iter_mut().zip((address..).step_by(4)) {
                *pixel = memory::read(address);
            }
        });
    }

    pub fn show_in(&self, window: Window) -> Result<()> {
        window.show(self.colours.as_ptr() as u64, self.colours.len())
    }

    /// Visits the rows of `area` that are in the picture, with where each starts within `area`.
    fn for_each_row(&mut self, area: Area, mut visit: impl FnMut(&mut [u32], [u64; 2])) {
        let [columns, rows]: [Range<i64>; 2] = [0, 1].map(|axis| {
            let start = i64::from(area.origin[axis]);
            start.max(0)..(start + i64::from(area.size[axis])).min(self.size[axis].into())
        });
        if columns.is_empty() {
            return;
        }
        let [left, top] = area.origin.map(i64::from);
        for y in rows {
            let row: &mut [u32] = &mut self.colours[y as usize * self.size[0] as usize..];
            let row: &mut [u32] = &mut row[columns.start as usize..columns.end as usize];
            visit(row, [(columns.start - left) as u64, (y - top) as u64]);
        }
    }
}
