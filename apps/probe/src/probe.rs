//! Tests the system calls from inside, and misbehaves or takes times on request.
#![no_std]
#![no_main]

use gx_app::{
    Error,
    abi::Call,
    alloc::{format, vec, vec::Vec},
    fs, println, sys,
    time::{self, Duration},
    window::{Event, Window},
};

gx_app::entry!(main);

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
            assert_eq!((0..CALLS).map(|_| sys::version()).sum::<u64>(), CALLS.into());
            println!("{}", ((time::uptime() - start) / CALLS).as_nanos());
        }
        _ => return Err("usage: probe random-calls SEED | hog | fill-files | events | time-calls"),
    }
    Ok(())
}

/// Makes a call that can write only to memory that is set aside for it, or to none of ours.
fn attempt(call: u64, arguments: [u64; 5]) -> gx_app::Result<u64> {
    // SAFETY: callers pass only such addresses.
    unsafe { sys::call(call, arguments) }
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
        let call = 1 + random() % 20;
        match Call::from_number(call) {
            Some(Call::Read) => arguments[1] = 0,
            Some(Call::Sleep | Call::WindowEvent) => {
                arguments[usize::from(call != Call::Sleep as u64)] = 0
            }
            _ => {}
        }
        successes += usize::from(attempt(call, arguments).is_ok());
    }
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
            assert_eq!(attempt(Call::Write as u64, [1, address, length, 0, 0]), Err(Error::BadAddress));
            assert_eq!(attempt(Call::Arguments as u64, [address, length, 0, 0, 0]), Err(Error::BadAddress));
        }
        assert_eq!(attempt(Call::Write as u64, [3, page, 1, 0, 0]), Err(Error::BadArgument));
        assert_eq!(attempt(999, [0; 5]), Err(Error::UnknownCall));
        assert_eq!([1 << 40, u64::MAX].map(sys::allocate), [Err(Error::OutOfMemory); 2]);
        assert_eq!(Window::open("", 0, 9).err(), Some(Error::BadArgument));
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
