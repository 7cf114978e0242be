//! The crate `test` for bare metal; `build.rs` says why. It is linked into test executables only,
//! so it holds their entry point.
//!
//! The rest is what the built-in `#[test]` expands to; `gx-test`'s attribute needs none of it. Without
//! a `main`, rustc leaves such tests out, so they get a warning. When macros have made some,
//! `gx test` builds again with `-Clink-dead-code`, and [`built_in_test`] finds their descriptions.
#![no_std]
#![allow(missing_docs, non_snake_case, reason = "the compiler chooses the names")]

use core::fmt::Debug;

/// The name, the file, the expected panic, the reason to ignore it and the function of a test.
type BuiltIn = (Text, Text, Option<Text>, Option<Text>, fn() -> bool);
type Text = &'static str;

unsafe extern "Rust" {
    safe fn gx_serve_tests(built_in_test: fn(usize) -> Option<BuiltIn>) -> !;
    safe fn gx_print_error(error: &dyn Debug);
}

#[unsafe(no_mangle)]
extern "C" fn _start() -> ! {
    gx_serve_tests(built_in_test)
}

/// The built-in test at `index`. Only the `main` that rustc generates lists them, and nothing can
/// name that, so this searches the data for the two words that start each description.
fn built_in_test(index: usize) -> Option<BuiltIn> {
    unsafe extern "C" {
        static etext: u8;
        static edata: u8;
    }
    let (start, end) = ((&raw const etext).addr().next_multiple_of(8), (&raw const edata).addr());
    let is_description = |address: &usize| {
        // SAFETY: the image is mapped from the end of its code to the end of its data.
        let words = unsafe { (*address as *const [usize; 2]).read_volatile() };
        words == [(&raw const MARKER).addr(), SIGNATURE]
    };
    let address = (start..end.saturating_sub(16)).step_by(8).filter(is_description).nth(index)?;
    // SAFETY: only `StaticTestName` puts those two together, at the start of one of these.
    let TestDescAndFn { desc, testfn } = unsafe { &*(address as *const TestDescAndFn) };
    let should_panic = match desc.should_panic {
        ShouldPanic::No => None,
        ShouldPanic::Yes => Some(""),
        ShouldPanic::YesWithMessage(text) => Some(text),
    };
    let ignore = desc.ignore.then_some(desc.ignore_message.unwrap_or_default());
    Some((desc.name.2, desc.source_file, should_panic, ignore, *testfn))
}

/// Tells `gx runner` that the executable holds tests. A section survives stripping.
#[used]
#[unsafe(link_section = ".gx_harness")]
static MARKER: u8 = 1;
/// No address. The marker's alone is also that of any empty section beside it.
const SIGNATURE: usize = usize::from_le_bytes(*b"gx test!");

#[repr(C)]
pub struct TestDescAndFn {
    pub desc: TestDesc,
    pub testfn: fn() -> bool,
}

#[repr(C)]
pub struct TestName(&'static u8, usize, Text);

#[repr(C)]
pub struct TestDesc {
    pub name: TestName,
    pub ignore: bool,
    pub ignore_message: Option<&'static str>,
    pub source_file: &'static str,
    pub start_line: usize,
    pub start_col: usize,
    pub end_line: usize,
    pub end_col: usize,
    pub compile_fail: bool,
    pub no_run: bool,
    pub should_panic: ShouldPanic,
    pub test_type: TestType,
}

pub enum ShouldPanic {
    No,
    Yes,
    YesWithMessage(&'static str),
}

pub enum TestType {
    UnitTest,
    IntegrationTest,
    Unknown,
}

#[deprecated = "this test will not run on the machine: it needs the `#[test]` of `#[macro_use] extern crate gx_test`; only `gx test` runs one that a macro has made"]
pub const fn StaticTestName(name: Text) -> TestName {
    TestName(&MARKER, SIGNATURE, name)
}

pub const fn StaticTestFn(test: fn() -> bool) -> fn() -> bool {
    test
}

pub trait Outcome {
    fn passes(self) -> bool;
}

impl Outcome for () {
    fn passes(self) -> bool {
        true
    }
}

impl<T: Outcome, E: Debug> Outcome for Result<T, E> {
    fn passes(self) -> bool {
        self.inspect_err(|error| gx_print_error(error)).is_ok_and(T::passes)
    }
}

pub fn assert_test_result(outcome: impl Outcome) -> bool {
    outcome.passes()
}
