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
type Handler = Box<dyn Fn(&str) + Send + Sync>;

static WAS_SIGNALLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
static HANDLER: OnceLock<Handler> = OnceLock::new();

/// From now on, cleans up before a signal ends the process. Under `nohup`, SIGHUP stays ignored.
pub fn catch() -> Result<()> {
    let mut fatal: Vec<i32> = FATAL.into();
    fatal.retain(|&signal| signal != SIGHUP || !gx_setup::ignores_hangups());
    for &signal in &fatal {
        signal_hook::flag::register(signal, WAS_SIGNALLED.clone())?;
    }
    let mut signals = Signals::new(fatal)?;
    thread::spawn(move || signals.forever().for_each(exit));
    Ok(())
}

/// Has `handler` called first, after which the status is 128 plus the signal's number.
pub fn on_signal(handler: impl Fn(&str) + Send + Sync + 'static) {
    HANDLER.get_or_init(|| Box::new(handler));
}

/// Never returns once a signal has come. QEMU may die of the same one, which is no error to report.
pub fn block_if_signalled() {
    while WAS_SIGNALLED.load(Ordering::SeqCst) {
        thread::park();
    }
}

fn exit(signal: i32) {
    let handler = HANDLER.get();
    if let Some(handler) = handler {
        handler(low_level::signal_name(signal).unwrap_or("a signal"));
    }
    Scratch::clean_up_all();
    modes::restore();
    if handler.is_none() {
        let _ = low_level::emulate_default_handler(signal); // If that fails, the status says as much.
    }
    std::process::exit(128 + signal)
}
