//! Where a picture's colours come from.

use super::{Error, Header, Picture};

const BLACK_AND_WHITE: [u32; 2] = [0, 0xFF_FFFF];
/// The standard 16 colours of the CGA and the EGA.
const STANDARD: [u32; 16] = [
    0x00_0000, 0x00_00AA, 0x00_AA00, 0x00_AAAA, 0xAA_0000, 0xAA_00AA, 0xAA_5500, 0xAA_AAAA,
    0x55_5555, 0x55_55FF, 0x55_FF55, 0x55_FFFF, 0xFF_5555, 0xFF_55FF, 0xFF_FF55, 0xFF_FFFF,
];
/// The version whose header holds junk in place of a palette.
const WITHOUT_PALETTE: u8 = 3;
/// Marks the palette of 256 colours that ends a file.
const PALETTE_MARK: u8 = 0x0C;
/// Two colours that differ by less than this in every channel are taken for junk.
const MIN_CONTRAST: u8 = 0x40;

/// The colour of each index, as `0xRRGGBB`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Palette(pub(super) [u32; 256]);

impl Palette {
    /// Reads a palette file: 768 or 48 bytes of red, green and blue in 6 or 8 bits, or a picture.
    ///
    /// # Errors
    /// If it is neither, or is a picture that has no palette.
    pub fn parse(file: &[u8]) -> Result<Self, Error> {
        match Picture::parse(file) {
            Ok(picture) => picture.palette.ok_or(Error::NoPalette),
            Err(_) if matches!(file.len(), 48 | 768) => {
                let has_six_bits = file.iter().all(|&channel| channel < 64);
                let widen =
                    |channel: u8| if has_six_bits { channel << 2 | channel >> 4 } else { channel };
                Ok(Self::new(file.as_chunks().0.iter().map(|triple| colour(triple.map(widen)))))
            }
            Err(_) => Err(Error::NotPalette(file.len())),
        }
    }

    /// Indexes past the last of `colours` are grey, each as bright as its number.
    pub(super) fn new(colours: impl IntoIterator<Item = u32>) -> Self {
        let mut colours = colours.into_iter();
        Self(core::array::from_fn(|index| colours.next().unwrap_or(index as u32 * 0x01_0101)))
    }

    /// The palette that a picture holds or implies. `data` is all that follows its header.
    pub(super) fn of(header: &Header, data: &[u8]) -> Option<Self> {
        let stored = header.palette;
        let is_junk = header.version == WITHOUT_PALETTE;
        Some(match (header.bits, header.planes) {
            (8, 1) => {
                let [PALETTE_MARK, triples @ ..] = data.last_chunk::<769>()? else { return None };
                Self::new(triples.as_chunks().0.iter().copied().map(colour))
            }
            (8, _) => return None,
            (1, 1) if is_junk || !has_two_colours(&stored) => Self::new(BLACK_AND_WHITE),
            _ if is_junk => Self::new(STANDARD),
            (2, 1) if stored[2..4] == [[0; 3]; 2] => Self::new(cga(stored[0][0], stored[1][0])),
            _ if stored == [[0; 3]; 16] => Self::new(STANDARD),
            _ => Self::new(stored.map(colour)),
        })
    }
}

fn colour([red, green, blue]: [u8; 3]) -> u32 {
    u32::from_be_bytes([0, red, green, blue])
}

/// Whether a header's first two colours were chosen for a two-colour picture. Many writers leave
/// zeros, the CGA's settings or the start of the standard palette there.
fn has_two_colours(stored: &[[u8; 3]; 16]) -> bool {
    let has_contrast =
        (0..3).any(|channel| stored[0][channel].abs_diff(stored[1][channel]) >= MIN_CONTRAST);
    let is_cga =
        stored[..2].iter().all(|&[setting, green, blue]| setting & 0x0F | green | blue == 0);
    let is_standard = matches!(stored[..3], [[0, 0, 0], [0, 0, 1..=255], [0, 1..=255, 0]]);
    has_contrast && !is_cga && !is_standard
}

/// The four colours that a CGA shows with these settings.
fn cga(background: u8, foreground: u8) -> [u32; 4] {
    const COLOUR_BURST: u8 = 1 << 7;
    const CYAN_AND_WHITE: u8 = 1 << 6;
    const BRIGHT: u8 = 1 << 5;
    let [one, two, three] = match (foreground & CYAN_AND_WHITE != 0, foreground & COLOUR_BURST != 0)
    {
        (true, true) => [3, 5, 7],
        (true, false) => [3, 4, 7],
        (false, _) => [2, 4, 6],
    };
    let bright = if foreground & BRIGHT != 0 { 8 } else { 0 };
    [usize::from(background >> 4), one + bright, two + bright, three + bright]
        .map(|index| STANDARD[index])
}
