//! Absolute paths.

use alloc::{string::String, vec::Vec};
use core::fmt;

use gxlib_core::path;

/// A path from the root, free of `.` and `..`. The default is the root.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Path(String);

impl Path {
    /// Where `text` leads from the root.
    pub fn new(text: &str) -> Self {
        Self::default().join(text)
    }

    /// Where `text`, with `/` or `\` between its parts, leads from here.
    pub fn join(&self, text: &str) -> Self {
        let base = if text.starts_with(['/', '\\']) { "" } else { &self.0 };
        let mut parts: Vec<&str> = Vec::new();
        for part in base.split('/').chain(text.split(['/', '\\'])) {
            match part {
                "" | "." => {}
                ".." => drop(parts.pop()),
                _ => parts.push(part),
            }
        }
        Self(parts.join("/"))
    }

    /// The folder that it is in.
    pub fn parent(&self) -> Self {
        self.join("..")
    }

    /// Its last part.
    pub fn name(&self) -> &str {
        path::last_part(&self.0)
    }

    /// Whether it is the root.
    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    /// The path without its leading `/`, as libraries store it.
    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// The form under which it is compared.
    pub(crate) fn key(&self) -> String {
        path::fold(&self.0)
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "/{}", self.0)
    }
}
