#![no_std]
#![cfg_attr(all(test, target_os = "none"), no_main)]

#[cfg(test)]
#[macro_use]
extern crate gx_test;

/// The byte that makes the sum of a frame 0.
pub fn checksum(frame: &[u8]) -> u8 {
    frame.iter().fold(0, |sum, byte| sum.wrapping_sub(*byte))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_empty_frame_needs_nothing() {
        assert_eq!(checksum(&[]), 0);
    }
}
