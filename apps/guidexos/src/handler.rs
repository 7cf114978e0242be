//! Takes the program's faults, and a periodic tick.
//!
//! guideXOS redraws windows and delivers keys whatever a program is doing. The tick does the same
//! here for a program that makes no calls. If it interrupts the runtime itself, its work is left
//! for the next call from the program.

use core::{
    arch::asm,
    sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed},
    time::Duration,
};

use gx_app::abi::handler::{ALARM, Context, PAGE_FAULT};

use crate::{global::Global, program, sys};

const TICK_TIME: Duration = Duration::from_millis(12);

/// What an interface does for the handler.
#[derive(Clone, Copy)]
pub struct Hooks {
    /// Handles a fault of the program's code at an address, and says whether it has.
    pub on_fault: fn(&mut Context, u64) -> bool,
    /// Is called soon after each tick.
    pub on_tick: fn(),
}

static HOOKS: Global<Hooks> = Global::new(Hooks { on_fault: |_, _| false, on_tick: || () });
/// The name of the last call that the program has made.
static CURRENT_CALL: Global<&[u8]> = Global::new(b"");
static IS_TICKING: AtomicBool = AtomicBool::new(false);
static IS_TICK_PENDING: AtomicBool = AtomicBool::new(false);
static TICKS: AtomicU64 = AtomicU64::new(0);

pub fn install(hooks: Hooks) {
    HOOKS.replace(hooks);
    sys::set_handler(Some(handle));
}

pub fn start_ticks() {
    if !IS_TICKING.swap(true, Relaxed) {
        sys::alarm(TICK_TIME);
    }
}

pub fn is_ticking() -> bool {
    IS_TICKING.load(Relaxed)
}

/// How many ticks there have been. There are none while the program waits in a system call.
pub fn ticks() -> u64 {
    TICKS.load(Relaxed)
}

/// Every call from the program starts with this.
#[inline(always)]
pub fn enter(call: &'static [u8]) {
    if IS_TICK_PENDING.load(Relaxed) {
        run_tick();
    }
    *CURRENT_CALL.borrow_mut() = call;
}

#[cold]
fn run_tick() {
    IS_TICK_PENDING.store(false, Relaxed);
    let on_tick: fn() = HOOKS.borrow().on_tick;
    on_tick();
}

extern "sysv64" fn handle(context: &mut Context, address: u64) {
    let is_in_runtime: bool = is_runtime_code(context.rip);
    if context.vector == ALARM {
        TICKS.fetch_add(1, Relaxed);
        IS_TICK_PENDING.store(true, Relaxed);
        sys::alarm(TICK_TIME);
        if !is_in_runtime {
            with_floats_saved(run_tick);
        }
    } else if is_in_runtime {
        report_bad_pointer(context, address);
    } else {
        let on_fault: fn(&mut Context, u64) -> bool = HOOKS.borrow().on_fault;
        if !on_fault(context, address) {
            // The instruction faults again, and the kernel reports that.
            sys::set_handler(None);
        }
    }
}

/// The kernel puts the runtime far from all else, so the upper half of an address tells.
fn is_runtime_code(address: u64) -> bool {
    address >> 32 == (handle as sys::Handler as usize as u64) >> 32
}

fn report_bad_pointer(context: &Context, address: u64) -> ! {
    // A fault while reporting goes to the kernel.
    sys::set_handler(None);
    let call = CURRENT_CALL.borrow().escape_ascii();
    if context.vector == PAGE_FAULT {
        let cause = format_args!("{call}: bad pointer: {address:#x} is not the program's memory");
        program::exit_with(program::BAD_MEMORY, cause)
    }
    program::exit_with(program::BAD_MEMORY, format_args!("{call}: bad pointer: it is no address"))
}

/// Runs `work`, which may run the program's code, and keeps the x87 and SSE registers. The runtime
/// itself never uses those.
pub fn with_floats_saved(work: impl FnOnce()) {
    #[repr(align(16))]
    struct FloatState([u8; 512]);
    let mut state = FloatState([0; 512]);
    // SAFETY: the state is aligned and large enough, and only what was saved is restored.
    unsafe {
        asm!("fxsave64 [{}]", "fninit", in(reg) state.0.as_mut_ptr(), options(nostack));
        work();
        asm!("fxrstor64 [{}]", in(reg) state.0.as_ptr(), options(nostack, readonly));
    }
}
