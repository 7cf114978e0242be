//! The C headers for native programs.

use std::{fs, io, path::Path};

use super::functions;

/// The name and the text of each.
pub const HEADERS: [(&str, &str); 2] = [
    ("gx.h", include_str!("../../../../apps/include/gx.h")),
    ("gx_abi.h", include_str!("../../../../apps/include/gx_abi.h")),
];

/// Writes them into `folder`.
pub fn write(folder: &Path) -> io::Result<()> {
    HEADERS.into_iter().try_for_each(|(name, text)| fs::write(folder.join(name), text))
}

/// Whether `gx.h` defines the function `name`.
pub fn is_in_gx_h(name: &str) -> bool {
    name.starts_with("gx_")
        && functions::defined_in(HEADERS[0].1).iter().any(|function| function.name == name)
}

#[cfg(test)]
mod tests {
    use std::fmt::Debug;

    use gxm_core::abi::{self, Error, EventKind, Key, Syscall};

    use super::HEADERS;

    /// `gx_abi.h`, made from the tables in `gxm_core::abi`.
    fn numbers() -> String {
        fn section<T: Copy + Debug>(
            prefix: &str,
            table: &[(T, &str)],
            number: fn(T) -> u64,
        ) -> String {
            let define = |&(item, about): &(T, &str)| {
                let name: String = format!("{item:?}")
                    .chars()
                    .flat_map(|letter| {
                        letter.is_uppercase().then_some('_').into_iter().chain([letter])
                    })
                    .collect();
                format!(
                    "#define GX_{prefix}{} {} /* {about} */\n",
                    name.to_uppercase(),
                    number(item)
                )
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

    #[test]
    fn the_committed_header_is_current_and_every_call_has_a_wrapper() {
        let [(_, calls), (_, committed)] = HEADERS;
        assert!(committed == numbers(), "apps/include/gx_abi.h should be:\n{}", numbers());
        for name in numbers().split(' ').filter(|word| word.starts_with("GX_CALL_")) {
            assert!(calls.contains(&format!("gx_call({name},")), "{name}");
        }
    }
}
