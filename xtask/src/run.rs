//! `run`: boots the kernel.

use std::{
    io::{self, BufRead, BufReader, IsTerminal, Read, Write},
    os::unix::net::UnixStream,
    path::PathBuf,
    process::ExitCode,
    thread,
    time::{Duration, Instant},
};

use gx_setup::{MAX_INPUT, packages};
use qemu::{Builder, Console, Error, Fetched, Machine, Stream, options::GuestKind};

use crate::{
    get::Get,
    host_keyboard,
    machine_flags::{self, MachineFlags},
    modes, terminal,
};

const TIMED_OUT: u8 = 124;
const MACHINE_FAILED: u8 = 125;
/// How long the last command may go on printing into a closed pipe.
const MAX_UNREAD_TIME: Duration = Duration::from_secs(2);
/// How long a machine that has timed out gets to paint its screen and hand over files.
const MAX_FETCH_TIME: Duration = Duration::from_secs(10);

#[derive(clap::Args)]
#[command(mut_args = machine_flags::help_for(&[GuestKind::Gx]))]
pub struct Options {
    /// Run a console command, headless; after the last, power off
    #[arg(short = 'c', long = "command", value_name = "COMMAND", allow_hyphen_values = true)]
    commands: Vec<String>,
    /// Open no window
    #[arg(long)]
    headless: bool,
    #[command(flatten)]
    machine: MachineOptions,
}

// What `run`, `exec`, `boot` and `runner` share: a machine, and what is copied out of it.
#[derive(clap::Args)]
pub struct MachineOptions {
    /// Copy a file or folder from the machine before it powers off, to FILE or under its own name
    #[arg(long, value_name = "PATH[=FILE]", value_parser = Get::parse, allow_hyphen_values = true)]
    pub get: Vec<Get>,
    /// Save the screen at the end of the run
    #[arg(long, value_name = "PNG", allow_hyphen_values = true)]
    pub screenshot: Option<PathBuf>,
    #[command(flatten)]
    pub flags: MachineFlags,
}

pub fn run(options: Options) -> ExitCode {
    let builder = options.machine.builder();
    conclude(match (&options.commands[..], &options.machine.screenshot) {
        ([], None) => interact(builder, &options.machine, options.headless, None),
        (commands, _) => run_commands(builder, &options.machine, commands, &mut ()),
    })
}

/// Reports how a run ended, and returns the status for it.
pub fn conclude(result: qemu::Result<u8>) -> ExitCode {
    match result {
        Ok(status) => status.into(),
        Err(Error::Setup(error)) => terminal::fail(&error, MACHINE_FAILED.into()),
        Err(Error::Io(error)) => terminal::fail(&error.into(), MACHINE_FAILED.into()),
        Err(error @ Error::Timeout(_)) => terminal::fail(&error.into(), TIMED_OUT.into()),
        Err(error) => terminal::fail(&error.into(), MACHINE_FAILED.into()),
    }
}

impl MachineOptions {
    pub fn builder(&self) -> Builder {
        self.flags.builder()
    }

    fn ask_for_files(&self, machine: &mut Machine) -> qemu::Result<()> {
        self.get.iter().try_for_each(|get| machine.fetch_at_power_off(&get.path))
    }

    /// Saves what `--get` asked for, and says whether all of it could be had.
    fn save_files(&self, fetched: Vec<Fetched>) -> bool {
        let (mut fetched, mut has_all) = (fetched.into_iter(), true);
        for get in &self.get {
            if let Err(error) = get.save(fetched.next()) {
                terminal::tell(format_args!("error: --get {}: {error:#}", get.path));
                has_all = false;
            }
        }
        has_all
    }
}

/// Hands the machine to the user, after starting `command`.
pub fn interact(
    builder: Builder,
    options: &MachineOptions,
    headless: bool,
    command: Option<&str>,
) -> qemu::Result<u8> {
    let window = !headless && packages::has_display();
    let layout = (window && !options.flags.has("keyboard")).then(host_keyboard::layout).flatten();
    let builder = layout.into_iter().fold(builder, Builder::keyboard);
    let builder = builder.welcome(window && command.is_none());
    let console = if modes::is_in_foreground() { Console::Terminal } else { Console::Captured };
    let _terminal = modes::Restore::for_console();
    let mut machine = builder.window(window).frozen(false).timeout(None).console(console).boot()?;
    // The kernel shows its own warnings; these are those from before it started.
    report_warnings(&mut machine);
    options.ask_for_files(&mut machine)?;
    command.map_or(Ok(()), |command| machine.start(command))?;

    let feed = |serial: UnixStream| {
        if !io::stdin().is_terminal() {
            thread::spawn(move || feed_stdin(serial, !window));
        }
    };
    machine.run_console(feed, &mut io::stdout())?;
    Ok(if options.save_files(machine.take_fetched()) { 0 } else { MACHINE_FAILED })
}

