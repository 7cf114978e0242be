//! The system calls, defined once for the kernel, the `gx-app` crate and the C header.
//!
//! A program puts a [`Syscall`] in `rax` and its arguments in `rdi`, `rsi`, `rdx`, `rcx` and `r8`, and
//! runs `int 0x80`. Only `rax` changes: to the result, or to minus an [`Error`].

pub mod handler;
pub mod testing;

/// Rises when calls are added. Existing calls never change.
pub const VERSION: u64 = 3;

/// The most bytes that one [`Syscall::Write`] takes.
pub const WRITE_CHUNK: usize = 4096;
/// The most bytes that one [`Syscall::Random`] gives.
pub const MAX_RANDOM_BYTES: usize = 4096;
/// Starts a line of errors that holds a frame of `defmt`, for the host to decode. The program's name
/// follows, then a space, then the frame in hexadecimal.
pub const DEFMT_RECORD: &str = "\x1Edefmt ";
/// The most bytes in a path or a title.
pub const NAME_BYTES: usize = 1024;
/// The most pixels along a side of a program's window.
pub const WINDOW_SIDE: u64 = 2048;
/// The most windows that a program may have.
pub const MAX_WINDOWS: usize = 8;
/// The most labels that a window keeps. One more replaces the oldest.
pub const MAX_LABELS: usize = 256;
/// Where a program's image is mapped, unless it needs its own base. What is below catches null pointers.
pub const IMAGE_ADDRESS: u64 = 0x40_0000;
/// Where [`Syscall::Map`] can add pages: clear of null pointers, and below the heap.
pub const MAP_ADDRESSES: core::ops::Range<u64> = 0x1_0000..0x10_0000_0000;
/// Where [`Syscall::MapShadow`] has a byte for every eight of a program's addresses. With a round
/// start, the stack and its shadow would share an entry of QEMU's TLB, which is very slow.
pub const SHADOW_ADDRESSES: core::ops::Range<u64> = 0x1000_0006_B000..0x2000_0006_B000;

/// The most bytes that one [`Syscall::MapDevice`] or [`Syscall::DmaAllocate`] takes.
pub const MAX_DEVICE_BYTES: u64 = 1 << 30;

