//! Clocks and sleep.

pub use core::time::Duration;

use crate::sys::{self, Nanoseconds, Plain};

/// The time since the machine started.
pub fn uptime() -> Duration {
    Duration::from_nanos(sys::plain(Plain::Uptime, 0).unwrap_or(0))
}

/// Seconds since 1970 on the machine's clock, which keeps local time.
pub fn now() -> u64 {
    sys::plain(Plain::Time, 0).unwrap_or(0)
}

/// Waits at least this long.
pub fn sleep(time: Duration) {
    let _ = sys::plain(Plain::Sleep, Nanoseconds::from(time).0); // It cannot fail.
}
