//! Tests the system calls from inside, and misbehaves or takes times on request.
#![no_std]
#![no_main]

mod handler;
mod hardware;
mod heap;

use gx_app::{
    Error,
    abi::{self, Syscall},
    alloc::{format, vec, vec::Vec},
    fs, println, random, sys,
    time::{self, Duration},
    window::{Event, Window},
};

gx_app::entry!(main);

const USAGE: &str = "usage: probe random-calls SEED | hog | fill-files | events | time-calls \
    | random-bytes | log | hardware CHECK";

fn main() -> Result<(), &'static str> {
    let words = gx_app::args();
    match words.iter().skip(1).map(|word| word.as_str()).collect::<Vec<&str>>()[..] {
        ["random-calls", seed] => random_calls(seed.parse().map_err(|_| "bad seed")?),
        ["hog"] => {
            println!("took {} MiB", (0..).take_while(|_| sys::allocate(1 << 20).is_ok()).count());
            while sys::allocate(1).is_ok() {}
            println!("hogging");
            time::sleep(Duration::MAX);
        }
        ["fill-files"] => {
            let contents = vec![7; 1 << 20];
            for size in [1 << 20, 1 << 14, 100] {
                let error = (0..).find_map(|index| {
                    fs::write(&format!("full/{size}-{index}"), &contents[..size]).err()
                });
                println!("{size}: {error:?}");
            }
        }
        ["events"] => {
            let mut window = Window::open("Events", 200, 150).map_err(|_| "no window")?;
            while let Some(event) =
                window.event(Duration::MAX).filter(|event| *event != Event::Close)
            {
                println!("{event:?}");
            }
        }
        ["time-calls"] => {
            const CALLS: u32 = 100_000;
            let start = time::uptime();
            assert!((0..CALLS).all(|_| sys::version() == abi::VERSION));
            println!("{}", ((time::uptime() - start) / CALLS).as_nanos());
        }
        ["random-bytes"] => {
            let mut bytes = [0; 4096];
            random::fill(&mut bytes).map_err(|_| "no random bytes")?;
            for word in bytes.as_chunks::<8>().0 {
                println!("{:016x}", u64::from_le_bytes(*word));
            }
        }
        ["hardware", ref words @ ..] => hardware::run(words).map_err(|_| "the check cannot run")?,
        ["log"] => {
            log::trace!("all of {} levels", 5);
            log::set_max_level(log::LevelFilter::Warn);
            log::info!("hidden");
            log::warn!(target: "motor", "hot");
        }
        _ => return Err(USAGE),
    }
    Ok(())
}

/// Makes a call that can write only to memory that is set aside for it, or to none of ours.
fn attempt(call: u64, arguments: [u64; 5]) -> gx_app::Result<u64> {
    // SAFETY: callers pass only such addresses.
    unsafe { sys::syscall(call, arguments) }
}

fn random_calls(mut seed: u64) {
    const SCRATCH: u64 = 1 << 16;
    let mut random = || {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        seed >> 24
    };
    let scratch = sys::allocate(SCRATCH).expect("there is memory");
    let mut successes = 0;
    for _ in 0..3000 {
        let mut arguments = [0; 5].map(|_| match random() % 8 {
            0..=2 => random() % 24,
            3 | 4 => scratch + random() % SCRATCH,
            5 => random() % 5000,
            6 => u64::MAX - random() % 9,
            _ => [0xFFFF_FFFF_8000_0000, 0xFFFF_8000_0010_0000, 1 << 47, (1 << 47) - 8]
                [random() as usize % 4],
        });
        let call = 1 + random() % (Syscall::ALL.len() as u64 + 2);
        match Syscall::from_number(call) {
            Some(Syscall::Read) => arguments[1] = 0,
            // Half of them are for the PCI hole, where they may succeed.
            Some(Syscall::MapDevice) if random() % 2 == 0 => {
                arguments[0] = 0xE000_0000 + random() % (1 << 29)
            }
            Some(
                Syscall::Sleep | Syscall::WindowEvent | Syscall::WindowInput | Syscall::IrqWait,
            ) => arguments[usize::from(call != Syscall::Sleep as u64)] = 0,
            // A handler in data would end the program at the next alarm.
            Some(Syscall::SetHandler) if (scratch..scratch + SCRATCH).contains(&arguments[0]) => {
                arguments[0] = 0
            }
            Some(Syscall::Map) if random() % 2 == 0 => arguments[0] = (random() % 600) << 12,
            _ => {}
        }
        successes += usize::from(attempt(call, arguments).is_ok());
    }
    attempt(Syscall::AtExit as u64, [0; 5]).expect("a handler can always be removed");
    println!("\nsurvived, with {successes} successes");
}

