//! Each test checks that it finds a fresh machine, and then tries to leave something for the next.
#![no_std]
#![no_main]

#[macro_use]
extern crate gx_test;

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use gx_test::app::{console, fs, sys, time, window::Window};

static TOUCHED: AtomicBool = AtomicBool::new(false);

fn check() {
    assert!(!TOUCHED.swap(true, Relaxed));
    assert!(fs::size("left").is_err() && fs::size("Programs/hello.gxm").is_ok());
    let mut megabytes = 0;
    while let Ok(address) = sys::allocate(1 << 20) {
        let words = unsafe { core::slice::from_raw_parts_mut(address as *mut [u64; 512], 256) };
        assert!(words.iter_mut().all(|page| core::mem::replace(&mut page[9], 7) == 0));
        megabytes += 1;
    }
    println!("free: {megabytes}");
}

macro_rules! leaks {
    ($($name:ident: $leak:expr;)+) => {$(
        mod $name {
            use super::*;

            #[test]
            fn first() {
                let leak = $leak;
                leak();
            }

            #[test]
            fn second() {
                check();
            }
        }
    )+};
}

leaks! {
    memory_and_statics: check;
    saved_file: || fs::write("left", "over").unwrap();
    removed_file: || fs::remove("Programs/hello.gxm").unwrap();
    open_window: || core::mem::forget(Window::open("Left", 200, 200).unwrap());
    input: || assert_eq!(console::read_line(), None);
    output: || print!("{:5000}\x1B[3", "half a line");
    time_spent: || time::sleep(time::Duration::from_millis(20));
}
