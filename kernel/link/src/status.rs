//! Exit statuses. Those above 128 are 128 plus the number of the nearest Unix signal.
#![allow(missing_docs, reason = "the names say it")]

pub const SUCCESS: i32 = 0;
pub const FAILURE: i32 = 1;
pub const USAGE: i32 = 2;
pub const PANICKED: i32 = gxm_core::abi::testing::PANICKED;
pub const UNKNOWN_COMMAND: i32 = 127;
pub const INTERRUPTED: i32 = 130;
pub const BAD_INSTRUCTION: i32 = 132;
pub const TRAP: i32 = 133;
pub const ABORTED: i32 = 134;
pub const ARITHMETIC: i32 = 136;
pub const KILLED: i32 = 137;
pub const BAD_MEMORY: i32 = 139;

/// Whether `status` is that of a fault.
pub fn is_fault(status: i32) -> bool {
    matches!(status, BAD_INSTRUCTION | TRAP | ARITHMETIC | BAD_MEMORY)
}