/// Types stdin at the console. If that is the only way in, its end is a Ctrl-D for each reader
/// that is left, the last being the shell.
fn feed_stdin(mut serial: UnixStream, then_end: bool) -> io::Result<()> {
    let mut stdin = io::stdin().lock();
    if matches!(stdin.fill_buf()?, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) {
        // UTF-16 comes from a file, not from a program that waits for answers.
        let mut bytes = Vec::new();
        stdin.by_ref().take(MAX_INPUT).read_to_end(&mut bytes)?;
        serial.write_all(gxm_core::text::decode(&bytes).as_bytes())?;
    }
    io::copy(&mut stdin, &mut serial)?;
    if !then_end {
        return Ok(());
    }
    serial.write_all(b"\n")?;
    loop {
        serial.write_all(b"\x04")?;
        thread::sleep(Duration::from_millis(100));
    }
}

/// Follows a run of commands.
pub trait Observer {
    /// Says whether to show it.
    fn output(&mut self, _: Stream, _: &[u8]) -> bool {
        true
    }

    fn after_commands(&mut self, _: &mut Machine) -> qemu::Result<()> {
        Ok(())
    }
}

impl Observer for () {}

/// Runs every command, with stdin as their input, and returns the first status that is not 0. That
/// of a background program counts if it faulted or panicked.
pub fn run_commands(
    builder: Builder,
    options: &MachineOptions,
    commands: &[String],
    observer: &mut dyn Observer,
) -> qemu::Result<u8> {
    let mut machine = builder.require_ramdisk().boot()?;
    machine.set_input(BufReader::with_capacity(gx_link::MAX_PAYLOAD, io::stdin()))?;
    machine.show_background_output();
    options.ask_for_files(&mut machine)?;
    let mut statuses: Vec<i32> = Vec::new();
    let ended = run_to_power_off(&mut machine, options, commands, observer, &mut statuses);
    report_problems(&mut machine, &mut statuses);
    let mut fetched = machine.take_fetched();
    if let Err(Error::Timeout(_)) = ended {
        // What a program drew or wrote before it hung may say why.
        machine.set_timeout(MAX_FETCH_TIME);
        if let Some(path) = &options.screenshot {
            // Only a kernel that still answers can paint first.
            let screen = machine.screenshot().or_else(|_| machine.screenshot_now());
            if let Err(error) = screen.and_then(|screen| screen.save(path)) {
                terminal::tell(format_args!("error: {error}"));
            }
        }
        fetched = options.get.iter().map_while(|get| machine.fetch(&get.path).ok()).collect();
    }
    let has_files = options.save_files(fetched);
    match ended {
        Ok(()) if machine.has_lost_disk() || !has_files => statuses.push(MACHINE_FAILED.into()),
        Ok(()) => {}
        Err(Error::Io(error)) if error.kind() == io::ErrorKind::BrokenPipe => {
            statuses.push(terminal::CLOSED_PIPE.into())
        }
        Err(error) => return Err(error),
    }
    Ok(statuses.into_iter().find(|&status| status != 0).map_or(0, exit_byte))
}

fn run_to_power_off(
    machine: &mut Machine,
    options: &MachineOptions,
    commands: &[String],
    observer: &mut dyn Observer,
    statuses: &mut Vec<i32>,
) -> qemu::Result<()> {
    for (index, command) in commands.iter().enumerate() {
        let is_last_job = index + 1 == commands.len() && options.screenshot.is_none();
        let status = match run_command(machine, command, is_last_job, observer) {
            Err(Error::PoweredOff) if is_last_job => return Ok(()),
            ended => ended?,
        };
        report_problems(machine, statuses);
        statuses.push(status);
    }
    observer.after_commands(machine)?;
    if let Some(path) = &options.screenshot {
        machine.screenshot()?.save(path)?;
    }
    // Unlike `power_off`, this leaves a machine that can be asked for the faults of its grace period.
    match machine.run("shutdown") {
        Ok(_) => Err(Error::Unexpected("the machine did not power off".into())),
        Err(Error::PoweredOff) => Ok(()),
        Err(error) => Err(error),
    }
}

/// Once nobody reads the output, a command runs on for its status and for those that follow it.
/// The last is given up if it keeps printing.
fn run_command(
    machine: &mut Machine,
    command: &str,
    is_last_job: bool,
    observer: &mut dyn Observer,
) -> qemu::Result<i32> {
    let mut closed: Option<Instant> = None;
    machine.start(command)?;
    machine.finish_with(|stream, bytes| {
        if !observer.output(stream, bytes) {
            return Ok(());
        }
        match terminal::relay(stream, bytes) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                let since = closed.get_or_insert_with(Instant::now).elapsed();
                if is_last_job && since > MAX_UNREAD_TIME { Err(error) } else { Ok(()) }
            }
            shown => shown,
        }
    })
}

/// Prints the warnings and the background faults, and adds the statuses of those.
fn report_problems(machine: &mut Machine, statuses: &mut Vec<i32>) {
    report_warnings(machine);
    for fault in machine.take_faults() {
        // The lines after the first are the program's errors, which have been shown.
        terminal::tell(format_args!("error: {}", fault.text.lines().next().unwrap_or_default()));
        statuses.push(fault.status);
    }
}

fn report_warnings(machine: &mut Machine) {
    for warning in machine.take_warnings() {
        terminal::tell(format_args!("warning: {warning}"));
    }
}

/// A status as a process can return it. A failure such as 256 must not turn into success.
fn exit_byte(status: i32) -> u8 {
    (status as u8).max(u8::from(status != 0))
}
