//! What every program needs around its `main`: the entry and the panic handler.

use core::fmt::Display;

/// Names the function that the program starts in. It may return `()`, an `i32` or a `Result`.
#[macro_export]
macro_rules! entry {
    ($main:path) => {
        const _: () = {
            #[cfg_attr(target_os = "none", unsafe(export_name = "_start"))]
            #[cfg_attr(not(target_os = "none"), unsafe(export_name = "main"))]
            extern "C" fn start() -> i32 {
                $crate::runtime::start($main)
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
    #[cfg(feature = "tests")]
    crate::testing::serve();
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
    crate::eprintln!("{info}");
    crate::exit(crate::abi::testing::PANICKED)
}
