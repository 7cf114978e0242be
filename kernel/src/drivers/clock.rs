//! The time, and the timer. The local APIC's timer pre-empts programs while any is busy, and is set
//! for the next deadline while none is.

use core::{
    sync::atomic::{AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use x86_64::instructions::interrupts;

use super::rtc;
use crate::hal::{apic, cpu, hpet::Hpet, ports::BytePort};

/// How often a running program is interrupted.
const SLICE: Duration = Duration::from_millis(5);
/// The timer is periodic, and a period much shorter than this would leave no time for anything else.
const MIN_SLEEP: Duration = Duration::from_micros(10);
/// How long the RTC takes at most to reach its next second.
const RTC_SETTLING: Duration = Duration::from_millis(1001);
/// Channel 0, low byte then high byte, one count only.
const PIT_ONE_SHOT: u8 = 0b0011_0000;
/// The longest period, in femtoseconds, that a real HPET may report.
const MAX_PERIOD: u64 = 100_000_000;

/// The nanoseconds that the timer has counted, but for those of the period that it is in.
static COUNTED: AtomicU64 = AtomicU64::new(0);

/// The HPET's count when it was last read, with the bits above its 32.
static HPET_COUNT: AtomicU64 = AtomicU64::new(0);

/// What tells the time.
#[derive(Clone, Copy)]
enum Source {
    /// The HPET, which counts in units of so many picoseconds.
    Hpet(u64),
    /// The timer. It is a poor stand-in, since its interrupts get lost when the host is busy.
    Timer,
    /// The time-stamp counter, plus so much. In virtual time it counts nanoseconds exactly.
    Virtual(u64),
}

pub struct Clock(Source);

pub(super) fn on_timer() {
    COUNTED.fetch_add(apic::timer().0.into(), Relaxed);
}

/// The first count from `last` on that ends in `low`. The counter takes 43 s to wrap at 100 MHz, and
/// the main loop reads it every few seconds.
fn extend(last: u64, low: u32) -> u64 {
    last + u64::from(low.wrapping_sub(last as u32))
}

/// Starts a new period, or with `None` stops the timer.
fn set_timer(period: Option<Duration>) {
    let (old, left) = apic::timer();
    COUNTED.fetch_add(old.saturating_sub(left).into(), Relaxed);
    let count = period.map_or(0, |period| period.max(MIN_SLEEP).as_nanos());
    apic::set_timer(count.try_into().unwrap_or(u32::MAX));
}

/// Halts until an interrupt, or for `time`, unless there is work already. It may wake early.
pub fn sleep(time: Option<Duration>, has_work: fn() -> bool) {
    interrupts::disable();
    if !has_work() {
        set_timer(time);
        interrupts::enable_and_hlt();
        set_timer(Some(SLICE));
    }
    interrupts::enable();
}

impl Clock {
    pub fn start() -> Self {
        // The PIT runs from power-on, and would keep virtual time moving.
        BytePort::TimerMode.write(PIT_ONE_SHOT);
        BytePort::TimerChannel0.write(1);
        BytePort::TimerChannel0.write(0);
        set_timer(Some(SLICE));

        let femtoseconds = u64::from(Hpet::Period.read());
        if !(1000..=MAX_PERIOD).contains(&femtoseconds) {
            return Self(Source::Timer);
        }
        Hpet::Configuration.write(1);
        Self(Source::Hpet(femtoseconds / 1000))
    }

    pub fn use_virtual_time(&mut self) {
        let now = self.uptime().as_nanos() as u64;
        // While the processor halts, time jumps to any device's next timer. The RTC's is midnight.
        rtc::spend_alarm();
        let end = cpu::timestamp() + RTC_SETTLING.as_nanos() as u64;
        while let Some(left) = end.checked_sub(cpu::timestamp()) {
            sleep(Some(Duration::from_nanos(left)), || false);
        }
        self.0 = Source::Virtual(now.wrapping_sub(cpu::timestamp()));
    }

    /// In virtual time, gives a program a whole slice. Where it is interrupted then depends only on
    /// what it does, and not on when it was started.
    pub fn start_slice(&self) {
        if let Source::Virtual(_) = self.0 {
            set_timer(Some(SLICE));
        }
    }

    pub fn uptime(&self) -> Duration {
        Duration::from_nanos(match self.0 {
            Source::Hpet(period) => {
                let count = extend(HPET_COUNT.load(Relaxed), Hpet::Counter.read());
                HPET_COUNT.store(count, Relaxed);
                count / 1000 * period + count % 1000 * period / 1000
            }
            Source::Timer => COUNTED.load(Relaxed),
            Source::Virtual(offset) => cpu::timestamp().wrapping_add(offset),
        })
    }
}

#[cfg(feature = "tests")]
kernel_tests! {
    fn a_counter_of_32_bits_carries_when_it_wraps() {
        assert_eq!(extend(0x2_FFFF_FFF0, 0xFFFF_FFF8), 0x2_FFFF_FFF8);
        assert_eq!(extend(0x2_FFFF_FFF0, 5), 0x3_0000_0005);
    }

    fn the_timer_wakes_a_halted_processor_and_both_clocks_move_on() {
        let clocks = [Clock::start(), Clock(Source::Timer)];
        assert!(matches!(clocks[0].0, Source::Hpet(_)));
        for clock in clocks {
            let end = clock.uptime() + Duration::from_millis(20);
            while clock.uptime() < end {
                sleep(Some(Duration::from_millis(7)), || false);
            }
        }
    }
}
