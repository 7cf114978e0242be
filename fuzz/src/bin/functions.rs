//! The functions that a C file defines are found, each on a line that has its name.
#![no_main]

libfuzzer_sys::fuzz_target!(|source: &str| {
    let lines: Vec<&str> = source.split('\n').collect();
    for function in gx_setup::c_functions(source) {
        assert!(lines[function.line - 1].contains(&function.name));
    }
});
