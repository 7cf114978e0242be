//! Tests as embedded crates have them.
#![no_std]
#![no_main]
#[macro_use]
extern crate gx_test;

use core::{future::pending, num::ParseIntError};

use embassy_futures::{join::join, select::{Either, select}, yield_now};
use embassy_time::{Duration, Instant, Timer, with_timeout};
use gx_test::app::time::uptime;

#[test]
async fn async_returns_a_result() -> Result<(), ParseIntError> {
    yield_now().await;
    assert_eq!(async { "7".parse::<u8>() }.await?, 7);
    Ok(())
}

#[test]
#[should_panic(expected = "later")]
async fn async_panics() {
    yield_now().await;
    panic!("later");
}

#[test]
#[should_panic]
async fn deadlocks() {
    select(pending::<()>(), Timer::at(Instant::MAX)).await;
}

#[test]
#[virtual_time]
async fn timers_keep_the_machines_time() {
    let (before, start) = (uptime(), Instant::now());
    join(Timer::after_secs(600), Timer::after_secs(900)).await;
    assert!(with_timeout(Duration::from_secs(300), pending::<()>()).await.is_err());
    assert_eq!(start.elapsed().as_secs(), 1200);
    assert!((1199..=1200).contains(&(uptime() - before).as_secs()));
}

#[test]
#[virtual_time]
async fn a_busy_future_lets_a_timer_expire() {
    let busy = async { loop { yield_now().await } };
    assert!(matches!(select(busy, Timer::after_millis(2)).await, Either::Second(())));
}

#[derive(defmt::Format)]
enum Mode { Off, Blink { hertz: u16, name: &'static str }, Level(f32, Option<i8>) }

struct Register(u32);

impl defmt::Format for Register {
    fn format(&self, formatter: defmt::Formatter) {
        defmt::write!(formatter, "low {0=0..4:b}, ", self.0);
        defmt::write!(formatter, "high {0=12..20:#x} and {0=8..9}", self.0);
    }
}

#[test]
fn logs() {
    print!("before ");
    defmt::error!("{} {=i16} {:#06x} {1=i16:x} {}", true, -2, 171_u8, 'é');
    defmt::error!("{}", [Mode::Off, Mode::Blink { hertz: 50, name: "red" }, Mode::Level(0.5, Some(-3))].as_slice());
    defmt::error!("{=[u8]:a} {:x} {=istr} {=u64:us}", b"a\n"[..], [10_u16, 11], defmt::intern!("kept"), 1_500_000);
    defmt::println!("{}; {}", Register(0xABC35), defmt::Debug2Format(&(1, "two")));
    defmt::error!("{=[u8]}", [0; 4000][..]);
    defmt::assert_eq!(1 + 1, 3, "in {=str}", "sums");
}

#[test]
fn has_a_critical_section() {
    assert_eq!(critical_section::with(|_| critical_section::with(|_| 7)), 7);
}

#[test_case::test_case(2, 4; "two")]
#[test_case::test_case(3, 8; "three")]
fn squares(number: u32, square: u32) {
    assert_eq!(number * number, square);
}
