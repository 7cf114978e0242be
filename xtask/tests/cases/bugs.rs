//! A memory bug in each test but the last two.
#![no_std]
#![no_main]

#[macro_use]
extern crate gx_test;
extern crate alloc;

use alloc::{
    alloc::{Layout, alloc, dealloc},
    vec::Vec,
};
use core::hint::black_box;

const LAYOUT: Layout = Layout::new::<[u8; 24]>();

#[test]
#[should_panic]
fn double() {
    unsafe {
        let block = alloc(LAYOUT); // allocated
        dealloc(block, LAYOUT); // freed
        dealloc(block, LAYOUT);
    }
}

#[test]
fn foreign() {
    unsafe { dealloc([0; 24].as_mut_ptr(), LAYOUT) }
}

#[test]
fn after() {
    unsafe { alloc(LAYOUT).add(24).write(0) }
}

#[test]
fn before() {
    unsafe { alloc(LAYOUT).sub(1).write(0) }
}

#[test]
fn layout() {
    unsafe { dealloc(alloc(LAYOUT), Layout::new::<u8>()) }
}

#[test]
#[should_panic]
fn moved() {
    let mut bytes = vec![0_u8; 24];
    let stale = bytes.as_mut_ptr();
    bytes.push(1);
    unsafe { stale.add(2).write(1) };
    panic!();
}

#[test]
fn constant() {
    static TEXTS: [&str; 1] = ["relocated"];
    unsafe { black_box(TEXTS.as_ptr().cast_mut()).write("") }
}

#[test]
fn sound() {
    let mut large: Vec<u8> = Vec::new();
    for _ in 0..70 {
        large.reserve_exact(1 << 20);
        unsafe { large.set_len(large.capacity()) };
    }
    large.clear();
    large.shrink_to(10);
    (1..3000).for_each(|size| drop(vec![1_u8; size]));
}

#[test]
fn measured() {
    black_box((&mut [1_u8; 100 << 10], vec![1_u8; 50 << 10]));
}
