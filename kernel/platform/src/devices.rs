//! What the main loop needs from the drivers.

use alloc::vec::Vec;

/// Something that a device has sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum InputEvent {
    /// A byte from the console's serial port.
    Serial(u8),
    /// A byte from the host's link.
    Link(u8),
    /// A byte of scancode set 1.
    Keyboard(u8),
    /// A byte from a PS/2 mouse.
    Mouse {
        /// The byte.
        byte: u8,
        /// Whether the mouse has a wheel, and so sends packets of four bytes.
        has_wheel: bool,
    },
    /// The state of an absolute pointer.
    Pointer {
        /// Across and down, from 0 to 65,535.
        at: [u16; 2],
        /// Whether the left button is down.
        pressed: bool,
        /// Notches towards the user.
        wheel: i8,
    },
}

/// The drivers.
pub trait Devices {
    /// The oldest event not yet taken. `None` means that the devices themselves have none left.
    fn next_event(&mut self) -> Option<InputEvent>;

    /// Sends bytes to the console's serial port.
    fn write_serial(&mut self, bytes: &[u8]);

    /// Sends a frame to the host.
    fn write_link(&mut self, bytes: &[u8]);

    /// Waits for a frame that the host has announced, if the machine has a bulk port.
    fn read_bulk(&mut self, _length: usize) -> Option<Vec<u8>> {
        None
    }
}
