//! The MxsxllBox translator against the interpreter, in the kernel's own code memory.

use alloc::boxed::Box;

use gx_platform::Platform;
use mxbox_core::jit::Executor;

use crate::{
    drivers::{clock::Clock, random::Random},
    platform::Pc,
};

#[path = "../../../mxbox-core/tests/common/programs.rs"]
mod programs;

fn executor() -> Option<Box<dyn Executor>> {
    Pc { clock: Clock::start(), random: Random::new() }.new_executor()
}

kernel_tests! {
    fn random_programs_end_in_the_same_state() {
        let compare = |seed: u64| programs::compare(&programs::random_program(seed), seed);
        let translated_steps: u64 = (1 << 40..).take(200).map(|seed| compare(seed)[1]).sum();
        assert!(translated_steps > 100_000, "the translator hardly ran: {translated_steps}");
    }
}
