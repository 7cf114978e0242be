#![no_std]
#![no_main]

#[cfg(test)]
#[macro_use]
extern crate gx_test;

use gx_app::{
    alloc::{format, string::String},
    println,
};

gx_app::entry!(main);

fn main() {
    let arguments = gx_app::args();
    println!("{}", greeting(arguments.get(1).map_or("world", String::as_str)));
}

fn greeting(name: &str) -> String {
    format!("Hello, {name}!")
}

#[test]
fn the_greeting_has_the_name() {
    assert_eq!(greeting("Ada"), "Hello, Ada!");
}
