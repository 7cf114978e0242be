//! Whether this process is meant to outlive its terminal.

use std::{fs, sync::LazyLock};

/// SIGHUP's bit in the kernel's masks of signals.
const HANGUP: u64 = 1;

/// Whether SIGHUP was ignored when this was first asked, as `nohup` has it. Only Linux tells.
pub fn ignores_hangups() -> bool {
    static IGNORES: LazyLock<bool> = LazyLock::new(|| {
        let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        let mask = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok());
        mask.is_some_and(|mask| mask & HANGUP != 0)
    });
    *IGNORES
}
