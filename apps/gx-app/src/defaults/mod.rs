//! What `critical-section`, `embassy-time` and `defmt` expect of a platform. Those crates call it
//! by symbol, and `gx_defaults.ld` points each symbol here unless the program defines it.

mod defmt;

use core::{task::Waker, time::Duration};

#[cfg(feature = "embassy-time")]
use embassy_time_driver::TICK_HZ;

use crate::{task, time};

/// The rate that `embassy-time` has unless one of its features sets another.
#[cfg(not(feature = "embassy-time"))]
const TICK_HZ: u64 = 1_000_000;
const NANOSECONDS_PER_SECOND: u128 = 1_000_000_000;

// A linker takes a script where it expects a library.
#[link(name = "gx_defaults.ld", modifiers = "+verbatim")]
unsafe extern "C" {}

/// A program has one thread, so a critical section takes no work. Zero is a valid state for it,
/// whichever `restore-state-*` feature is on.
#[unsafe(no_mangle)]
fn gx_do_nothing() -> u64 {
    0
}

#[unsafe(no_mangle)]
fn gx_embassy_now() -> u64 {
    (time::uptime().as_nanos() * u128::from(TICK_HZ) / NANOSECONDS_PER_SECOND) as u64
}

#[unsafe(no_mangle)]
fn gx_embassy_schedule_wake(tick: u64, waker: &Waker) {
    let nanoseconds = (u128::from(tick) * NANOSECONDS_PER_SECOND).div_ceil(TICK_HZ.into());
    // A time beyond the clock never comes.
    if let Ok(nanoseconds) = u64::try_from(nanoseconds) {
        task::wake_at(Duration::from_nanos(nanoseconds), waker);
    }
}
