//! What happens on SIGHUP, SIGINT, SIGQUIT and SIGTERM: nothing of ours is left behind.

use std::{
    sync::{
        Arc, LazyLock, OnceLock,
        atomic::{AtomicBool, Ordering},
    },
    thread,
};

use anyhow::Result;
use gx_setup::Scratch;
use signal_hook::{
    consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM},
    iterator::Signals,
    low_level,
};

use crate::modes;

const FATAL: [i32; 4] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM];

/// It is given the signal's name, and may keep locks for good.
type LastWords = Box<dyn Fn(&str) + Send + Sync>;

static HAS_COME: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static LAST_WORDS: OnceLock<LastWords> = OnceLock::new();

/// From now on, tidies up before dying of a signal. Under `nohup`, SIGHUP stays ignored.
pub fn catch() -> Result<()> {
    let mut fatal: Vec<i32> = FATAL.into();
    fatal.retain(|&signal| signal != SIGHUP || !gx_setup::ignores_hangups());
    for &signal in &fatal {
        signal_hook::flag::register(signal, HAS_COME.clone())?;
    }
    let mut signals = Signals::new(fatal)?;
    thread::spawn(move || signals.forever().for_each(die));
    Ok(())
}

/// Has `words` said first, after which the status is 128 plus the signal's number.
pub fn say_first(words: impl Fn(&str) + Send + Sync + 'static) {
    LAST_WORDS.get_or_init(|| Box::new(words));
}

/// Never returns once a signal has come. QEMU may die of the same one, which is no error to report.
pub fn give_way() {
    while HAS_COME.load(Ordering::SeqCst) {
        thread::park();
    }
}

fn die(signal: i32) {
    let last_words = LAST_WORDS.get();
    if let Some(say) = last_words {
        say(low_level::signal_name(signal).unwrap_or("a signal"));
    }
    Scratch::clean_up_all();
    modes::restore();
    if last_words.is_none() {
        let _ = low_level::emulate_default_handler(signal); // If that fails, the status says as much.
    }
    std::process::exit(128 + signal)
}
