//! The screen, the keyboard, the interrupt lines and the font.

use font8x8::legacy::{BASIC_LEGACY, LATIN_LEGACY};

use super::{Machine, map};

/// Pixels along each side of the screen.
pub const SCREEN_SIDE: usize = 256;
/// Black, white, red and blue, as `0xRRGGBB`.
pub const PALETTE: [u32; 4] = [0x00_0000, 0xFF_FFFF, 0xFF_0000, 0x00_00FF];

/// The codes of the arrow keys and Enter. Other keys are ASCII.
#[allow(missing_docs, reason = "they are named after their keys")]
pub mod keys {
    pub const UP: u8 = 1;
    pub const LEFT: u8 = 2;
    pub const DOWN: u8 = 3;
    pub const RIGHT: u8 = 4;
    pub const ENTER: u8 = 13;
    const BACKSPACE: u8 = 8;

    /// Takes the first key from what a terminal or a pipe has sent.
    pub fn take(bytes: &mut &[u8]) -> Option<u8> {
        let (key, rest) = match bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes) {
            [] => return None,
            [0x1B, b'[' | b'O', arrow @ b'A'..=b'D', rest @ ..] => {
                ([UP, DOWN, RIGHT, LEFT][usize::from(arrow - b'A')], rest)
            }
            [b'\r', b'\n', rest @ ..] | [b'\n', rest @ ..] => (ENTER, rest),
            [0x7F, rest @ ..] => (BACKSPACE, rest),
            [key, rest @ ..] => (*key, rest),
        };
        *bytes = rest;
        Some(key)
    }
}

/// A source of interrupts. Its discriminant is its bit in the mask.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Interrupt {
    /// A key was stored.
    Keyboard = 1,
    /// 15 ms have passed.
    Timer = 2,
}

impl Interrupt {
    /// The id that a handler finds in I1.
    pub fn id(self) -> u16 {
        if self == Self::Keyboard { 5 } else { 10 }
    }

    /// The most urgent source among the bits of `requests`.
    pub(crate) fn first(requests: u8) -> Option<Self> {
        [Self::Keyboard, Self::Timer].into_iter().find(|&source| requests & source as u8 != 0)
    }
}

impl Machine {
    /// Requests an interrupt. It stays pending while it is masked.
    pub fn request(&mut self, source: Interrupt) {
        self.cpu.pending |= source as u8;
    }

    /// Stores a key and requests its interrupt, unless the ring is full.
    #[must_use = "a key that was not taken must be offered again"]
    pub fn press(&mut self, key: u8) -> bool {
        let slots = map::KEYS.len() as u8;
        let [read, write] =
            [map::KEY_READ, map::KEY_WRITE].map(|index| self.ram[usize::from(index)] % slots);
        let next = (write + 1) % slots;
        if next != read {
            self.ram[usize::from(map::KEYS.start) + usize::from(write)] = key;
            self.ram[usize::from(map::KEY_WRITE)] = next;
            self.request(Interrupt::Keyboard);
        }
        next != read
    }

    /// How many keys are stored and not yet read.
    pub fn keys_in_ring(&self) -> usize {
        let slots = map::KEYS.len();
        let [read, write] = [map::KEY_READ, map::KEY_WRITE]
            .map(|index| usize::from(self.ram[usize::from(index)]) % slots);
        (write + slots - read) % slots
    }

    /// The screen's memory: 2 bits a pixel, leftmost in the low bits.
    pub fn screen(&self) -> &[u8] {
        self.region(map::SCREEN)
    }

    /// Whether the program has drawn or stored anything on the screen, even black on black.
    pub fn has_drawn(&self) -> bool {
        self.has_drawn
    }

    /// The colours of the pixels in a byte of [`Machine::screen`].
    pub fn colours(byte: u8) -> [u32; 4] {
        [0, 2, 4, 6].map(|shift| PALETTE[usize::from(byte >> shift & 3)])
    }

    /// Replaces the ROM. What `rom` lacks is zero.
    pub fn set_rom(&mut self, rom: &[u8]) {
        let length = rom.len().min(self.rom.len());
        self.rom[..length].copy_from_slice(&rom[..length]);
        self.rom[length..].fill(0);
    }

    /// ASCII and Latin-1, from the public-domain font of the `font8x8` crate.
    pub(super) fn load_font(&mut self) {
        self.rom[..128 * 8].copy_from_slice(BASIC_LEGACY.as_flattened());
        self.rom[160 * 8..256 * 8].copy_from_slice(LATIN_LEGACY.as_flattened());
    }
}
