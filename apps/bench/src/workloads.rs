//! The benchmark's MxsxllBox workloads as Rust: the most that translation could hope for.
#![no_std]
#![no_main]

use core::hint::black_box;

use gx_app::println;

gx_app::entry!(main);

fn main() -> Result<(), &'static str> {
    const USAGE: &str = "usage: workloads count|sieve|fib|sort|plot|matrix PASSES";
    let [_, name, passes] = &gx_app::args()[..] else { return Err(USAGE) };
    let passes: u16 = passes.parse().map_err(|_| USAGE)?;
    let result = match name.as_str() {
        "count" => count(passes),
        "sieve" => (0..passes).map(|_| black_box(sieve(black_box(8192)))).fold(0, |_, last| last),
        "fib" => (0..passes).map(|_| black_box(fib(black_box(24)))).fold(0, |_, last| last),
        "sort" => sort(passes),
        "plot" => plot(passes),
        "matrix" => matrix(passes),
        _ => return Err(USAGE),
    };
    println!("{result}");
    Ok(())
}

fn next(seed: &mut u16) -> u16 {
    *seed = seed.wrapping_mul(25173).wrapping_add(13849);
    *seed
}

fn count(passes: u16) -> u16 {
    let (mut seed, mut sum) = (1_u16, 0_u16);
    for pass in (1..=passes).rev() {
        for _ in 0..0x1_0000 {
            seed = next(&mut seed) ^ pass;
            sum = sum.wrapping_add(seed);
        }
        seed = seed.wrapping_add(pass);
        sum = sum.wrapping_mul(3).wrapping_add(seed);
    }
    sum
}

fn sieve(limit: usize) -> u16 {
    let (mut composite, mut primes) = ([false; 8192], 0);
    for number in 2..limit {
        if !composite[number] {
            primes += 1;
            (2 * number..limit).step_by(number).for_each(|multiple| composite[multiple] = true);
        }
    }
    primes
}

fn fib(index: u16) -> u16 {
    if index < 2 { index } else { fib(index - 1).wrapping_add(fib(index - 2)) }
}

fn sort(passes: u16) -> u16 {
    let (mut seed, mut words) = (1, [0; 2048]);
    for _ in 0..passes {
        words.fill_with(|| next(&mut seed));
        for taken in 1..words.len() {
            let (value, mut place) = (words[taken], taken);
            while place > 0 && words[place - 1] > value {
                words[place] = words[place - 1];
                place -= 1;
            }
            words[place] = value;
        }
        black_box(&words);
    }
    words[1024]
}

fn plot(passes: u16) -> u16 {
    let mut screen = [0_u8; 0x4000];
    for frame in (1..=usize::from(passes)).rev() {
        for pixel in 0..0x1_0000_usize {
            let (colour, shift) =
                ((((pixel % 256) ^ (pixel / 256)) + frame) >> 4 & 3, pixel % 4 * 2);
            screen[pixel / 4] = screen[pixel / 4] & !(3 << shift) | (colour as u8) << shift;
        }
        black_box(&mut screen);
    }
    screen.iter().fold(0, |sum: u16, &byte| sum.wrapping_mul(31).wrapping_add(byte.into()) % 2003)
}

fn matrix(passes: u16) -> u16 {
    let (mut seed, mut sum) = (1, 0_u16);
    let [a, b]: [[u16; 1024]; 2] = [(); 2].map(|()| core::array::from_fn(|_| next(&mut seed)));
    for pass in (1..=passes).rev() {
        let (a, b) = black_box((&a, &b));
        for cell in 0..1024 {
            let product = (0..32).fold(0, |total: u16, term| {
                total.wrapping_add(a[cell / 32 * 32 + term].wrapping_mul(b[term * 32 + cell % 32]))
            });
            sum = sum.wrapping_mul(31).wrapping_add(product ^ pass);
        }
    }
    sum
}
