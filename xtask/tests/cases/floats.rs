/// Hands over the result of each operation on many pairs of floats. It runs on the host and on the
/// machine, and both must say the same.
pub fn results(mut say: impl FnMut(core::fmt::Arguments<'_>)) {
    use core::hint::black_box;

    let special = [
        0.0,
        -0.0,
        1.0,
        -1.5,
        0.1,
        1e300,
        -1e-310,
        3e9,
        -2147483648.5,
        9.3e18,
        1.9e19,
        f64::INFINITY,
        f64::NAN,
    ];
    let mut state = 1_u64;
    let mut random = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state as i64 >> (state % 61)) as f64 / 1000.3
    };
    let values: [f64; 30] =
        core::array::from_fn(|index| special.get(index).copied().unwrap_or_else(&mut random));
    macro_rules! try_all {
        ($a:expr, $b:expr, $float:ty, $other:ty) => {
            let (a, b) = black_box(($a as $float, $b as $float));
            say(format_args!("{:?}", [a + b, a - b, a * b, a / b, a % b, -a, a.max(b) + 0.0]));
            say(format_args!(
                "{:?} {:?}",
                [a < b, a <= b, a > b, a >= b, a == b, a != b, a.is_nan()],
                a.partial_cmp(&b)
            ));
            say(format_args!(
                "{:.3} {:e} {}",
                a as $other,
                a,
                alloc::format!("{a}").parse::<$float>().unwrap()
            ));
            let whole = black_box((a as i8, a as i32, a as u32, a as i64, a as u64, a as i128));
            say(format_args!(
                "{whole:?} {:?}",
                [whole.1 as $float, whole.2 as $float, whole.3 as $float, whole.4 as $float]
            ));
        };
    }
    for a in values {
        for b in values {
            try_all!(a, b, f64, f32);
            try_all!(a, b, f32, f64);
        }
    }
}
