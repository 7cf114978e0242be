#![no_std]
#![cfg_attr(target_os = "none", no_main)]

#[macro_use]
extern crate gx_test;

#[test]
fn the_sum_wraps_around() {
    assert_eq!(CRATE::checksum(&[200, 55]), 1);
}
