//! A program's own tests. They are compiled in only for `gx test`.

/// Defines tests, anywhere in a program. `gx test FOLDER` runs each on a fresh machine.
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
            #[allow(dead_code, reason = "it is called only when built for `gx test`")]
            fn $name() $body

            $crate::register_test!($name, concat!($($message)?));
        };
    )*};
}

#[cfg(not(feature = "tests"))]
#[doc(hidden)]
#[macro_export]
macro_rules! register_test {
    ($($unused:tt)*) => {};
}

#[cfg(feature = "tests")]
#[doc(hidden)]
#[macro_export]
macro_rules! register_test {
    ($name:ident, $panics:expr) => {
        #[$crate::testing::linkme::distributed_slice($crate::testing::TESTS)]
        #[linkme(crate = $crate::testing::linkme)]
        static TEST: $crate::testing::Test =
            (concat!(module_path!(), "::", stringify!($name)), $panics, $name);
    };
}

#[cfg(feature = "tests")]
pub use linkme;

/// A name, part of the message that it must panic with or nothing, and the test.
pub type Test = (&'static str, &'static str, fn());

#[cfg(feature = "tests")]
#[linkme::distributed_slice]
pub static TESTS: [Test];

/// Lists or runs tests and exits, if the arguments ask for that.
#[cfg(feature = "tests")]
pub fn serve() {
    use crate::abi::testing::{LIST, PASSED, RUN};

    match &crate::args()[..] {
        [_, flag] if flag == LIST => {
            TESTS.iter().for_each(|(name, panics, _)| crate::println!("{name}\t{panics}"))
        }
        [_, flag, wanted] if flag == RUN => {
            TESTS.iter().find(|(name, ..)| name == wanted).expect("there is a test of that name").2(
            )
        }
        _ => return,
    }
    crate::exit(PASSED)
}
