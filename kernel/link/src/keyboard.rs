//! The keyboard layouts. The kernel reads keys by one, and the host picks keys to type by the same.

use core::{fmt, str::FromStr};

use pc_keyboard::layouts::{self, AnyLayout};

/// Each layout's name, another name for it, and its keys.
type Entry = (&'static str, &'static str, fn() -> AnyLayout);

const LAYOUTS: [Entry; 10] = [
    ("us", "en-us", || AnyLayout::Us104Key(layouts::Us104Key)),
    ("uk", "gb", || AnyLayout::Uk105Key(layouts::Uk105Key)),
    ("de", "qwertz", || AnyLayout::De105Key(layouts::De105Key)),
    ("fr", "azerty", || AnyLayout::Azerty(layouts::Azerty)),
    ("no", "nb", || AnyLayout::No105Key(layouts::No105Key)),
    ("se", "fi", || AnyLayout::FiSe105Key(layouts::FiSe105Key)),
    ("jp", "ja", || AnyLayout::Jis109Key(layouts::Jis109Key)),
    ("colemak", "us(colemak)", || AnyLayout::Colemak(layouts::Colemak)),
    ("dvorak", "us(dvorak)", || AnyLayout::Dvorak104Key(layouts::Dvorak104Key)),
    ("dvp", "us(dvp)", || AnyLayout::DVP104Key(layouts::DVP104Key)),
];

/// A keyboard layout. The default is `us`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Layout(usize);

/// The name is that of no layout.
#[derive(Debug)]
pub struct UnknownLayout;

impl Layout {
    /// Every layout.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..LAYOUTS.len()).map(Self)
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        LAYOUTS[self.0].0
    }

    /// What its keys mean.
    pub fn keys(self) -> AnyLayout {
        LAYOUTS[self.0].2()
    }
}

impl FromStr for Layout {
    type Err = UnknownLayout;

    fn from_str(wanted: &str) -> Result<Self, UnknownLayout> {
        let is_wanted = |(name, other, _): &Entry| {
            wanted.eq_ignore_ascii_case(name) || wanted.eq_ignore_ascii_case(other)
        };
        LAYOUTS.iter().position(is_wanted).map(Self).ok_or(UnknownLayout)
    }
}

impl fmt::Display for UnknownLayout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("no such keyboard layout; the layouts are")?;
        Layout::all().try_for_each(|layout| write!(f, " {}", layout.name()))
    }
}

impl core::error::Error for UnknownLayout {}

/// The bytes by which `pc-keyboard` knows a byte of set 1. It looks for the Japanese keys `ro` and
/// `yen` behind the prefix 0xE0, which keyboards do not send with them.
pub fn as_expected(byte: u8) -> impl Iterator<Item = u8> {
    matches!(byte & 0x7F, 0x73 | 0x7D).then_some(0xE0).into_iter().chain([byte])
}
