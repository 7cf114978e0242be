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
            fs::list(path)
                .map_err(explain)?
                .iter()
                .try_for_each(|name| visit(&format!("{folder}/{name}")))
        }
        bytes => {
            let [lines, words, bytes] = count(&bytes.map_err(explain)?);
            println!("{lines:>7} {words:>7} {bytes:>7} {path}");
            Ok(())
        }
    }
}

fn count(bytes: &[u8]) -> [usize; 3] {
    let lines = bytes.iter().filter(|&&byte| byte == b'\n').count();
    let words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count();
    [lines, words, bytes.len()]
}

gx_app::tests! {
    fn runs_of_spaces_are_one_gap() {
        assert_eq!(count(b"one  two\n three\n"), [2, 3, 16]);
    }
}
