//! What the two sides say.

use crate::keyboard::Layout;
use alloc::{boxed::Box, string::String, vec::Vec};
use core::ops::Range;

/// From the host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    /// A host is there, and will reset the machine when asked.
    Attach {
        /// Stop the clock and the caret, so that screenshots repeat, and paint only on request.
        frozen: bool,
        /// Let programs at the devices.
        hardware: bool,
        /// The clock follows instructions, and jumps over idle time.
        virtual_time: bool,
    },
    /// Read keys by this layout.
    Keyboard(Layout),
    /// The host is waiting, so the idle period of a [`Report::Idle`] may be skipped.
    SkipIdle {
        /// Its number.
        period: u32,
        /// Whether all others may be too, until the command ends.
        to_end: bool,
    },
    /// Run a command line, once the console is free. It ends with [`Report::Done`].
    Run(String),
    /// Handle all input, wait until this holds, and answer with [`Report::Found`]. It replaces any
    /// earlier wait.
    Await(Condition),
    /// Bring the screen up to date and answer with [`Report::Scene`]. It cancels any wait.
    Describe,
    /// Show the desktop's icons, and open Welcome.
    Welcome,
    /// Time the desktop's drawing, and answer with [`Report::Measured`].
    Measure,
    /// The lines that [`Report::WantsInput`] asked for. None is the end of the input.
    Input(Vec<u8>),
    /// Become as after a boot, unless the machine is dirty, and answer with [`Report::Recycled`].
    Recycle,
    /// Send a [`Report::Activity`] for each program, with its trace and what is watched of it, and
    /// then [`Report::Inspected`].
    Inspect,
    /// The host has the symbols of the program of this name, and wants its traces. Whenever it ends,
    /// send any `ranges` of its image in a [`Report::Watched`].
    Watch {
        /// The last part of its path.
        program: String,
        /// RVAs.
        ranges: Vec<Range<u32>>,
    },
    /// Send a [`Report::File`] for each file at or below a path, and then [`Report::Fetched`].
    Get {
        /// From the console's folder.
        path: String,
        /// Whether to wait with that until just before the power-off.
        at_power_off: bool,
    },
    /// The next frame has this many bytes, and comes through the bulk port.
    Bulk(u32),
    /// Power off, once the programs are idle or their grace period is over.
    PowerOff,
    /// The same, but answer with [`Report::Finished`] and wait for a reset in place of powering off.
    Finish,
}

/// Something to wait for. Each finds a place on the screen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Condition {
    /// Nothing more. It finds the top left of the front window's client area.
    Settled,
    /// A window has this title.
    Window(String),
    /// No window has this title.
    NoWindow(String),
    /// A window, menu or notice shows this text.
    Text(String),
    /// None does.
    NoText(String),
    /// Something that can be clicked shows this text. It finds where to click.
    Target(String),
}

/// How many nanoseconds drawing takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DrawingTimes {
    /// A plain copy of the screen.
    pub copy: u32,
    /// A full repaint.
    pub repaint: u32,
    /// A move of the pointer.
    pub pointer: u32,
    /// A letter that is typed.
    pub letter: u32,
}

/// What the host needs to work out a program's calls. Its stack goes before, as [`Report::Data`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trace {
    /// Why it is sent.
    pub reason: TraceReason,
    /// The last part of the program's path.
    pub program: String,
    /// The addresses of its image.
    pub image: Range<u64>,
    /// The address of the first byte of the stack that was sent.
    pub stack_start: u64,
    /// By their DWARF numbers: `rax`, `rdx`, `rcx`, `rbx`, `rsi`, `rdi`, `rbp`, `rsp`, `r8` to `r15`, `rip`.
    pub registers: [u64; 17],
}

/// Why a [`Trace`] is sent, and so where its backtrace goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TraceReason {
    /// Among the errors of the host's command.
    Command,
    /// Among what background programs print.
    Background,
    /// It is for a [`Request::Inspect`].
    Inspection,
}

/// From the kernel.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Report {
    /// The kernel has started and listens.
    Ready {
        /// The screen's width and height.
        screen: [i32; 2],
    },
    /// Something went wrong that is no command's doing, such as a damaged ramdisk.
    Warning(String),
    /// A warning that there is no usable ramdisk.
    NoRamdisk(String),
    /// A warning that the disk cannot be used.
    NoDisk(String),
    /// A command printed this.
    Output(Vec<u8>),
    /// A command printed this as an error.
    Error(Vec<u8>),
    /// A program that a command left in the background printed this.
    Background(Vec<u8>),
    /// A program has faulted or panicked, and no [`Report::Done`] will tell.
    Fault {
        /// Its status.
        status: i32,
        /// A line that names the program, as the console does, and then the cause.
        text: String,
    },
    /// The command waits for a line. Keys can give it one, and so can [`Request::Input`].
    WantsInput,
    /// The command ended with this status.
    Done(i32),
    /// The awaited condition holds, at this x and y.
    Found([i32; 2]),
    /// The awaited condition does not hold, and only input can change that. The wait goes on.
    Stalled,
    /// In virtual time: an idle period with this number has begun, and time stands still.
    Idle(u32),
    /// What the screen shows, in words.
    Scene(String),
    /// How long drawing takes.
    Measured(DrawingTimes),
    /// Whether the machine is now as after a boot. If not, nothing was changed.
    Recycled(bool),
    /// A piece of the bytes that belong to the next trace, file, panic or watched memory.
    Data(Vec<u8>),
    /// A program has faulted or asked for a backtrace, or is being inspected.
    Trace(Box<Trace>),
    /// A job's number and command, and what it is doing.
    Activity(String),
    /// That was all of the jobs.
    Inspected,
    /// The data were the ranges of a [`Request::Watch`].
    Watched {
        /// The program's name.
        program: String,
        /// Whether it has ended. If not, it is being inspected.
        has_ended: bool,
        /// The most bytes of its stack that it has used.
        stack: u32,
    },
    /// The data were the file at this path from the one that was asked for.
    File(String),
    /// That was all of the files, or this says why not.
    Fetched(String),
    /// Keys are now read by this layout.
    Keyboard(Layout),
    /// The data were input that no command has read, and that a reboot is about to lose.
    InputLeft,
    /// The next frame has this many bytes, and comes through the bulk port.
    Bulk(u32),
    /// The kernel panicked, and is about to end QEMU. The data were its `rip`, `rsp` and `rbp`, the
    /// address of the part of its stack that is in use, and that part.
    Panic(String),
    /// The answer to [`Request::Finish`].
    Finished,
    /// The kernel has stopped and wants to be reset.
    Reboot {
        /// Whether a [`Request::Run`] asked for that, and not someone at the console.
        by_host: bool,
    },
}
