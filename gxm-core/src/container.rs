//! The header, and what it says about the bytes after it.

use alloc::vec::Vec;
use core::fmt;

use crate::payload;
#[cfg(feature = "pe")]
use crate::pe;

/// The current version of the format.
pub const VERSION: u32 = 1;

/// Follows the header in a script.
pub(crate) const SCRIPT_MARKER: &[u8; 4] = b"GUI\0";

/// The first four bytes of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Magic {
    /// `GXM\0`
    Gxm,
    /// `MUE\0`, in older files.
    Mue,
}

impl Magic {
    /// The magic that `file` starts with, if any.
    pub fn of(file: &[u8]) -> Option<Self> {
        [Self::Gxm, Self::Mue].into_iter().find(|magic| file.starts_with(magic.bytes()))
    }

    fn bytes(self) -> &'static [u8; 4] {
        match self {
            Self::Gxm => b"GXM\0",
            Self::Mue => b"MUE\0",
        }
    }
}

impl fmt::Display for Magic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.bytes()[..3].escape_ascii().fmt(f)
    }
}

/// The header, as stored. It displays as the two lines of guideXOS's `gxminfo`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// The signature.
    pub magic: Magic,
    /// The format's version.
    pub version: u32,
    /// Where native code is entered, counted from the start of the image.
    pub entry: u32,
    /// The size of the image, with or without the header.
    pub declared_size: u32,
}

impl Header {
    /// The header's length in bytes.
    pub const SIZE: usize = 16;

    /// Reads the header, whether or not the rest of the file makes sense.
    ///
    /// # Errors
    /// If the signature is neither GXM nor MUE, or the file is shorter than a header.
    pub fn parse(file: &[u8]) -> Result<Self, Error> {
        let magic = Magic::of(file).ok_or(Error::Signature)?;
        let [_, version, entry, size, ..] = *file.as_chunks::<4>().0 else {
            return Err(Error::ShortHeader { size: file.len() });
        };
        let [version, entry, declared_size] = [version, entry, size].map(u32::from_le_bytes);
        Ok(Self { magic, version, entry, declared_size })
    }

    /// The header as it is stored.
    pub fn to_bytes(self) -> Vec<u8> {
        let fields = [self.version, self.entry, self.declared_size].map(u32::to_le_bytes);
        [self.magic.bytes(), fields.as_flattened()].concat()
    }
}

impl fmt::Display for Header {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { magic, version, entry, declared_size } = self;
        writeln!(f, "Signature: {magic}")?;
        writeln!(f, "Version:{version} EntryRVA:0x{entry:08X} DeclaredSize:{declared_size}")
    }
}

/// Why a file cannot run.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Error {
    #[error("not a GXM file: the signature at offset 0 is neither GXM nor MUE")]
    Signature,
    #[error("truncated: the header takes 16 bytes, but the file has {size}")]
    ShortHeader { size: usize },
    #[error("truncated: the header declares {declared} bytes, but {present} follow it")]
    Truncated { declared: u32, present: usize },
    #[error("the entry RVA {entry:#x} is outside the image of {size} bytes")]
    EntryOutside { entry: u32, size: usize },
    #[error(
        "the entry RVA {entry:#x} is outside the code: the size counts the header, so code starts at 0x10"
    )]
    EntryInHeader { entry: u32 },
    #[cfg(feature = "pe")]
    #[error(transparent)]
    Pe(pe::Error),
}

/// Something odd about a file that runs all the same.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages say it")]
pub enum Warning {
    #[error("version {0} is unknown; reading it as version 1")]
    Version(u32),
    #[error("the header declares {declared} bytes, but {present} follow it")]
    Overstated { declared: u32, present: usize },
    #[error("the header declares only {0} bytes, which leaves out the whole script")]
    Understated(u32),
    #[cfg(feature = "pe")]
    #[error("it runs as flat code, not mapped by sections, because {0}")]
    Flat(pe::Error),
}

