//! The description that both `gxminfo -v` and `gx gxm info -v` print.

use alloc::{
    string::{String, ToString},
    vec::Vec,
};
use core::fmt;

use crate::{Content, Error, Gxm, Header, container::SCRIPT_MARKER, script::Script};

/// The [`Info`] of `file` as text, and then the layout of the PE file in it, if there is one.
///
/// With the feature `guidexos`, `file` may also be a bare PE file, or an app's ELF file or manifest.
///
/// # Errors
/// Those of [`Header::parse`]. Any later fault is part of the text.
pub fn describe(file: &[u8]) -> Result<String, Error> {
    #[cfg(feature = "guidexos")]
    if let Some(description) = crate::guidexos::describe(file) {
        let header = Info::of(file).map(|info| info.to_string()).unwrap_or_default();
        let error = description.error.map(|error| alloc::format!("Cannot run: {error}\n"));
        return Ok(header + &description.text + &error.unwrap_or_default());
    }
    let info = Info::of(file)?;
    #[cfg(all(feature = "pe", not(feature = "guidexos")))]
    if let Some(executable) = crate::pe::Executable::in_gxm(file) {
        return Ok(alloc::format!("{info}{executable}"));
    }
    Ok(info.to_string())
}

/// What kind of program a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// x86-64 code.
    Native,
    /// A GUI script.
    Script,
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Native { "native" } else { "script" })
    }
}

/// Everything known about a file with a whole header, even one that cannot run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Info {
    /// The header, as stored.
    pub header: Header,
    /// Code or script.
    pub kind: Kind,
    /// The number of bytes after the header.
    pub real_size: usize,
    /// Oddities of the container and of the script.
    pub warnings: Vec<String>,
    /// Why the file cannot run.
    pub error: Option<String>,
}

impl Info {
    /// Describes `file`.
    ///
    /// # Errors
    /// Those of [`Header::parse`]. Any later fault goes in [`Info::error`].
    pub fn of(file: &[u8]) -> Result<Self, Error> {
        let header = Header::parse(file)?;
        let rest = &file[Header::SIZE..];
        let kind = if rest.starts_with(SCRIPT_MARKER) { Kind::Script } else { Kind::Native };
        let mut info =
            Self { header, kind, real_size: rest.len(), warnings: Vec::new(), error: None };
        info.error = info.collect_warnings(file).err();
        Ok(info)
    }

    fn collect_warnings(&mut self, file: &[u8]) -> Result<(), String> {
        let gxm = Gxm::parse(file).map_err(|error| error.to_string())?;
        self.warnings.extend(gxm.warnings.iter().map(ToString::to_string));
        if let Content::Script { text, .. } = gxm.content {
            let script = Script::parse(text).map_err(|error| error.to_string())?;
            self.warnings.extend(script.warnings.iter().map(ToString::to_string));
        }
        Ok(())
    }
}

impl fmt::Display for Info {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { header, kind, real_size, warnings, error } = self;
        writeln!(f, "{header}Kind: {kind}")?;
        writeln!(
            f,
            "Size: {real_size} bytes after the header, {} in all",
            real_size + Header::SIZE
        )?;
        for warning in warnings {
            writeln!(f, "Warning: {warning}")?;
        }
        if let Some(error) = error {
            writeln!(f, "Cannot run: {error}")?;
        }
        Ok(())
    }
}
