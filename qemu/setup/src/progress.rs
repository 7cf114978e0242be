//! Tells the user, on stderr, what is going on, and asks before anything is installed.

use std::{
    collections::BTreeSet,
    io::{self, BufRead, BufReader, IsTerminal, Read, Write},
    process::{Command, Output, Stdio},
    sync::{
        Mutex,
        mpsc::{self, RecvTimeoutError},
    },
    thread,
    time::Duration,
};

use anyhow::{Context, Result, bail};
use indicatif::{ProgressBar, ProgressStyle};

/// How often a long step reports when stderr is a log rather than a terminal.
const LOG_INTERVAL: Duration = Duration::from_secs(20);
/// How much of a failed step's output is shown.
const LINES_SHOWN: usize = 120;

/// Prints a status line in cargo's layout.
pub fn say(verb: &str, what: &str) {
    // Progress that cannot be shown is no reason to stop.
    let _ = writeln!(io::stderr(), "{verb:>12} {what}");
}

/// Prints `text` unless this process has already. Several builds or machines may say the same.
pub fn warn_once(text: &str) {
    static PRINTED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());
    if PRINTED.lock().is_ok_and(|mut printed| printed.insert(text.into())) {
        let _ = writeln!(io::stderr(), "{}", text.trim_end());
    }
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

    let log = follow(reader, true)?;
    let status = child.wait()?;
    if !status.success() {
        let tail = log[log.len().saturating_sub(LINES_SHOWN)..].join("\n");
        bail!("{} {what} failed ({program}, {status}):\n{tail}", verb.to_lowercase());
    }
    Ok(())
}

/// Runs a command that may be long, and keeps what it prints. A terminal shows the latest line of
/// its stderr meanwhile.
pub(crate) fn capture(command: &mut Command) -> Result<Output> {
    let program = command.get_program().display().to_string();
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().with_context(|| format!("cannot start {program}"))?;
    let stderr = child.stderr.take().context("there is no pipe")?;
    let log = thread::spawn(move || follow(stderr, false));
    let output = child.wait_with_output()?;
    let log = log.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
    Ok(Output { stderr: log.join("\n").into(), ..output })
}

/// Reads `pipe` to its end, and shows its latest line: on a terminal, and if asked `in_logs` too.
fn follow(pipe: impl Read + Send + 'static, in_logs: bool) -> Result<Vec<String>> {
    let (sender, lines) = mpsc::channel::<String>();
    thread::spawn(move || {
        let mut lines = BufReader::new(pipe).split(b'\n').map_while(Result::ok);
        lines.try_for_each(|line| sender.send(String::from_utf8_lossy(&line).into_owned()))
    });

    let style = ProgressStyle::with_template("{elapsed:>12} {spinner} {wide_msg}")?;
    let (spinner, mut log) =
        (Progress::new(ProgressBar::new_spinner().with_style(style)), Vec::<String>::new());
    loop {
        match lines.recv_timeout(Duration::from_millis(100)) {
            Ok(line) => log.push(line),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return Ok(log),
        }
        let latest = log.last().map_or("", |line| line.trim());
        spinner.bar.set_message(latest.to_owned());
        if in_logs {
            spinner.log(latest);
        }
    }
}

/// A progress bar, which prints a line now and then if stderr is a log.
pub(crate) struct Progress {
    pub bar: ProgressBar,
    next_line: Mutex<Duration>,
}

impl Progress {
    pub fn new(bar: ProgressBar) -> Self {
        Self { bar, next_line: Mutex::new(LOG_INTERVAL) }
    }

    pub fn log(&self, state: &str) {
        let Ok(mut due) = self.next_line.lock() else { return };
        if self.bar.is_hidden() && self.bar.elapsed() >= *due {
            say(&format!("{}s", due.as_secs()), state);
            *due += LOG_INTERVAL;
        }
    }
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
