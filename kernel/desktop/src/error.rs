//! What can go wrong.

use gx_platform::reserve::OutOfMemory;

use crate::{limits, widgets::TextError};

/// Why a window cannot open.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum OpenError {
    #[error("too many windows are open; the limit is {}", limits::WINDOWS)]
    TooManyWindows,
    #[error(transparent)]
    Script(#[from] gxm_core::script::Error),
    #[error(transparent)]
    Text(#[from] TextError),
    #[error(transparent)]
    File(#[from] gx_fs::Error),
    #[error(transparent)]
    OutOfMemory(#[from] OutOfMemory),
}
