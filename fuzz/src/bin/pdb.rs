//! An EFI application's PDB file gives its functions and lines.
#![no_main]

libfuzzer_sys::fuzz_target!(
    // libFuzzer's own hook would abort at the panics of `pdb2`, which the parser catches.
    init: std::panic::set_hook(Box::new(|_| {})),
    |file: &[u8]| {
        qemu::fuzzing::pdb(file);
    }
);
