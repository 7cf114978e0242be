//! Lists the tests, or runs one and gives its verdict.

use alloc::{boxed::Box, format};
use core::{
    fmt::Debug,
    panic::PanicInfo,
    ptr,
    sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, Ordering::Relaxed},
};

use super::{Description, Style, Test};
use crate::{
    abi::{
        NAME_BYTES,
        testing::{LIST, Nonce, PANICKED, PASSED, RUN, Verdict},
    },
    eprintln, exit, println, sys,
};

/// What `libtest.rs` knows of a test that has the built-in `#[test]`.
type BuiltIn = (Text, Text, Option<Text>, Option<Text>, fn() -> bool);
type Text = &'static str;

/// The test that is running, and its nonce.
static RUNNING: AtomicPtr<Test> = AtomicPtr::new(ptr::null_mut());
static NONCE: AtomicU32 = AtomicU32::new(0);
/// Whether the test is inside [`catch_unwind`].
static CATCHING: AtomicBool = AtomicBool::new(false);

fn tests() -> &'static [Test] {
    /// Makes the section exist in a program that has no tests.
    #[used]
    #[unsafe(link_section = "gx_tests")]
    static EMPTY: [Test; 0] = [];

    #[allow(improper_ctypes, reason = "they are only addresses, which the linker supplies")]
    unsafe extern "C" {
        static __start_gx_tests: [Test; 0];
        static __stop_gx_tests: [Test; 0];
    }
    let (start, stop) = (&raw const __start_gx_tests, &raw const __stop_gx_tests);
    let count = (stop.addr() - start.addr()) / size_of::<Test>();
    // SAFETY: only `register_test!` adds to the section, so it is an array of `Test`.
    unsafe { core::slice::from_raw_parts(start.cast(), count) }
}

/// The entry of a test executable calls this; see `libtest.rs`.
#[unsafe(no_mangle)]
fn gx_serve_tests(built_in: fn(usize) -> Option<BuiltIn>) -> ! {
    crate::init();
    serve(built_in);
    eprintln!("This program holds tests. Run it with `gx runner` or `gx test`.");
    exit(2)
}

#[unsafe(no_mangle)]
fn gx_print_error(error: &dyn Debug) {
    eprintln!("Error: {error:?}");
}

/// The test at `index`. The built-in ones come last.
fn test(index: usize, built_in: fn(usize) -> Option<BuiltIn>) -> Option<&'static Test> {
    let registered = tests();
    if index < registered.len() {
        return Some(&registered[index]);
    }
    let (name, file, should_panic, ignore, run) = built_in(index - registered.len())?;
    let crate_name = crate::args().first()?.trim_end_matches(".gxm").replace('-', "_");
    let description = Description {
        name: format!("{crate_name}::{name}").into(),
        should_panic: should_panic.map(Into::into),
        ignore: ignore.map(Into::into),
        timeout: None,
        devices: "".into(),
        hardware: false,
        virtual_time: false,
        file: file.into(),
        style: Style::Attribute,
    };
    Some(Box::leak(Box::new(Test { description, run })))
}

/// Lists or runs tests and exits, if the arguments ask for that.
pub fn serve(built_in: fn(usize) -> Option<BuiltIn>) {
    if let Some((index, nonce)) = index_and_nonce() {
        let test = test(index, built_in).expect("there is a test at that index");
        NONCE.store(nonce.0, Relaxed);
        RUNNING.store(ptr::from_ref(test).cast_mut(), Relaxed);
        let verdict = if (test.run)() { Verdict::Returned } else { Verdict::ReturnedError };
        exit(nonce.status(verdict))
    }
    // Nothing is allocated, since a crate's own allocator may not work before a test has set it up.
    let mut bytes = [0; 2 * NAME_BYTES];
    let size = sys::arguments(&mut bytes).unwrap_or(0) as usize;
    let arguments = bytes.get(..size).and_then(|bytes| str::from_utf8(bytes).ok());
    let mut words = arguments.unwrap_or_default().split_terminator('\0').skip(1);
    match [words.next(), words.next(), words.next()] {
        [Some(LIST), None, _] => {
            println!();
            for test in (0..).map_while(|index| test(index, built_in)) {
                println!("{}", test.description);
            }
            exit(PASSED)
        }
        [Some(RUN), Some(name), None] => {
            let test = tests().iter().find(|test| test.description.name == name);
            let is_success = (test.expect("there is a test of that name").run)();
            exit(if is_success { PASSED } else { 1 })
        }
        _ => {}
    }
}

/// The numbers after [`RUN`], if the arguments are those three.
///
/// This runs unoptimised before every test, and QEMU translates each new process's code anew. With
/// `args` and `parse` in place of these loops, a trivial test takes several times as long.
fn index_and_nonce() -> Option<(usize, Nonce)> {
    let mut bytes = [0; 2 * NAME_BYTES];
    let Ok(size) = sys::arguments(&mut bytes) else { return None };
    let (flag, mut numbers) = (RUN.as_bytes(), [0_u64; 2]);
    let (mut at, mut word, mut column) = (0, 0, 0);
    while at < size as usize && at < bytes.len() {
        column += 1;
        match (word, bytes[at]) {
            (_, 0) => (word, column) = (word + 1, 0),
            (0, _) => {}
            (1, byte) if column <= flag.len() && byte == flag[column - 1] => {}
            (2 | 3, digit @ b'0'..=b'9') if column <= 10 => {
                numbers[word - 2] = numbers[word - 2] * 10 + (digit - b'0') as u64
            }
            _ => return None,
        }
        at += 1;
    }
    if word == 4 { Some((numbers[0] as usize, Nonce(numbers[1] as u32))) } else { None }
}

/// Runs code whose panic the test means to catch. Nothing unwinds, so that panic fails the test,
/// even one that should panic later.
pub fn catch_unwind<R>(code: impl FnOnce() -> R) -> R {
    let outer = CATCHING.swap(true, Relaxed);
    let result = code();
    CATCHING.store(outer, Relaxed);
    result
}

/// Reports a panic and exits. A second one, while the first is being printed, is no verdict.
pub fn report_panic(info: &PanicInfo<'_>) -> ! {
    // SAFETY: it is null, or `serve` has made it from a static reference.
    let running = unsafe { RUNNING.swap(ptr::null_mut(), Relaxed).as_ref() };
    let (Some(test), Some(place)) = (running, info.location()) else {
        eprintln!("{info}");
        sys::backtrace();
        exit(PANICKED)
    };
    eprintln!("{}{place}:\n{}", test.description.panic_header(), info.message());
    if test.description.should_panic.is_none() {
        sys::backtrace();
    }
    if CATCHING.load(Relaxed) {
        eprintln!("the machine cannot unwind, so `catch_unwind` cannot catch this");
        exit(PANICKED)
    }
    exit(Nonce(NONCE.load(Relaxed)).status(Verdict::Panicked))
}
