//! The PIT interrupts, which is what pre-empts programs. The HPET tells the time, because ticks
//! get lost when the host is busy.

use core::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use crate::hal::{hpet::Hpet, ports::BytePort};

/// How often a running program is interrupted, and the grain of sleeps.
const TICK: Duration = Duration::from_millis(5);
/// The tick while nothing is going on. Each one costs the host a wake-up.
const IDLE_TICK: Duration = Duration::from_millis(50);
const PIT_HERTZ: u128 = 1_193_182;
/// Channel 0, low byte then high byte, rate generator.
const PIT_MODE: u8 = 0b0011_0100;
/// The longest period, in femtoseconds, that a real HPET may report.
const MAX_PERIOD: u64 = 100_000_000;

static TICKS: AtomicU64 = AtomicU64::new(0);

pub(super) fn tick() {
    TICKS.fetch_add(1, Relaxed);
}

fn set_tick(period: Duration) {
    let divisor = (PIT_HERTZ * period.as_micros() / 1_000_000) as u16;
    BytePort::TimerMode.write(PIT_MODE);
    for byte in divisor.to_le_bytes() {
        BytePort::TimerChannel0.write(byte);
    }
}

/// Slows the timer for the length of `sleep`.
pub fn doze(sleep: impl FnOnce()) {
    set_tick(IDLE_TICK);
    sleep();
    set_tick(TICK);
}

pub struct Clock {
    /// The HPET's period in picoseconds, if there is one. Ticks are a poor stand-in.
    period: Option<u64>,
}

impl Clock {
    pub fn start() -> Self {
        set_tick(TICK);

        let period = Some(Hpet::Capabilities.read() >> 32)
            .filter(|period| (1000..=MAX_PERIOD).contains(period));
        if period.is_some() {
            Hpet::Configuration.write(1);
        }
        Self { period: period.map(|femtoseconds| femtoseconds / 1000) }
    }

    pub fn uptime(&self) -> Duration {
        let Some(period) = self.period else {
            return Duration::from_micros(TICKS.load(Relaxed) * TICK.as_micros() as u64);
        };
        // The counter is read in halves, low first, so a carry between them reads too high, and
        // the smaller of two readings is always a true one.
        let count = Hpet::Counter.read().min(Hpet::Counter.read());
        Duration::from_nanos(count / 1000 * period + count % 1000 * period / 1000)
    }
}

#[cfg(feature = "tests")]
kernel_tests! {
    fn the_timer_wakes_a_halted_processor_and_time_moves_on() {
        let clock = Clock::start();
        let (start, ticks) = (clock.uptime(), TICKS.load(Relaxed));
        while TICKS.load(Relaxed) < ticks + 4 {
            x86_64::instructions::hlt();
        }
        assert!(clock.period.is_some() && clock.uptime() > start);
    }
}
