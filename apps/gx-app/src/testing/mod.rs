//! The harness around a program's tests. [`crate::abi::testing`] is how the host talks to it.

use core::fmt::Debug;

pub use crate::abi::testing::{Description, Style};

/// Defines tests, anywhere in a program. `gx test FOLDER` runs them on the machine. The `gx-test`
/// crate does the same for ordinary `#[test]` functions.
///
/// ```ignore
/// gx_app::tests! {
///     fn sums_add_up() { assert_eq!(1 + 1, 2); }
///
///     #[panics = "out of bounds"]
///     fn indexing_is_checked() { let _ = gx_app::args()[9]; }
/// }
/// ```
#[macro_export]
macro_rules! tests {
    ($($(#[panics = $message:literal])? fn $name:ident() $body:block)*) => {$(
        const _: () = {
            #[allow(dead_code, reason = "it is called only when built as a test")]
            fn $name() $body

            $crate::when_testing! {
                $crate::register_test! {
                    $name,
                    style: Macro,
                    should_panic: [$($message)?],
                    ignore: [],
                    timeout: [],
                    devices: "",
                    hardware: false,
                    virtual_time: false,
                }
            }
        };
    )*};
}

/// Keeps an item if the crate is built by `cargo test`, or with the feature `tests`.
#[cfg(not(feature = "tests"))]
#[doc(hidden)]
#[macro_export]
macro_rules! when_testing {
    ($item:item) => {
        #[cfg(test)]
        $item
    };
}

#[cfg(feature = "tests")]
#[doc(hidden)]
#[macro_export]
macro_rules! when_testing {
    ($item:item) => {
        $item
    };
}

/// Stops the build of a test if `build.rs` has found that the compiler cannot build one.
#[cfg(unsupported_rustc)]
#[doc(hidden)]
#[macro_export]
macro_rules! check_rustc {
    () => {
        ::core::compile_error!(
            "gx cannot build tests with this version of Rust; update gx, or use an earlier Rust"
        );
    };
}

#[cfg(not(unsupported_rustc))]
#[doc(hidden)]
#[macro_export]
macro_rules! check_rustc {
    () => {};
}

/// Adds a function to the list of tests. Each pair of brackets holds a value or nothing.
#[doc(hidden)]
#[macro_export]
macro_rules! register_test {
    (
        $name:ident,
        style: $style:ident,
        should_panic: [$($expected:expr)?],
        ignore: [$($reason:expr)?],
        timeout: [$($milliseconds:expr)?],
        devices: $devices:expr,
        hardware: $hardware:expr,
        virtual_time: $virtual_time:expr,
    ) => {
        #[cfg(target_os = "none")]
        const _: () = {
            #[used]
            #[unsafe(link_section = "gx_tests")]
            static GX_TEST: $crate::testing::Test = $crate::testing::Test {
                description: $crate::testing::Description {
                    name: $crate::alloc::borrow::Cow::Borrowed(
                        concat!(module_path!(), "::", stringify!($name))
                    ),
                    should_panic: $crate::optional!(
                        $($crate::alloc::borrow::Cow::Borrowed($expected))?
                    ),
                    ignore: $crate::optional!($($crate::alloc::borrow::Cow::Borrowed($reason))?),
                    timeout: $crate::optional!(
                        $($crate::time::Duration::from_millis($milliseconds))?
                    ),
                    devices: $crate::alloc::borrow::Cow::Borrowed($devices),
                    hardware: $hardware,
                    virtual_time: $virtual_time,
                    file: $crate::alloc::borrow::Cow::Borrowed(file!()),
                    style: $crate::testing::Style::$style,
                },
                run: || $crate::testing::Outcome::passes($name()),
            };
        };
    };
}

#[doc(hidden)]
#[macro_export]
macro_rules! optional {
    () => {
        ::core::option::Option::None
    };
    ($value:expr) => {
        ::core::option::Option::Some($value)
    };
}

pub struct Test {
    pub description: Description<'static>,
    /// Runs it, and says whether what it returned is a success.
    pub run: fn() -> bool,
}

/// What a test may return.
#[diagnostic::on_unimplemented(message = "a test must return `()` or a `Result`, not `{Self}`")]
pub trait Outcome {
    /// Prints the error, if it is one.
    fn passes(self) -> bool;
}

impl Outcome for () {
    fn passes(self) -> bool {
        true
    }
}

impl<T: Outcome, E: Debug> Outcome for Result<T, E> {
    fn passes(self) -> bool {
        match self {
            Ok(value) => value.passes(),
            Err(error) => {
                crate::eprintln!("Error: {error:?}");
                false
            }
        }
    }
}

#[cfg(target_os = "none")]
pub mod harness;
