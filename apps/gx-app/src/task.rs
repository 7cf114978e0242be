//! Runs `async` code.

use alloc::{sync::Arc, task::Wake};
use core::{
    pin::pin,
    sync::atomic::{AtomicBool, Ordering::SeqCst},
    task::{Context, Poll, Waker},
};

#[cfg(target_os = "none")]
pub(crate) use timers::wake_at;

/// Runs a future to its end, and sleeps while it waits for a timer of `embassy-time`. On the
/// machine nothing else can wake it, so a future that waits for anything else ends the program.
pub fn block_on<F: IntoFuture>(future: F) -> F::Output {
    let signal = Arc::new(Signal {
        is_woken: AtomicBool::new(false),
        #[cfg(not(target_os = "none"))]
        thread: std::thread::current(),
    });
    let (waker, mut future) = (Waker::from(signal.clone()), pin!(future.into_future()));
    loop {
        if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return output;
        }
        // A future that keeps yielding must not hold up the timers of others.
        #[cfg(target_os = "none")]
        timers::wake_expired();
        while !signal.is_woken.swap(false, SeqCst) {
            #[cfg(target_os = "none")]
            timers::wait_for_next();
            #[cfg(not(target_os = "none"))]
            std::thread::park();
        }
    }
}

struct Signal {
    is_woken: AtomicBool,
    #[cfg(not(target_os = "none"))]
    thread: std::thread::Thread,
}

impl Wake for Signal {
    fn wake(self: Arc<Self>) {
        self.is_woken.store(true, SeqCst);
        #[cfg(not(target_os = "none"))]
        self.thread.unpark();
    }
}

#[cfg(target_os = "none")]
mod timers {
    use alloc::vec::Vec;
    use core::{task::Waker, time::Duration};

    use crate::{eprintln, exit, local::Local, time};

    /// Each waker, with the earliest uptime that was asked for it.
    static TIMERS: Local<Vec<(Duration, Waker)>> = Local::new(Vec::new());

    pub fn wake_at(uptime: Duration, waker: &Waker) {
        let mut timers = TIMERS.borrow_mut();
        match timers.iter_mut().find(|(_, known)| known.will_wake(waker)) {
            Some((due, _)) => *due = uptime.min(*due),
            None => timers.push((uptime, waker.clone())),
        }
    }

    pub fn wake_expired() {
        let now = time::uptime();
        // A waker may set a timer, so the list is let go first.
        let expired: Vec<_> = TIMERS.borrow_mut().extract_if(.., |(due, _)| *due <= now).collect();
        for (_, waker) in expired {
            waker.wake();
        }
    }

    pub fn wait_for_next() {
        let Some(due) = TIMERS.borrow_mut().iter().map(|(due, _)| *due).min() else {
            // It does not panic, because a test might expect that.
            eprintln!("deadlock: the future is pending, and no timer is left that could wake it");
            exit(1)
        };
        time::sleep(due.saturating_sub(time::uptime()));
        wake_expired();
    }
}
