//! The layouts of the .NET objects that calls take and give. Each starts with a pointer to its type.

use alloc::string::String;

use super::heap;
use crate::{input::Key, memory, program};

/// In a string or an array: how many items it has.
const LENGTH: u64 = 8;
const STRING_TEXT: u64 = 12;
const ARRAY_ITEMS: u64 = 16;
/// In an image: the array, and then the bytes in a pixel, the width and the height.
const IMAGE_ARRAY: u64 = 8;
const IMAGE_FORMAT: u64 = 16;
const IMAGE_SIZE: u64 = 20;
const IMAGE_END: u64 = 32;
const DELEGATE_TARGET: u64 = 8;
const DELEGATE_FUNCTION: u64 = 32;

/// The most UTF-16 units in a string.
const MAX_STRING_LENGTH: u32 = 1 << 20;

pub fn read_string(string: u64) -> String {
    let length: u32 = memory::read(string.wrapping_add(LENGTH));
    if length > MAX_STRING_LENGTH {
        program::fail(format_args!(
            "the string at {string:#x} has a length of {length}; the limit is {MAX_STRING_LENGTH}"
        ));
    }
    let units = (0..u64::from(length)).map(|index| memory::read(string + STRING_TEXT + 2 * index));
    char::decode_utf16(units).map(|unit| unit.unwrap_or(char::REPLACEMENT_CHARACTER)).collect()
}

/// An `Image`, by its address.
#[derive(Clone, Copy)]
pub struct Image(pub u64);

impl Image {
    /// A black image, if there is memory for it.
    pub fn new([width, height]: [u32; 2]) -> Option<Self> {
        let count: u32 = width * height;
        let image: u64 = heap::allocate_permanent(IMAGE_END + ARRAY_ITEMS + 4 * u64::from(count))?;
        let array: u64 = image + IMAGE_END;
        memory::write(image + IMAGE_ARRAY, array);
        memory::write(image + IMAGE_FORMAT, [4, width, height]);
        memory::write(array + LENGTH, count);
        Some(Self(image))
    }

    pub fn size(self) -> [u32; 2] {
        memory::read(self.0.wrapping_add(IMAGE_SIZE))
    }

    /// The address of the first pixel. It ends the program if there are fewer than `size` needs.
    pub fn pixels(self, [width, height]: [u32; 2]) -> u64 {
        let array: u64 = memory::read(self.0.wrapping_add(IMAGE_ARRAY));
        let count: u32 = memory::read(array.wrapping_add(LENGTH));
        if u64::from(count) < u64::from(width) * u64::from(height) {
            program::fail(format_args!("an image of {width}x{height} has only {count} pixels"));
        }
        array + ARRAY_ITEMS
    }
}

/// An `EventHandler<ConsoleKeyInfo>`.
#[derive(Clone, Copy)]
pub struct KeyHandler {
    target: u64,
    function: u64,
}

#[repr(C)]
struct ConsoleKeyInfo {
    scancode: u32,
    /// Only its low byte is the key.
    code: u16,
    character: u16,
    /// Alt 1, Shift 2 and Ctrl 4.
    modifiers: u32,
    /// 1 for pressed, 2 for released.
    state: u32,
}

impl KeyHandler {
    pub fn read(delegate: u64) -> Self {
        Self {
            target: memory::read(delegate.wrapping_add(DELEGATE_TARGET)),
            function: memory::read(delegate.wrapping_add(DELEGATE_FUNCTION)),
        }
    }

    pub fn invoke(self, key: Key) {
        let mut info = ConsoleKeyInfo {
            scancode: (key.scancode & 0xFF).into(),
            code: key.code.into(),
            character: u16::try_from(u32::from(key.character)).unwrap_or(0),
            modifiers: ((key.modifiers & 3) << 1 | key.modifiers >> 2).into(),
            state: if key.is_down { 1 } else { 2 },
        };
        memory::call(self.function, [self.target, 0, (&raw mut info) as u64]);
    }
}
