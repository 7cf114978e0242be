//! QEMU's log and OVMF's output say how a guest has stopped.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    gx_fuzz::show(qemu::fuzzing::logs(bytes));
});