static NAMES: [&str; 3] = ["one", "two", "three"];
static ZEROS: [core::sync::atomic::AtomicU8; 9000] =
    [const { core::sync::atomic::AtomicU8::new(0) }; _];

gx_app::tests! {
    fn tables_of_pointers_and_bss_work() {
        assert_eq!(core::hint::black_box(&NAMES).concat(), "onetwothree");
        assert!(ZEROS.iter().all(|byte| byte.swap(1, core::sync::atomic::Ordering::Relaxed) == 0));
    }

    fn files_are_written_read_listed_and_removed() {
        fs::write("a/b.txt", "hello").unwrap();
        let mut buffer = [0; 9];
        assert_eq!((fs::read_at("A\\B.TXT", 3, &mut buffer), &buffer[..2]), (Ok(2), &b"lo"[..]));
        assert_eq!((fs::list("a").unwrap(), fs::read("a")), (vec!["b.txt".into()], Err(Error::WrongKind)));
        assert_eq!((fs::remove("a/b.txt"), fs::size("a/b.txt")), (Ok(()), Err(Error::NotFound)));
    }

    fn bad_arguments_are_error_codes() {
        let page = sys::allocate(1).unwrap();
        for (address, length) in [(0, 1), (page + 4095, 2), (page, u64::MAX), (0xFFFF_FFFF_8000_0000, 8), (1 << 47, 1)] {
            assert_eq!(attempt(Syscall::Write as u64, [1, address, length, 0, 0]), Err(Error::BadAddress));
            assert_eq!(attempt(Syscall::Arguments as u64, [address, length, 0, 0, 0]), Err(Error::BadAddress));
            assert_eq!(attempt(Syscall::Random as u64, [address, length, 0, 0, 0]), Err(Error::BadAddress));
        }
        assert_eq!(attempt(Syscall::Write as u64, [3, page, 1, 0, 0]), Err(Error::BadArgument));
        assert_eq!(attempt(999, [0; 5]), Err(Error::UnknownCall));
        assert_eq!([1 << 40, u64::MAX].map(sys::allocate), [Err(Error::OutOfMemory); 2]);
        assert_eq!(Window::open("", 0, 9).err(), Some(Error::BadArgument));
    }

    fn one_call_gives_a_bounded_number_of_random_bytes() {
        let pages = sys::allocate(32 << 20).unwrap();
        for (size, count) in [(0, 0), (13, 13), (32 << 20, abi::MAX_RANDOM_BYTES as u64)] {
            assert_eq!(attempt(Syscall::Random as u64, [pages, size, 0, 0, 0]), Ok(count));
        }
    }

    fn random_bytes_fill_the_buffer_and_no_more() {
        let mut bytes = [0; 10_003];
        random::fill(&mut bytes[1..10_002]).unwrap();
        assert_eq!((bytes[0], bytes[10_002]), (0, 0));
        assert!(bytes.windows(8).all(|run| run != [0; 8]));
    }

    fn critical_sections_nest() {
        static COUNT: critical_section::Mutex<core::cell::Cell<u8>> = critical_section::Mutex::new(core::cell::Cell::new(0));
        let count = critical_section::with(|outer| {
            critical_section::with(|inner| COUNT.borrow(inner).set(7));
            COUNT.borrow(outer).get()
        });
        assert_eq!(count, 7);
    }

    fn a_test_has_a_logger() {
        assert!(log::log_enabled!(log::Level::Trace));
    }

    fn the_heap_grows_and_sleep_lasts() {
        let blocks: Vec<Vec<u8>> = (0..40).map(|index| vec![index; 100_000]).collect();
        assert!(blocks.iter().zip(0..).all(|(block, index)| block.iter().all(|&byte| byte == index)));
        let start = time::uptime();
        time::sleep(Duration::from_millis(20));
        assert!(time::uptime() - start >= Duration::from_millis(20) && time::now() > 1_700_000_000);
    }

    #[panics = "memory allocation of"]
    fn running_out_of_memory_is_the_programs_own_problem() {
        core::hint::black_box(vec![1_u8; 1 << 32]);
    }
}
