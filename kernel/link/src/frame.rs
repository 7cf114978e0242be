//! Framing.

use alloc::vec::Vec;

/// The longest payload.
pub const MAX_PAYLOAD: usize = 64 << 10;
/// The bytes of a tag and a length.
const HEADER: usize = 5;
/// The longest frame.
pub const MAX_FRAME: usize = HEADER + MAX_PAYLOAD;

/// Why bytes are not a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("a frame claims {0} bytes; the limit is {MAX_PAYLOAD}")]
    TooLong(usize),
    #[error("a frame with the tag {0:#04x} is unknown or malformed")]
    Malformed(u8),
}

/// Something that travels in a frame.
pub trait Message: Sized {
    /// Its tag and payload.
    fn to_parts(&self) -> (u8, Vec<u8>);

    /// The message with this tag and payload.
    fn from_parts(tag: u8, payload: &[u8]) -> Option<Self>;

    /// The message in one whole frame.
    fn decode(frame: &[u8]) -> Result<Self, Error> {
        let (&[tag, ..], payload) =
            frame.split_first_chunk::<HEADER>().ok_or(Error::Malformed(0))?;
        Self::from_parts(tag, payload).ok_or(Error::Malformed(tag))
    }

    /// The frame. A payload past [`MAX_PAYLOAD`] is cut.
    fn encode(&self) -> Vec<u8> {
        let (tag, mut payload) = self.to_parts();
        payload.truncate(MAX_PAYLOAD);
        [&[tag][..], &(payload.len() as u32).to_le_bytes(), &payload].concat()
    }
}

/// Puts frames together from bytes as they arrive.
#[derive(Debug, Default)]
pub struct Decoder {
    frame: Vec<u8>,
}

impl Decoder {
    /// Takes a byte, and gives a message if it completes one. After an error it starts afresh.
    pub fn push<M: Message>(&mut self, byte: u8) -> Option<Result<M, Error>> {
        self.frame.push(byte);
        let (&[tag, length @ ..], payload) = self.frame.split_first_chunk::<HEADER>()?;
        let result = match u32::from_le_bytes(length) as usize {
            length if length > MAX_PAYLOAD => Err(Error::TooLong(length)),
            length if length > payload.len() => return None,
            _ => M::from_parts(tag, payload).ok_or(Error::Malformed(tag)),
        };
        self.frame.clear();
        Some(result)
    }
}
