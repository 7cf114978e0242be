//! Random bytes: the processor's, or failing that a generator that is stirred with timing jitter.

use fastrand::Rng;
use x86_64::instructions::random::RdRand;

use super::rtc;
use crate::hal::cpu;

/// Intel advises ten tries before `rdrand` is taken to be broken.
const MAX_TRIES: usize = 10;

pub struct Random {
    rdrand: Option<RdRand>,
    /// The fallback's state. It differs from boot to boot, but is too easy to guess for keys.
    pool: Option<u64>,
}

impl Random {
    pub fn new() -> Self {
        Self { rdrand: RdRand::new(), pool: None }
    }

    pub fn fill(&mut self, bytes: &mut [u8]) {
        for chunk in bytes.chunks_mut(size_of::<u64>()) {
            let word: u64 = self.hardware_word().unwrap_or_else(|| self.fallback_word());
            chunk.copy_from_slice(&word.to_le_bytes()[..chunk.len()]);
        }
    }

    fn hardware_word(&self) -> Option<u64> {
        let rdrand: RdRand = self.rdrand?;
        (0..MAX_TRIES).find_map(|_| rdrand.get_u64())
    }

    fn fallback_word(&mut self) -> u64 {
        let pool: u64 = self.pool.unwrap_or_else(|| rtc::date().unix_seconds() << 32);
        let mut generator = Rng::with_seed(pool ^ cpu::timestamp());
        self.pool = Some(generator.u64(..));
        generator.u64(..)
    }
}
