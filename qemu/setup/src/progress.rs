//! Tells the user, on stderr, what is going on, and asks before anything is installed.

use std::{
    io::{self, BufRead, BufReader, IsTerminal, Write},
    process::{Command, Stdio},
    sync::mpsc::{self, RecvTimeoutError},
    thread,
    time::{Duration, Instant},
};

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};

/// How often a long step reports when stderr is a log rather than a terminal.
const HEARTBEAT: Duration = Duration::from_secs(20);
/// How much of a failed step's output is shown.
const LINES_SHOWN: usize = 120;

/// Prints a status line in cargo's layout.
pub fn say(verb: &str, what: &str) {
    // Progress that cannot be shown is no reason to stop.
    let _ = writeln!(io::stderr(), "{verb:>12} {what}");
}

/// Whether a person is there to answer.
pub(crate) fn is_interactive() -> bool {
    io::stdin().is_terminal() && io::stderr().is_terminal()
}

/// Asks on a terminal. Elsewhere, or with `GX_YES` set, the answer is yes.
pub(crate) fn confirm(question: &str) -> Result<bool> {
    if !is_interactive() || crate::cache::setting("GX_YES").is_some() {
        return Ok(true);
    }
    eprint!("{question} [Y/n] ");
    let mut answer = String::new();
    let answered = io::stdin().read_line(&mut answer)? > 0;
    Ok(answered && matches!(answer.trim().to_lowercase().as_str(), "" | "y" | "yes"))
}

/// Runs a long command, showing its latest line meanwhile and its output if it fails.
pub fn run(verb: &str, what: &str, mut command: Command) -> Result<()> {
    say(verb, what);
    let program = command.get_program().display().to_string();
    let (reader, writer) = io::pipe()?;
    command.stdin(Stdio::null()).stdout(writer.try_clone()?).stderr(writer);
    let mut child = command.spawn().with_context(|| format!("cannot start {program}"))?;
    drop(command); // It holds the pipe open.

    let (sender, lines) = mpsc::channel::<String>();
    thread::spawn(move || {
        let mut lines = BufReader::new(reader).split(b'\n').map_while(Result::ok);
        lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
    });

    let style = ProgressStyle::with_template("{elapsed:>12} {spinner} {wide_msg}")?;
    let spinner = ProgressBar::new_spinner().with_style(style);
    let (start, mut next_beat, mut log) = (Instant::now(), HEARTBEAT, Vec::<String>::new());
    loop {
        match lines.recv_timeout(Duration::from_millis(100)) {
            Ok(line) => log.push(line),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => break,
        }
        let latest = log.last().map_or("", |line| line.trim());
        spinner.set_message(latest.to_owned());
        if spinner.is_hidden() && start.elapsed() >= next_beat {
            say(&format!("{}s", next_beat.as_secs()), latest);
            next_beat += HEARTBEAT;
        }
    }
    spinner.finish_and_clear();

    let status = child.wait()?;
    if !status.success() {
        let tail = log[log.len().saturating_sub(LINES_SHOWN)..].join("\n");
        bail!("{} {what} failed ({program}, {status}):\n{tail}", verb.to_lowercase());
    }
    Ok(())
}

/// Runs a short command and returns what it printed.
pub fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().display().to_string();
    let output = command.output().with_context(|| format!("cannot start {program}"))?;
    if !output.status.success() {
        bail!("{program} failed: {}", String::from_utf8_lossy(&output.stderr).trim());
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
