//! The runtime for programs that were written for guideXOS, MOOS or guideXOS Server.
//!
//! The kernel maps it into such a program's address space and starts it in place of the program. It
//! is an ordinary native program with no privilege: it turns the program's calls into system calls.
//!
//! | Modules | Job |
//! |---|---|
//! | `by_name`, `table` | The two interfaces; each loads its kind of program and serves its calls |
//! | `handler` | Takes the program's faults, and a periodic tick while it runs |
//! | `input`, `keys`, `window`, `pixels` | Events, key codes and drawing |
//! | `program`, `memory`, `global`, `sys` | The program's name and memory, our state, system calls |
#![no_std]
#![no_main]

extern crate alloc;

mod by_name;
mod global;
mod handler;
mod input;
mod keys;
mod memory;
mod pixels;
mod program;
mod sys;
mod table;
mod window;

use alloc::vec::Vec;

use gxm_core::pe::{self, Executable};

gx_app::entry!(main);

fn main() -> i32 {
    let path: &str = program::path();
    // An app may be named by its folder, which cannot be read.
    let file: Vec<u8> = match gx_app::fs::read(path) {
        Err(gx_app::Error::WrongKind | gx_app::Error::NotFound) => Vec::new(),
        read => read.unwrap_or_else(|error| program::fail(error)),
    };
    let bare = || pe::is_pe(&file).then(|| Executable::parse(&file, 0).ok()).flatten();
    match Executable::in_gxm(&file).or_else(bare) {
        Some(executable) => {
            let program: by_name::Program = by_name::load(&executable);
            drop(executable);
            drop(file);
            program.run()
        }
        None => table::run(path, file),
    }
}
