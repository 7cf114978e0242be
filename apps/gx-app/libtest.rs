//! The crate `test` for bare metal; `build.rs` says why. It is linked into test executables only,
//! so it holds their entry point.
//!
//! The rest never runs. It is what the built-in `#[test]` expands to, so that a crate that has not
//! replaced that attribute gets a warning that says so. `gx-test`'s attribute needs none of it.
#![no_std]
#![allow(missing_docs, non_snake_case, reason = "the compiler chooses the names")]

unsafe extern "C" {
    safe fn gx_serve_tests() -> !;
}

#[unsafe(no_mangle)]
extern "C" fn _start() -> ! {
    gx_serve_tests()
}

/// Tells `gx runner` that the executable holds tests. A section survives stripping.
#[used]
#[unsafe(link_section = ".gx_harness")]
static MARKER: u8 = 1;

pub struct TestDescAndFn {
    pub desc: TestDesc,
    pub testfn: fn(),
}

pub struct TestDesc {
    pub name: &'static str,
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

#[deprecated = "this test will not run on the machine: it needs the `#[test]` of `#[macro_use] extern crate gx_test`"]
pub const fn StaticTestName(name: &'static str) -> &'static str {
    name
}

pub const fn StaticTestFn(test: fn()) -> fn() {
    test
}

pub fn assert_test_result<T>(_: T) {}
