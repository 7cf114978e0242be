//! Writes GXM files. The declared size counts the bytes after the header.

use alloc::vec::Vec;

use crate::{Header, Magic, container::SCRIPT_MARKER, text};

/// Why bytes cannot be packed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum PackError {
    #[error("the image is larger than the 4 GiB that a header can declare")]
    TooLarge,
    #[error("the entry RVA {entry:#x} is outside the image of {size} bytes")]
    EntryOutside { entry: u32, size: usize },
    #[error("the code starts with the bytes GUI\\0, which mark a script")]
    LooksLikeScript,
}

/// Packs flat x86-64 code that is entered `entry` bytes from its start.
///
/// # Errors
/// If `entry` is outside the image, or the image starts like a script or takes 4 GiB or more.
pub fn pack_native(image: &[u8], entry: u32, version: u32) -> Result<Vec<u8>, PackError> {
    if entry as usize >= image.len() {
        return Err(PackError::EntryOutside { entry, size: image.len() });
    }
    if image.starts_with(SCRIPT_MARKER) {
        return Err(PackError::LooksLikeScript);
    }
    with_header(image, entry, version)
}

/// Packs a script, converted to UTF-8. A `payload` is stored after a NUL and never run.
///
/// # Errors
/// If the text and payload take 4 GiB or more. The script is not parsed.
pub fn pack_script(script: &[u8], payload: &[u8], version: u32) -> Result<Vec<u8>, PackError> {
    let separator: &[u8] = if payload.is_empty() { b"" } else { b"\0" };
    let text = text::decode(text::split_at_nul(script).0);
    let mut body = [text.as_bytes(), separator, payload].concat();
    // After a very short text, a payload can make the whole look like UTF-16 or UTF-32. Blank
    // lines outweigh it.
    if text::split_at_nul(&body) != (text.as_bytes(), payload) {
        body.splice(text.len()..text.len(), [b'\n'; text::SAMPLE * 2]);
    }
    with_header(&[SCRIPT_MARKER, &body[..]].concat(), 0, version)
}

fn with_header(body: &[u8], entry: u32, version: u32) -> Result<Vec<u8>, PackError> {
    let declared_size = u32::try_from(body.len()).map_err(|_| PackError::TooLarge)?;
    let mut file = Header { magic: Magic::Gxm, version, entry, declared_size }.to_bytes();
    file.extend_from_slice(body);
    Ok(file)
}
