//! The interpreter and the translator leave the same machine and the same output.
#![no_main]

#[path = "../../../mxbox-core/tests/common/programs.rs"]
mod programs;

// Eight bytes seed a random program and its schedule. The rest replaces memory from address 0.
libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&seed, code)) = input.split_first_chunk() else { return };
    let seed = u64::from_le_bytes(seed);
    let mut image = programs::random_program(seed);
    image.iter_mut().zip(code).for_each(|(place, byte)| *place = *byte);
    programs::compare(&image, seed);
});
