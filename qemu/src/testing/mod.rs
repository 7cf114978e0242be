//! The kinds of test that run on a machine, and the one [`outcome`] that they all give.

pub mod cases;
mod explain;
pub mod gxt;
mod kernel_tests;
pub mod memory;
pub mod outcome;
mod pool;
mod program_tests;

pub use kernel_tests::KernelTest;
pub use pool::MachinePool;
pub use program_tests::ProgramTest;
