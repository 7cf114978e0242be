//! Rasterises the fonts, so that the kernel draws text without floating point.

use std::{
    collections::BTreeSet, env, error::Error, fmt::Write, fs, ops::RangeInclusive, path::Path,
};

use ab_glyph::{
    Font, FontRef, GlyphId, OutlinedGlyph, PxScale, Rect, ScaleFont, VariableFont, point,
};

/// Latin, Greek, Cyrillic and common punctuation.
const LETTERS: [RangeInclusive<char>; 9] = [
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

/// Arrows, mathematics, keys, boxes, blocks, shapes and dingbats, which captions use as icons.
const SYMBOLS: [RangeInclusive<char>; 8] =
    ['↔'..='⇩', '∀'..='≥', '⌂'..='⌫', '⏎'..='⏏', '─'..='◿', '☀'..='♯', '⚙'..='⚡', '✁'..='➾'];

/// The height of a line of text, and the rows from its top to its baseline.
const LINE: f32 = 18.0;
const BASELINE: f32 = 13.0;

struct Face<'a> {
    name: &'a str,
    letters: FontRef<'a>,
    /// Each symbol comes from the first of these in which it fits.
    symbols: Vec<FontRef<'a>>,
    /// Pixels to the em.
    size: f32,
    /// Every glyph's advance, if they are all the same.
    cell: Option<f32>,
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=build.rs");
    let sans = FontRef::try_from_slice(dejavu::sans::regular())?;
    let mono = FontRef::try_from_slice(dejavu::sans_mono::regular())?;
    let inter = |name: &'static str, weight: f32| {
        FontRef::try_from_slice(damascene_fonts_inter::INTER_VARIABLE).map(|mut letters| {
            letters.set_variation(b"wght", weight);
            Face {
                name,
                letters,
                symbols: vec![sans.clone(), mono.clone()],
                size: 13.75,
                cell: None,
            }
        })
    };
    let faces = [
        inter("REGULAR", 430.0)?,
        inter("BOLD", 600.0)?,
        Face {
            name: "MONO",
            letters: mono.clone(),
            symbols: vec![mono.clone()],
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

impl<'a> Face<'a> {
    fn scale(&self, font: &FontRef<'_>) -> PxScale {
        let height = font.height_unscaled();
        PxScale::from(self.size * height / font.units_per_em().unwrap_or(height))
    }

    /// A character's outline, `phase` quarters of a pixel to the right. A space has none.
    fn outline(&self, font: &FontRef<'_>, character: char, phase: u8) -> Option<OutlinedGlyph> {
        let at = point(f32::from(phase) / 4.0, BASELINE);
        font.outline_glyph(glyph(font, character).with_scale_and_position(self.scale(font), at))
    }

    fn font_for(&self, character: char) -> Option<&FontRef<'a>> {
        let has_it = |font: &&FontRef<'a>| glyph(font, character).0 != 0;
        if !is_symbol(character) {
            return Some(&self.letters).filter(has_it);
        }
        let mut fonts = self.symbols.iter().filter(has_it);
        fonts.find(|font| self.outline(font, character, 0).is_some_and(stays_in_line))
    }

    /// A `Font` expression and the coverage bytes that it includes. Proportional letters are drawn
    /// at four offsets within a pixel, which is what keeps them evenly spaced. A symbol is drawn
    /// once and advances by whole pixels, so that the parts of a box meet.
    fn rasterise(&self) -> Result<(String, Vec<u8>), Box<dyn Error>> {
        let phases: u8 = if self.cell.is_some() { 1 } else { 4 };
        let (mut glyphs, mut shapes, mut coverage) = (String::new(), String::new(), Vec::new());
        for character in LETTERS.into_iter().chain(SYMBOLS).flatten().collect::<BTreeSet<char>>() {
            let Some(font) = self.font_for(character) else { continue };
            let mut advance = font.as_scaled(self.scale(font)).h_advance(glyph(font, character));
            let mut draw = |phase: u8| shape(self.outline(font, character, phase), &mut coverage);
            if is_symbol(character) {
                advance = advance.floor();
                shapes += &draw(0).repeat(phases.into());
            } else {
                shapes.extend((0..phases).map(draw));
            }
            write!(glyphs, "({character:?}, {}),", (self.cell.unwrap_or(advance) * 4.0).round())?;
        }
        let name = self.name;
        let fields = format!("glyphs: &[{glyphs}], phases: {phases}, shapes: &[{shapes}]");
        Ok((format!(r#"Font {{ {fields}, coverage: include_bytes!("{name}.bin") }}"#), coverage))
    }
}

fn is_symbol(character: char) -> bool {
    SYMBOLS.iter().any(|range| range.contains(&character))
}

/// A soft hyphen is drawn as a hyphen.
fn glyph(font: &FontRef<'_>, character: char) -> GlyphId {
    font.glyph_id(if character == '\u{AD}' { '-' } else { character })
}

/// Repainting counts on a glyph's staying within its line, and near its pen.
fn stays_in_line(outline: OutlinedGlyph) -> bool {
    let Rect { min, max } = outline.px_bounds();
    min.x >= -1.0 && min.y >= 0.0 && max.x <= LINE && max.y <= LINE
}

/// Appends a glyph's pixels to `coverage`, and returns its `Shape` expression.
fn shape(outline: Option<OutlinedGlyph>, coverage: &mut Vec<u8>) -> String {
    let bounds = outline.as_ref().map(OutlinedGlyph::px_bounds).unwrap_or_default();
    let (start, width, height) =
        (coverage.len(), bounds.width() as usize, bounds.height() as usize);
    coverage.resize(start + width * height, 0);
    if let Some(outline) = outline {
        outline.draw(|x, y, amount| {
            coverage[start + y as usize * width + x as usize] =
                (amount.min(1.0) * 255.0).round() as u8
        });
    }
    format!("Shape({start}, {}, {}, {width}, {height}),", bounds.min.x as i8, bounds.min.y as i8)
}
