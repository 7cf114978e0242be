//! Counts the lines, words and bytes of files, and of all files in folders.
#![no_std]
#![no_main]

use gx_app::{
    Error,
    alloc::{format, string::String},
    fs, println,
};

gx_app::entry!(main);

fn main() -> Result<(), String> {
    match &gx_app::args()[1..] {
        [] => visit("."),
        paths => paths.iter().try_for_each(|path| visit(path)),
    }
}

fn visit(path: &str) -> Result<(), String> {
    let explain = |error: Error| format!("{path}: {error}");
    match fs::read(path) {
        Err(Error::WrongKind) => {
            let folder = path.trim_end_matches('/');
            for name in fs::list(path).map_err(explain)? {
                visit(&format!("{folder}/{name}"))?;
            }
            Ok(())
        }
        bytes => {
            let Counts { lines, words, bytes } = count(&bytes.map_err(explain)?);
            println!("{lines:>7} {words:>7} {bytes:>7} {path}");
            Ok(())
        }
    }
}

#[derive(Debug, PartialEq)]
struct Counts {
    lines: usize,
    words: usize,
    bytes: usize,
}

fn count(bytes: &[u8]) -> Counts {
    let lines = bytes.iter().filter(|&&byte| byte == b'\n').count();
    let words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count();
    Counts { lines, words, bytes: bytes.len() }
}

gx_app::tests! {
    fn runs_of_spaces_are_one_gap() {
        assert_eq!(count(b"one  two\n three\n"), Counts { lines: 2, words: 3, bytes: 16 });
    }
}
