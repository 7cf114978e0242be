//! What `core` and `alloc` have, under the paths that `std` gives it.
//!
//! Threads and unwinding are here only so that a crate compiles. A test that needs them fails.
#![allow(missing_docs, reason = "it is all documented in `std`")]

pub use core::*;

pub use crate::rust_alloc::{borrow, boxed, collections, fmt, rc, slice, str, string};

pub mod alloc {
    pub use gx_app::System;

    pub use crate::rust_alloc::alloc::*;
}

pub mod ffi {
    pub use core::ffi::*;

    pub use crate::rust_alloc::ffi::{CString, IntoStringError, NulError};
}

pub mod panic {
    pub use core::panic::*;

    pub fn catch_unwind<R>(code: impl FnOnce() -> R + UnwindSafe) -> super::thread::Result<R> {
        Ok(gx_app::testing::harness::catch_unwind(code))
    }

    /// Nothing is ever caught, so there is no payload to pass on.
    pub fn resume_unwind(_: crate::boxed::Box<dyn core::any::Any + Send>) -> ! {
        panic!("resume_unwind")
    }
}

pub mod thread {
    use core::{any::Any, convert::Infallible, marker::PhantomData};

    pub use gx_app::time::sleep;

    pub type Result<T> = core::result::Result<T, crate::boxed::Box<dyn Any + Send>>;

    pub struct JoinHandle<T>(Infallible, PhantomData<T>);

    impl<T> JoinHandle<T> {
        pub fn join(self) -> Result<T> {
            match self.0 {}
        }
    }

    pub struct Scope(());

    impl Scope {
        pub fn spawn<T>(&self, code: impl FnOnce() -> T + Send) -> JoinHandle<T> {
            spawn(code)
        }
    }

    pub fn scope<T>(code: impl FnOnce(&Scope) -> T) -> T {
        code(&Scope(()))
    }

    /// It does not panic, because the test might expect that.
    pub fn spawn<T>(_: impl FnOnce() -> T + Send) -> JoinHandle<T> {
        crate::eprintln!("the machine has no threads");
        gx_app::exit(1)
    }

    pub fn yield_now() {}
}

pub mod sync {
    pub use core::sync::*;

    pub use crate::rust_alloc::sync::*;
}

pub mod task {
    pub use core::task::*;

    pub use crate::rust_alloc::task::*;
}

#[allow(
    ambiguous_glob_reexports,
    hidden_glob_reexports,
    unused_imports,
    reason = "our `test` hides that of `core`, but Rust 1.91 warns of both"
)]
pub mod prelude {
    macro_rules! preludes {
        ($($edition:ident: $visibility:vis test,)+) => {$(
            pub mod $edition {
                pub use core::prelude::$edition::*;

                $visibility use crate::test;
                pub use crate::{
                    dbg, eprint, eprintln, format, gx_block_on, gx_register_test, print, println,
                    rust_alloc::{
                        borrow::ToOwned,
                        boxed::Box,
                        string::{String, ToString},
                        vec::Vec,
                    },
                    timeout, vec, device, hardware, virtual_time,
                };
            }
        )+};
    }

    // The compiler imports an edition's into every module of a crate that is not `no_std`. Others
    // import `v1` by a glob, and a `test` from a glob would be ambiguous with the built-in one.
    preludes! {
        v1: test,
        rust_2015: pub test,
        rust_2018: pub test,
        rust_2021: pub test,
        rust_2024: pub test,
    }
}
