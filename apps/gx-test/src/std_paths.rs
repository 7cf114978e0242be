//! What `core` and `alloc` have, under the paths that `std` gives it.
#![allow(missing_docs, reason = "it is all documented in `std`")]

pub use core::*;

pub use crate::rust_alloc::{alloc, borrow, boxed, collections, fmt, rc, slice, str, string};

pub mod ffi {
    pub use core::ffi::*;

    pub use crate::rust_alloc::ffi::{CString, IntoStringError, NulError};
}

pub mod sync {
    pub use core::sync::*;

    pub use crate::rust_alloc::sync::*;
}

pub mod task {
    pub use core::task::*;

    pub use crate::rust_alloc::task::*;
}

/// The compiler imports one of these into every module of a crate that is not `no_std`.
pub mod prelude {
    macro_rules! preludes {
        ($($edition:ident)+) => {$(
            pub mod $edition {
                pub use core::prelude::$edition::*;

                pub use crate::{
                    dbg, eprint, eprintln, format, gx_register_test, print, println,
                    rust_alloc::{
                        borrow::ToOwned,
                        boxed::Box,
                        string::{String, ToString},
                        vec::Vec,
                    },
                    test, timeout, vec,
                };
            }
        )+};
    }

    preludes!(v1 rust_2015 rust_2018 rust_2021 rust_2024);
}
