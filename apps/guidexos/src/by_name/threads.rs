//! Threads: their stacks, and switching between them. [`super::schedule`] says when.

use alloc::collections::VecDeque;
use core::{arch::naked_asm, time::Duration};

use gx_app::time;

use crate::{global::Global, handler, memory, program, sys};

/// The most threads that may run at once, beside the first.
const MAX_THREADS: u64 = 64;
/// guideXOS gives a thread 16 KiB.
const STACK_SIZE: u64 = 128 << 10;
/// The stacks start here, with a gap below each.
const STACKS: u64 = 0xF_0000_0000;
/// The wake time of a thread that has returned. Its stack is free for the next.
pub const FINISHED: Duration = Duration::MAX;

/// A thread that is not running.
struct Thread {
    stack_pointer: u64,
    /// 0 for the first thread.
    stack_end: u64,
    wake_time: Duration,
}

struct Threads {
    /// In the order of their turns.
    waiting: VecDeque<Thread>,
    /// That of the running thread.
    stack_end: u64,
    is_locked: bool,
}

static THREADS: Global<Threads> =
    Global::new(Threads { waiting: VecDeque::new(), stack_end: 0, is_locked: false });

/// While it is locked, the running thread keeps running.
pub fn set_locked(is_locked: bool) {
    THREADS.borrow_mut().is_locked = is_locked;
}

/// Adds a thread that will call `main` with `argument`.
pub fn start(main: extern "sysv64" fn(u64) -> !, argument: u64) {
    let waiting: &mut VecDeque<Thread> = &mut THREADS.borrow_mut().waiting;
    let finished = waiting.iter().position(|thread| thread.wake_time == FINISHED);
    let stack_end: u64 = match finished.and_then(|index| waiting.remove(index)) {
        Some(thread) => thread.stack_end,
        None => new_stack(waiting.len() as u64),
    };
    // What `switch_stacks` pops: r15, r14, r13, r12, rbp and rbx, and its return address.
    let frame: [u64; 7] =
        [0, 0, 0, argument, 0, main as usize as u64, enter_thread as *const () as u64];
    let stack_pointer: u64 = stack_end - size_of_val(&frame) as u64;
    memory::write(stack_pointer, frame);
    waiting.push_back(Thread { stack_pointer, stack_end, wake_time: Duration::ZERO });
}

/// Maps a stack, and returns its end.
fn new_stack(index: u64) -> u64 {
    if index == MAX_THREADS {
        program::fail(format_args!("cannot start a thread: the limit is {MAX_THREADS}"));
    }
    let end: u64 = STACKS + (index + 1) * 2 * STACK_SIZE;
    sys::map(end - STACK_SIZE..end, false)
        .unwrap_or_else(|error| program::fail(format_args!("cannot start a thread: {error}")));
    end
}

/// When another thread can next run.
pub fn next_wake_time() -> Duration {
    let threads = THREADS.borrow();
    let others = threads.waiting.iter().filter(|_| !threads.is_locked);
    others.map(|thread| thread.wake_time).min().unwrap_or(FINISHED)
}

/// Runs another thread, if one can run, and says whether it has. This one goes on at `wake_time` at
/// the earliest.
pub fn switch(wake_time: Duration) -> bool {
    if next_wake_time() == FINISHED {
        return false;
    }
    let (mut threads, now) = (THREADS.borrow_mut(), time::uptime());
    let ready = threads.waiting.iter().position(|thread| thread.wake_time <= now);
    let Some(next) = ready.and_then(|index| threads.waiting.remove(index)) else { return false };
    let stack_end: u64 = core::mem::replace(&mut threads.stack_end, next.stack_end);
    let index: usize = threads.waiting.len();
    threads.waiting.push_back(Thread { stack_pointer: 0, stack_end, wake_time });
    let saved: *mut u64 = &raw mut threads.waiting[index].stack_pointer;
    drop(threads);
    // SAFETY: `saved` is written before the queue changes again. The other stack holds what
    // `switch_stacks` or `start` left there.
    handler::with_floats_saved(|| unsafe { switch_stacks(saved, next.stack_pointer) });
    true
}

/// Stores this thread's stack pointer in `saved`, and returns on another thread's stack.
#[unsafe(naked)]
unsafe extern "sysv64" fn switch_stacks(saved: *mut u64, stack_pointer: u64) {
    naked_asm!(
        ".irp register, rbx, rbp, r12, r13, r14, r15",
        "  push \\register",
        ".endr",
        "mov [rdi], rsp",
        "mov rsp, rsi",
        ".irp register, r15, r14, r13, r12, rbp, rbx",
        "  pop \\register",
        ".endr",
        "ret",
    )
}

/// Where a new thread first returns to.
#[unsafe(naked)]
extern "sysv64" fn enter_thread() {
    naked_asm!("mov rdi, r12", "call rbx")
}
