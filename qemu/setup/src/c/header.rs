//! The C headers for native programs.

use std::{fmt::Debug, fs, io, path::Path};

use gxm_core::abi::{self, Error, EventKind, Key, Syscall};

const CALLS: &str = include_str!("../../../../apps/include/gx.h");

/// Writes `gx.h` and `gx_abi.h` into `folder`.
pub fn write_c_headers(folder: &Path) -> io::Result<()> {
    all().into_iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))
}

/// The name and the text of each.
pub fn all() -> [(&'static str, String); 2] {
    [("gx.h", CALLS.into()), ("gx_abi.h", numbers())]
}

/// `gx_abi.h`, made from the tables in `gxm_core::abi`.
fn numbers() -> String {
    fn section<T: Copy + Debug>(prefix: &str, table: &[(T, &str)], number: fn(T) -> u64) -> String {
        let define = |&(item, about): &(T, &str)| {
            let name: String = format!("{item:?}")
                .chars()
                .flat_map(|letter| letter.is_uppercase().then_some('_').into_iter().chain([letter]))
                .collect();
            format!("#define GX_{prefix}{} {} /* {about} */\n", name.to_uppercase(), number(item))
        };
        table.iter().map(define).collect()
    }
    [
        format!(
            "/* Generated from gxm-core/src/abi.rs. */\n#define GX_ABI_VERSION {}\n",
            abi::VERSION
        ),
        section("CALL", Syscall::ALL, |call| call as u64),
        section("ERROR", Error::ALL, |error| error as u64),
        section("EVENT", EventKind::ALL, |kind| kind as u64),
        section("KEY", Key::ALL, |key| key as u64),
    ]
    .join("\n")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_committed_header_is_current_and_every_call_has_a_wrapper() {
        assert!(
            include_str!("../../../../apps/include/gx_abi.h") == numbers(),
            "apps/include/gx_abi.h should be:\n{}",
            numbers()
        );
        for name in numbers().split(' ').filter(|word| word.starts_with("GX_CALL_")) {
            assert!(CALLS.contains(&format!("gx_call({name},")), "{name}");
        }
    }
}