/// What a GXM file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content<'a> {
    /// Flat x86-64 code and data, or a PE file that `pe::Executable::parse` accepts.
    Native {
        /// The bytes to map.
        image: &'a [u8],
        /// The offset in `image` to call. In a PE file, 0 stands for its own entry.
        entry: usize,
    },
    /// A GUI script.
    Script {
        /// The text, in whatever encoding it was saved.
        text: &'a [u8],
        /// Whatever follows the text's NUL. It is not run.
        payload: &'a [u8],
    },
}

/// A GXM file that can run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gxm<'a> {
    /// The header, as stored.
    pub header: Header,
    /// The image.
    pub content: Content<'a>,
    /// Its oddities.
    pub warnings: Vec<Warning>,
}

impl<'a> Gxm<'a> {
    /// Reads a file. Writers disagree on whether the declared size counts the header; a size
    /// equal to the file's means that it does, and that the RVA counts from byte 0.
    ///
    /// # Errors
    /// Those of [`Header::parse`]. For native code, also if it is shorter than declared, its entry
    /// lies outside it, or it is a PE file that cannot run.
    pub fn parse(file: &'a [u8]) -> Result<Self, Error> {
        let header = Header::parse(file)?;
        let Header { entry, declared_size: declared, .. } = header;
        let rest = &file[Header::SIZE..];
        let counts_header = declared as usize == file.len();
        let body = if counts_header { Some(rest) } else { rest.get(..declared as usize) };

        let mut warnings = Vec::new();
        if header.version != VERSION {
            warnings.push(Warning::Version(header.version));
        }
        let content = if rest.starts_with(SCRIPT_MARKER) {
            if body.is_none() {
                warnings.push(Warning::Overstated { declared, present: rest.len() });
            } else if (declared as usize) < SCRIPT_MARKER.len() {
                warnings.push(Warning::Understated(declared));
            }
            let script = body.unwrap_or(rest).get(SCRIPT_MARKER.len()..).unwrap_or_default();
            let (text, payload) = payload::split(script);
            Content::Script { text, payload }
        } else {
            let body = body.ok_or(Error::Truncated { declared, present: rest.len() })?;
            #[cfg(feature = "pe")]
            if let Some(content) = pe_content(body, entry, counts_header, &mut warnings)? {
                return Ok(Self { header, content, warnings });
            }
            let image = if counts_header { file } else { body };
            if entry as usize >= image.len() {
                return Err(Error::EntryOutside { entry, size: image.len() });
            }
            if counts_header && (entry as usize) < Header::SIZE {
                return Err(Error::EntryInHeader { entry });
            }
            Content::Native { image, entry: entry as usize }
        };
        Ok(Self { header, content, warnings })
    }
}

/// The content, if `image` is a PE file to be mapped by its sections.
///
/// A file that cannot be mapped is refused only if it is entered at its own entry. Code at a file
/// offset may need nothing else from the file, and so runs flat.
#[cfg(feature = "pe")]
fn pe_content<'a>(
    image: &'a [u8],
    entry: u32,
    counts_header: bool,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Content<'a>>, Error> {
    let offset = if counts_header { entry.checked_sub(Header::SIZE as u32) } else { Some(entry) };
    let entry: usize = match offset {
        _ if pe::is_own_entry(image, entry) => 0,
        Some(offset) if pe::is_own_entry(image, offset) => 0,
        Some(offset) => offset as usize,
        None => return Ok(None),
    };
    match pe::Executable::parse(image, entry) {
        Ok(_) => return Ok(Some(Content::Native { image, entry })),
        Err(pe::Error::NotPe) if entry != 0 || !image.starts_with(b"MZ") => {}
        Err(error) if entry != 0 || error == pe::Error::NotPe => {
            warnings.push(Warning::Flat(error))
        }
        Err(error) => return Err(Error::Pe(error)),
    }
    Ok(None)
}
