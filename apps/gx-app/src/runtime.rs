//! What every program needs around its `main`: the entry and the panic handler.

use core::fmt::Display;

/// Names the function that the program starts in. It may return `()`, an `i32` or a `Result`.
#[macro_export]
macro_rules! entry {
    ($main:path) => {
        // A test executable starts in the crate `test`; see `libtest.rs`.
        #[cfg(all(test, target_os = "none"))]
        const _: () = {
            extern crate test;
            $crate::check_rustc!();
            let _ = || $crate::runtime::start($main);
        };

        #[cfg(not(all(test, target_os = "none")))]
        const _: () = {
            #[cfg_attr(target_os = "none", unsafe(export_name = "_start"))]
            #[cfg_attr(not(target_os = "none"), unsafe(export_name = "main"))]
            extern "C" fn start() -> i32 {
                // On a host `main` is left out, since what it calls may exist only on the machine.
                if cfg!(target_os = "none") {
                    $crate::runtime::start($main)
                } else {
                    $crate::runtime::start(|| ())
                }
            }
        };
    };
}

/// What `main` may return.
pub trait Termination {
    /// The exit status.
    fn status(self) -> i32;
}

impl Termination for () {
    fn status(self) -> i32 {
        0
    }
}

impl Termination for i32 {
    fn status(self) -> i32 {
        self
    }
}

impl<T: Termination, E: Display> Termination for Result<T, E> {
    fn status(self) -> i32 {
        self.map(T::status).unwrap_or_else(|error| {
            crate::eprintln!("error: {error}");
            1
        })
    }
}

#[cfg(target_os = "none")]
pub fn start<T: Termination>(main: fn() -> T) -> i32 {
    crate::init();
    if cfg!(feature = "tests") {
        crate::testing::harness::serve(|_| None);
    }
    main().status()
}

#[cfg(not(target_os = "none"))]
pub fn start<T: Termination>(_: fn() -> T) -> i32 {
    std::eprintln!("This program is for the gx kernel. Run it with `gx exec FOLDER`.");
    1
}

#[cfg(target_os = "none")]
#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    crate::testing::harness::report_panic(info)
}
