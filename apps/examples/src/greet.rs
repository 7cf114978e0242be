//! Hello, in Rust: greets its arguments, or asks for a name with `--ask`.
#![no_std]
#![no_main]

use gx_app::{console, print, println};

gx_app::entry!(main);

fn main() {
    match &gx_app::args()[1..] {
        [] => println!("Hello from ring 3!"),
        [flag] if flag == "--ask" => {
            print!("Your name? ");
            println!("Hello, {}!", console::read_line().unwrap_or("stranger".into()));
        }
        names => println!("Hello, {}!", names.join(" and ")),
    }
}