/// Defines an enum, with a table from which the C header is made.
macro_rules! numbered {
    ($(#[doc = $about:literal])+ $type:ident { $($(#[doc = $doc:literal])+ $name:ident = $number:literal,)+ }) => {
        $(#[doc = $about])+
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $type {
            $($(#[doc = $doc])+ $name = $number,)+
        }

        impl $type {
            /// Each one with its description.
            pub const ALL: &[(Self, &str)] = &[$((Self::$name, concat!($($doc),+).trim_ascii()),)+];

            /// The one with this number.
            pub const fn from_number(number: u64) -> Option<Self> {
                match number {
                    $($number => Some(Self::$name),)+
                    _ => None,
                }
            }
        }
    };
}

numbered! {
    /// A system call. Text is UTF-8, given as an address and a length.
    Syscall {
        /// (status): ends the program.
        Exit = 0,
        /// (): the version of this interface.
        Version = 1,
        /// (buffer, size): copies as much as fits of the program's name and arguments, each ending
        /// in a NUL, and returns their whole size.
        Arguments = 2,
        /// (stream, bytes, length): prints on stream 1 (output) or 2 (errors), and returns how
        /// many bytes it took.
        Write = 3,
        /// (buffer, size): waits for a line at the console, copies as much as fits, and returns
        /// how much. 0 is the end: Ctrl-D, or a program in the background.
        Read = 4,
        /// (path, length): a file's size.
        FileSize = 5,
        /// (path, length, offset, buffer, size): copies from a file, and returns how much.
        FileRead = 6,
        /// (path, length, bytes, size): creates or replaces a file.
        FileWrite = 7,
        /// (path, length): removes a file.
        FileRemove = 8,
        /// (path, length, buffer, size): copies as much as fits of a folder's names, one a line
        /// and folders with a slash, and returns their whole size.
        FileList = 9,
        /// (size): adds zeroed pages, right after those added before, and returns their address.
        Allocate = 10,
        /// (): nanoseconds since the machine started.
        Uptime = 11,
        /// (): seconds since 1970 on the machine's clock, which keeps local time.
        Time = 12,
        /// (nanoseconds): waits at least that long.
        Sleep = 13,
        /// (title, length, width, height): opens the program's window, in place of any it had.
        WindowOpen = 14,
        /// (pixels, count): shows width times height 32-bit pixels, each 0xRRGGBB.
        WindowShow = 15,
        /// (event, nanoseconds): waits up to that long for an event, and returns 1 if it stored one.
        WindowEvent = 16,
        /// (): closes the window.
        WindowClose = 17,
        /// (buffer, size): stores up to 4096 random bytes, and returns how many. Since version 2.
        Random = 18,
        /// (function): has `int function(int status)` called once, when the program exits or its
        /// entry returns, to give the final status. Returns the function that it replaces; 0 is
        /// none. Since version 2.
        AtExit = 19,
        /// (physical, size): maps a device's memory, uncached, and returns its address. Since
        /// version 2.
        MapDevice = 20,
        /// (size, physical): adds zeroed memory that is in one piece below 4 GiB, stores its
        /// physical address in 8 bytes, and returns its address. Since version 2.
        DmaAllocate = 21,
        /// (line, nanoseconds): waits up to that long for an IRQ, and returns 1 if it came. Since
        /// version 2.
        IrqWait = 22,
        /// (path, length, offset, bytes, size): writes into a file that exists, which grows to fit.
        /// A gap is filled with zeros. Since version 2.
        FileWriteAt = 23,
        /// (): has the host, if it has the program's symbols, print the calls that led here among
        /// the program's errors. Since version 2.
        Backtrace = 24,
        /// (address, size, executable): adds zeroed pages at this address, where there must be none.
        /// Since version 3.
        Map = 25,
        /// (function): has it called for the program's faults and alarms; 0 is none. Since version 3.
        SetHandler = 26,
        /// (nanoseconds): has the handler called once, after that long, when the program is not in
        /// a system call. It replaces the alarm before. Since version 3.
        Alarm = 27,
        /// (number, key_changes): makes the other window calls apply to this one of the program's
        /// windows; the first is 0. If `key_changes` is 1, a window that is then opened reports keys
        /// going down and up in place of typed ones. Since version 3.
        WindowSelect = 28,
        /// (input, nanoseconds): waits up to that long for input to any of the program's windows
        /// or at its console, and returns 1 if it stored some. Since version 3.
        WindowInput = 29,
        /// (text, length, x, y, colour): shows a line of text above the pixels, with its baseline
        /// starting there, in place of any that starts there. With no text it removes all the
        /// window's labels. Since version 3.
        WindowLabel = 30,
        /// (x, y): moves the window's contents to this point of the screen. Since version 3.
        WindowMove = 31,
        /// (): the screen's width, plus its height times 2 to the 32. Since version 3.
        ScreenSize = 32,
        /// (address): where a device finds that byte of the heap, the stack or the image. Since version 3.
        PhysicalAddress = 33,
        /// (address, size): makes whole pages of the image read-only. Since version 3.
        Protect = 34,
        /// (): from now on, zeroed pages appear in a sanitizer's shadow as it is used. Since version 3.
        MapShadow = 35,
    }
}

/// The former name of [`Syscall`]. It is no type alias, since variants cannot be imported from one.
#[deprecated = "it is called `Syscall`"]
pub use Syscall as Call;

numbered! {
    /// Why a system call failed.
    Error {
        /// there is no such call
        UnknownCall = 1,
        /// an address is not the program's own
        BadAddress = 2,
        /// an argument is out of range
        BadArgument = 3,
        /// out of memory
        OutOfMemory = 4,
        /// no such file or folder
        NotFound = 5,
        /// a file was taken for a folder, or a folder for a file
        WrongKind = 6,
        /// the file cannot be read or written
        Storage = 7,
        /// the window is not open
        NoWindow = 8,
        /// too many windows are open
        TooManyWindows = 9,
        /// the host has not granted access to hardware
        NotGranted = 10,
    }
}

impl core::fmt::Display for Error {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match Self::ALL.iter().find(|(error, _)| error == self) {
            Some((_, text)) => f.write_str(text),
            None => Ok(()),
        }
    }
}

impl core::error::Error for Error {}

numbered! {
    /// The first of an event's four 32-bit words. The others are 0 unless stated.
    EventKind {
        /// The window was closed.
        Close = 1,
        /// A key was pressed: its character or key number; then 1 for Shift + 2 for Ctrl + 4 for Alt.
        Key = 2,
        /// The pointer moved: x, y.
        Move = 3,
        /// The button went down: x, y.
        Press = 4,
        /// The button came up: x, y.
        Release = 5,
        /// The wheel turned: x, y, notches downwards.
        Wheel = 6,
        /// A key went down or repeats: its character or 0; the modifiers; its scancode in set 1,
        /// with any 0xE0 as the high byte.
        KeyDown = 7,
        /// A key came up; the same words.
        KeyUp = 8,
        /// The window got the focus. Only `WindowInput` reports this and the next.
        Focus = 9,
        /// The window lost the focus, so that it will not hear of keys coming up.
        Blur = 10,
    }
}

/// What [`Syscall::WindowInput`] stores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C)]
pub struct Input {
    /// An [`EventKind`].
    pub kind: i32,
    /// The words that [`EventKind`] describes.
    pub words: [i32; 3],
    /// The window's number, or -1 for the console.
    pub window: i32,
}

numbered! {
    /// The keys that type no character, by their number in an event.
    Key {
        /// The up arrow.
        Up = 1,
        /// The left arrow.
        Left = 2,
        /// The down arrow.
        Down = 3,
        /// The right arrow.
        Right = 4,
        /// Home.
        Home = 5,
        /// End.
        End = 6,
        /// Backspace.
        Backspace = 8,
        /// Tab.
        Tab = 9,
        /// Page Up.
        PageUp = 11,
        /// Page Down.
        PageDown = 12,
        /// Enter.
        Enter = 13,
        /// Escape.
        Escape = 27,
        /// Delete.
        Delete = 127,
    }
}
