//! Rasterises the fonts, so that the kernel draws text without floating point.

use std::{env, error::Error, fmt::Write, fs, ops::RangeInclusive, path::Path};

use ab_glyph::{Font, FontRef, PxScale, ScaleFont, VariableFont, point};

/// Latin, Greek, Cyrillic and common punctuation.
const CHARACTERS: [RangeInclusive<char>; 9] = [
    ' '..='~',
    '\u{A0}'..='ſ',
    'ƒ'..='ƒ',
    'ˆ'..='˜',
    'Α'..='ω',
    'Ё'..='ё',
    '–'..='›',
    '€'..='™',
    '←'..='↓',
];
/// Box drawing and blocks, for the console.
const BOXES: RangeInclusive<char> = '─'..='▓';
/// Rows from the top of a line of text to its baseline.
const BASELINE: f32 = 13.0;

struct Face<'a> {
    name: &'a str,
    font: FontRef<'a>,
    /// Pixels to the em.
    size: f32,
    /// Every glyph's advance, if they are all the same.
    cell: Option<f32>,
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let inter = |weight: f32| {
        FontRef::try_from_slice(damascene_fonts_inter::INTER_VARIABLE).map(|mut font| {
            font.set_variation(b"wght", weight);
            font
        })
    };
    let faces = [
        Face { name: "REGULAR", font: inter(430.0)?, size: 13.75, cell: None },
        Face { name: "BOLD", font: inter(600.0)?, size: 13.75, cell: None },
        Face {
            name: "MONO",
            font: FontRef::try_from_slice(dejavu::sans_mono::regular())?,
            size: 13.3,
            cell: Some(8.0),
        },
    ];
    let out = env::var("OUT_DIR")?;
    for face in faces {
        let (source, coverage) = face.rasterise()?;
        fs::write(Path::new(&out).join(format!("{}.rs", face.name)), source)?;
        fs::write(Path::new(&out).join(format!("{}.bin", face.name)), coverage)?;
    }
    Ok(())
}

impl Face<'_> {
    /// A `Font` expression and the coverage bytes that it includes. Proportional glyphs are drawn
    /// at four offsets within a pixel, which is what keeps letters evenly spaced.
    fn rasterise(&self) -> Result<(String, Vec<u8>), Box<dyn Error>> {
        let units = self.font.units_per_em().ok_or("the font has no em size")?;
        let scale = PxScale::from(self.size * self.font.height_unscaled() / units);
        let phases: u8 = if self.cell.is_some() { 1 } else { 4 };
        let (mut glyphs, mut shapes, mut coverage) =
            (String::new(), String::new(), Vec::<u8>::new());

        for character in CHARACTERS.into_iter().chain(self.cell.map(|_| BOXES)).flatten() {
            let id = self.font.glyph_id(if character == '\u{AD}' { '-' } else { character });
            if id.0 == 0 {
                continue;
            }
            let advance = self.cell.unwrap_or(self.font.as_scaled(scale).h_advance(id));
            write!(glyphs, "({character:?}, {}),", (advance * 4.0).round())?;
            for phase in 0..phases {
                let glyph =
                    id.with_scale_and_position(scale, point(f32::from(phase) / 4.0, BASELINE));
                let outline = self.font.outline_glyph(glyph);
                let bounds =
                    outline.as_ref().map(|outline| outline.px_bounds()).unwrap_or_default();
                let (start, width, height) =
                    (coverage.len(), bounds.width() as usize, bounds.height() as usize);
                coverage.resize(start + width * height, 0);
                if let Some(outline) = outline {
                    outline.draw(|x, y, amount| {
                        coverage[start + y as usize * width + x as usize] =
                            (amount.min(1.0) * 255.0).round() as u8
                    });
                }
                write!(
                    shapes,
                    "Shape({start}, {}, {}, {width}, {height}),",
                    bounds.min.x as i8, bounds.min.y as i8
                )?;
            }
        }
        let name = self.name;
        Ok((
            format!(
                r#"Font {{ glyphs: &[{glyphs}], phases: {phases}, shapes: &[{shapes}], coverage: include_bytes!("{name}.bin") }}"#
            ),
            coverage,
        ))
    }
}
