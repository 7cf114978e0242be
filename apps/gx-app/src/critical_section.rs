//! The implementation of the `critical-section` crate.

use core::sync::atomic::{Ordering, compiler_fence};

use critical_section::{Impl, RawRestoreState};

struct SingleThread;

critical_section::set_impl!(SingleThread);

// SAFETY: a program has one thread and no handlers, so none of its other code can run meanwhile.
unsafe impl Impl for SingleThread {
    unsafe fn acquire() -> RawRestoreState {
        compiler_fence(Ordering::Acquire);
        // The type depends on which `restore-state-*` feature some other crate has picked.
        RawRestoreState::default()
    }

    unsafe fn release(_: RawRestoreState) {
        compiler_fence(Ordering::Release);
    }
}
