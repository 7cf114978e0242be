//! Runs a crate's `#[test]` functions on the gx kernel. Make it a dev-dependency, and start the
//! library and each file in `tests` like this:
//!
//! ```ignore
//! #![no_std]
//! #![cfg_attr(all(test, target_os = "none"), no_main)]
//!
//! #[cfg(test)]
//! #[macro_use]
//! extern crate gx_test;
//! ```
//!
//! That replaces the built-in `#[test]` in the whole crate, and brings in `#[timeout]`, `println!`,
//! `vec!` and the like. Built for a host, the same tests run as they always did.
//!
//! On the machine, the crate also has what `core` and `alloc` have, under the paths that `std` gives them. So tests
//! that use `std` only for those can take it under that name, as a dependency that is renamed.
#![no_std]
#![forbid(unsafe_code)]

extern crate alloc as rust_alloc;
#[cfg(not(target_os = "none"))]
extern crate std;
// It holds the entry point, which a target with `harness = false` would otherwise lack.
#[cfg(target_os = "none")]
extern crate test as _;

gx_app::check_rustc!();

#[cfg(target_os = "none")]
mod std_paths;

#[cfg(not(target_os = "none"))]
pub use std::{dbg, eprint, eprintln, print, println};

/// The machine's files, clocks and windows.
pub use gx_app as app;
#[doc(hidden)]
pub use gx_app::register_test as gx_register_test;
#[cfg(target_os = "none")]
pub use gx_app::{eprintln, print, println};
// rust-analyzer offers "Run test" only where it sees the built-in attribute. It sets its own name
// for crates by path, and `miri` for all.
#[cfg(any(not(target_os = "none"), rust_analyzer, miri))]
pub use gx_test_macros::host_test as test;
#[cfg(not(any(not(target_os = "none"), rust_analyzer, miri)))]
pub use gx_test_macros::machine_test as test;
pub use gx_test_macros::{device, hardware, timeout, virtual_time};
pub use rust_alloc::{format, vec};
#[cfg(target_os = "none")]
#[doc(hidden)]
pub use std_paths::*;

#[doc(hidden)]
#[macro_export]
macro_rules! gx_block_on {
    ({ $($body:tt)* }) => { $crate::app::task::block_on(async { $($body)* }) };
    ($body:expr) => { $crate::app::task::block_on(async { $body }) };
}

/// Prints an error without ending the line.
#[cfg(target_os = "none")]
#[macro_export]
macro_rules! eprint {
    ($($text:tt)*) => { $crate::app::console::Stream::Errors.print(format_args!($($text)*)) };
}

/// Prints each expression with its place and value, and gives the value back.
#[cfg(target_os = "none")]
#[macro_export]
macro_rules! dbg {
    () => { $crate::eprintln!("[{}:{}:{}]", file!(), line!(), column!()) };
    ($expression:expr $(,)?) => {
        match $expression {
            value => {
                let (file, line, column) = (file!(), line!(), column!());
                $crate::eprintln!("[{file}:{line}:{column}] {} = {:#?}", stringify!($expression), &value);
                value
            }
        }
    };
    ($($expression:expr),+ $(,)?) => { ($($crate::dbg!($expression)),+,) };
}
