//! The commands: one table feeds dispatch, `help` and completion.

mod console;
mod files;
mod folders;
mod inspect;
mod invocation;
mod libraries;
mod machine;
pub mod mx;
mod programs;
pub mod view;

use alloc::{string::String, vec::Vec};

pub use console::CLEAR_SCREEN;
pub use invocation::{About, Error, Invocation, Outcome};
pub use programs::program_names;

type Run = fn(&mut Invocation<'_>, &[&str]) -> Result<Outcome, Error>;

/// A command's usage, which starts with its name; what it does; and its code.
pub struct Command(&'static str, &'static str, Run);

impl Command {
    pub fn name(&self) -> &'static str {
        self.0.split(' ').next().unwrap_or(self.0)
    }
}

#[rustfmt::skip]
pub const COMMANDS: &[Command] = &[
    Command("run FILE [ARG...]", "run a program; end with & for the background", crate::launch::launch),
    Command("launch NAME [ARG...]", "run a program by name; the name alone does too", programs::launch),
    Command("apps", "list the programs here and in Programs", programs::apps),
    Command("launchscript FILE", "open a plain-text GUI script", programs::launchscript),
    Command("ps", "list the running programs", programs::ps),
    Command("kill ID|NAME...", "end programs", programs::kill),
    Command("gxminfo [-v] FILE", "show a GXM header; -v adds kind, size, warnings", inspect::gxminfo),
    Command("mueinfo [-v] FILE", "the same as gxminfo", inspect::gxminfo),
    Command("mxinfo FILE", "describe an MxsxllBox object or binary", mx::mxinfo),
    Command("mx TOOL ...", "MxsxllBox asm, link, build, run, debug, dis, info", mx::mx),
    Command("libinfo [LIB]", "describe a library; the ramdisk by default", inspect::libinfo),
    Command("mount [LIB FOLDER]", "show a library as a folder; alone, list them", libraries::mount),
    Command("umount FOLDER...", "take a mounted library away", libraries::umount),
    Command("view [--palette FILE] FILE...", "show PCX, PNG or BMP pictures; Escape closes one", view::view),
    Command("ls [-l] [PATH...]", "list a folder; -l adds sizes and dates", folders::ls),
    Command("ll [PATH...]", "the same as ls -l", folders::ll),
    Command("cd [FOLDER]", "change folder", folders::cd),
    Command("pwd", "show the current folder", folders::pwd),
    Command("cat FILE...", "print files", files::cat),
    Command("hexdump FILE", "print a file's bytes in hexadecimal", files::hexdump),
    Command("cp FILE... TO", "copy a file, or files into a folder", files::cp),
    Command("mv PATH... TO", "rename a file or folder, or move some into a folder", files::mv),
    Command("rm FILE...", "remove files", files::rm),
    Command("echo [WORD...]", "print words; like any output, > FILE saves them", console::echo),
    Command("clear", "clear the console", console::clear),
    Command("help [COMMAND]", "list the commands, or explain one", console::help),
    Command("windows", "list the open windows", machine::windows),
    Command("mem", "show used and free memory", machine::mem),
    Command("date", "show the date and time", machine::date),
    Command("keyboard [LAYOUT]", "show or set the layout: us, uk, de, fr, ...", machine::keyboard),
    Command("reboot", "restart the machine", machine::reboot),
    Command("shutdown", "power off; so does Ctrl-D", machine::shutdown),
    Command("exit", "the same as shutdown", machine::shutdown),
];

/// A program of one of these names wins over the command, since it may be older than the command.
const OVERRIDABLE: [&str; 2] = ["mv", "date"];

/// Whether `name` always means a command.
fn is_reserved(name: &str) -> bool {
    find(name).is_ok_and(|command| !OVERRIDABLE.contains(&command.name()))
}

fn find(name: &str) -> Result<&'static Command, Error> {
    COMMANDS
        .iter()
        .find(|command| command.name().eq_ignore_ascii_case(name))
        .ok_or_else(|| Error::Unknown(name.into()))
}

/// Runs the command that `words` spell, or else the program. No words do nothing.
pub fn dispatch(invocation: &mut Invocation<'_>, words: &[String]) -> Result<Outcome, Error> {
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let Some((name, arguments)) = words.split_first() else { return Ok(Outcome::Done) };
    if !is_reserved(name)
        && let Some(outcome) = programs::start(invocation, name, arguments)?
    {
        return Ok(outcome);
    }
    let Command(usage, _, run) = find(name)?;
    if !usage.contains(' ') && !arguments.is_empty() {
        return Err(Error::Usage(usage));
    }
    run(invocation, arguments).map_err(|error| {
        if matches!(error, Error::Arguments) { Error::Usage(usage) } else { error }
    })
}
