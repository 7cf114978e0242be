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
/// The HPET must be read before its 32 bits wrap.
const MAX_SLEEP: Duration = Duration::from_secs(4);
/// How long the RTC takes at most to reach its next second.
const RTC_SETTLING: Duration = Duration::from_millis(1001);
/// Channel 0, low byte then high byte, one count only.
const PIT_ONE_SHOT: u8 = 0b0011_0000;
/// The longest period, in femtoseconds, that a real HPET may report.
const MAX_PERIOD: u64 = 100_000_000;

/// Asks for channel 0's status, whose top bit is set once it has counted down.
const PIT_READ_STATUS: u8 = 0b1110_0010;
/// What the PIT counts in a millisecond.
const PIT_TICKS_PER_MS: u16 = 1193;

/// The timer's rate. QEMU and KVM have this one, and elsewhere it is measured.
static TICKS_PER_MS: AtomicU64 = AtomicU64::new(1_000_000);

/// The ticks that the timer has counted, but for those of the period that it is in.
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
    let nanoseconds =
        period.map_or(0, |period| period.clamp(MIN_SLEEP, MAX_SLEEP).as_nanos() as u64);
    let ticks = (nanoseconds * TICKS_PER_MS.load(Relaxed)).div_ceil(1_000_000);
    apic::set_timer(ticks.try_into().unwrap_or(u32::MAX));
}

/// Has the PIT count down once, and then stop.
fn start_pit(ticks: u16) {
    BytePort::TimerMode.write(PIT_ONE_SHOT);
    for byte in ticks.to_le_bytes() {
        BytePort::TimerChannel0.write(byte);
    }
}

/// The timer's ticks in a millisecond of the PIT's. A delay can only add to that, so it takes the
/// least of some tries. Without a PIT it is `None`.
fn measure_timer() -> Option<u64> {
    const MILLISECONDS: u16 = 4;
    let has_ended = || {
        BytePort::TimerMode.write(PIT_READ_STATUS);
        BytePort::TimerChannel0.read() & 0x80 != 0
    };
    let measure = |_| {
        apic::set_timer(u32::MAX);
        start_pit(MILLISECONDS * PIT_TICKS_PER_MS);
        let polls = (0..1 << 20).position(|_| has_ended()).filter(|&polls| polls > 0);
        polls.map(|_| u64::from(u32::MAX - apic::timer().1) / u64::from(MILLISECONDS))
    };
    (0..5).filter_map(measure).min().filter(|&ticks| ticks > 0)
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
        if !cpu::is_qemu_or_kvm()
            && let Some(ticks) = measure_timer()
        {
            TICKS_PER_MS.store(ticks, Relaxed);
        }
        // The PIT runs from power-on, and would keep virtual time moving.
        start_pit(1);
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
            Source::Timer => {
                let (ticks, rate) = (COUNTED.load(Relaxed), TICKS_PER_MS.load(Relaxed));
                ticks / rate * 1_000_000 + ticks % rate * 1_000_000 / rate
            }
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

    fn measuring_the_timer_gives_the_rate_that_qemu_has() {
        assert!(cpu::is_qemu_or_kvm());
        // Only on a busy host is a try too high.
        assert!((0..100).any(|_| matches!(measure_timer(), Some(990_000..1_050_000))));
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
