//! What the host and the launcher of EFI applications tell each other.

/// The launcher writes its reports here: eight bytes that name one, and a little-endian 64-bit value.
pub const PORT: u16 = 0x6F4;

/// The firmware is up, and has not read a disk yet.
pub const READY: [u8; 8] = *b"gx:ready";
/// The application is about to start, and its image is at this address.
pub const LOADED: [u8; 8] = *b"gx:image";
/// The firmware has refused to load it, with this status.
pub const REFUSED: [u8; 8] = *b"gx:noimg";
/// It has returned this status.
pub const RETURNED: [u8; 8] = *b"gx:retrn";
/// It has asked for a shutdown with this status.
pub const SHUT_DOWN: [u8; 8] = *b"gx:shutd";

/// A file of QEMU's `fw_cfg`. The launcher waits for as long as it starts with a zero byte.
pub const GO_FILE: &str = "opt/gx/go";
/// Another, with the application's load options.
pub const OPTIONS_FILE: &str = "opt/gx/options";
