//! A test for each way that a test can end. Those in `passes` must pass, and no others.
#![no_std]
#![no_main]
#![deny(warnings)]

#[macro_use]
extern crate gx_test;

use core::hint::black_box;

use gx_test::app::{abi::testing, exit};

mod passes {
    /// A doc comment.
    #[test]
    fn returns() {}

    #[test]
    fn ok() -> Result<(), u8> {
        Ok(())
    }

    #[test]
    #[should_panic]
    fn any_panic() {
        panic!();
    }

    #[timeout(200)]
    #[should_panic(expected = "two\n\tlines: 100%")]
    #[test]
    fn expected_panic() {
        panic!("of two\n\tlines: {}%", 100);
    }

    #[test]
    #[should_panic = "memory allocation"]
    fn no_memory() {
        super::black_box(vec![1_u8; 1 << 32]);
    }

    #[test]
    fn large_frame() {
        let mut frame = [7_u8; 1 << 20];
        assert_eq!(super::black_box(&mut frame)[9], 7);
    }

    macro_rules! generate {
        ($name:ident) => {
            #[test]
            fn $name() {}
        };
    }
    generate!(generated);
}

#[test]
#[ignore = "slow"]
fn ignored() {
    panic!("it was asked for");
}

#[test]
#[cfg(not(target_os = "none"))]
fn host_only() {}

#[test]
fn error() -> Result<(), &'static str> {
    Err("no luck")
}

#[test]
fn overflow() {
    black_box(black_box(255_u8) + 1);
}

#[test]
fn exit_0() {
    exit(0);
}

#[test]
fn exit_as_passed() {
    exit(testing::PASSED);
}

#[test]
#[should_panic]
fn exit_as_panicked() {
    eprintln!("thread 'exit_as_panicked' panicked at here:\nreally");
    exit(testing::PANICKED);
}

#[test]
#[should_panic]
fn fault() {
    unsafe { (8 as *mut u8).write_volatile(1) };
}

#[test]
#[should_panic]
fn stack_overflow() {
    fn deeper(depth: u64) -> u64 {
        if black_box(true) { deeper(depth + 1) + 1 } else { 0 }
    }
    deeper(0);
}

#[test]
#[should_panic]
fn calm() {}

#[test]
#[should_panic(expected = "endings.rs")]
fn matches_only_its_place() {
    panic!("other");
}

#[test]
#[should_panic(expected = "printed")]
fn matches_only_its_output() {
    eprintln!("printed");
    panic!("other");
}

#[test]
#[should_panic]
fn panics_while_panicking() {
    struct Bomb;
    impl core::fmt::Display for Bomb {
        fn fmt(&self, _: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
            panic!("again")
        }
    }
    panic!("{Bomb}");
}

#[test]
#[should_panic]
fn catches() {
    let _ = gx_test::panic::catch_unwind(|| panic!("caught on a host"));
}

#[test]
#[should_panic]
fn spawns() {
    gx_test::thread::spawn(|| ());
}

#[test]
#[should_panic]
#[timeout(0.5)]
fn hangs() {
    loop {
        black_box(());
    }
}

#[test]
#[should_panic]
fn out_of_memory() {
    black_box(vec![1_u8; 1 << 32]);
}

#[test]
#[should_panic]
fn undefined() {
    // SAFETY: none. The check that catches it is what is tested.
    black_box(unsafe { core::num::NonZeroU8::new_unchecked(black_box(0)) });
}
