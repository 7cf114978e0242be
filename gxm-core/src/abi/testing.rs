//! How `gx test` talks to a program that was built with its tests.

/// The only argument: print a line for each test, of its name, a tab and any expected panic.
pub const LIST: &str = "--gx-list";
/// The first argument: run the test that the second names.
pub const RUN: &str = "--gx-test";
/// The status of a test that has returned. It is not 0, so that exiting early cannot pass.
pub const PASSED: i32 = 0x7E57_0001;
/// The status after a panic.
pub const PANICKED: i32 = 101;
