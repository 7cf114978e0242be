//! The prompt: reads lines, starts their commands and runs the jobs.

use alloc::{boxed::Box, collections::VecDeque, format, string::String, vec::Vec};

use core::time::Duration;

use gx_desktop::Key;
use gx_fs::Path;
use gx_link::Report;
use gx_tasks::{Io, Step, World, status};
use gxm_core::text::printable;

use crate::{
    Turn,
    commands::{self, Call, Outcome},
    complete::{Completion, complete},
    console::{Console, Origin},
    editor::{Edit, Editor},
    jobs::{self, Job, Jobs, Print},
    launch, limits,
    words::{self, Line},
};

/// At most how many names Tab lists.
const CHOICES_SHOWN: usize = 100;

/// How long a job keeps its turn, however short its steps are.
const SLICE: Duration = Duration::from_millis(4);

pub struct Shell {
    pub world: World,
    pub console: Console,
    /// Set once a command wants the machine off or reset.
    pub last_turn: Option<Turn>,
    folder: Path,
    jobs: Jobs,
    editor: Editor,
    keys: VecDeque<Key>,
    /// Whose terminal the prompt was last drawn on, while it is the last thing shown.
    prompted: Option<Origin>,
}

impl Shell {
    pub fn new(world: World, console: Console) -> Self {
        Self {
            world,
            console,
            last_turn: None,
            folder: Path::default(),
            jobs: Jobs::default(),
            editor: Editor::default(),
            keys: VecDeque::new(),
            prompted: None,
        }
    }

    /// Whether a new command could start.
    pub fn is_free(&mut self) -> bool {
        self.jobs.foreground().is_none() && self.last_turn.is_none()
    }

    pub fn has_jobs(&self) -> bool {
        !self.jobs.queue.is_empty()
    }

    pub fn show(&mut self, origin: Origin, text: &str) {
        self.console.show(&mut self.world.desktop, origin, text.as_bytes());
    }

    /// Takes a key from the keyboard or the serial port.
    pub fn key(&mut self, key: Key) {
        match self.jobs.foreground() {
            Some(job) if key.shortcut() == Some('c') => {
                if !job.task.interrupt() {
                    job.killed = Some(status::INTERRUPTED);
                }
                self.keys.clear();
                self.show(Origin::Person, "^C\n");
            }
            _ if self.keys.len() < limits::TYPE_AHEAD => self.keys.push_back(key),
            _ => {}
        }
        self.read_keys();
    }

    /// Hands waiting keys to the line editor, for as long as no command is running.
    fn read_keys(&mut self) {
        while self.is_free()
            && let Some(key) = self.keys.pop_front()
        {
            self.prompt(Origin::Person);
            let mut echo = String::new();
            let edit = match key.shortcut() {
                Some('c') => {
                    self.editor.abandon(&mut echo);
                    echo.push_str("^C\n");
                    Edit::Line(String::new())
                }
                Some('l') => {
                    echo.push_str(commands::CLEAR_SCREEN);
                    self.prompted = None;
                    Edit::Continue
                }
                _ => self.editor.key(key, &mut echo),
            };
            self.show(Origin::Person, &echo);
            match edit {
                Edit::Continue => {}
                Edit::Complete => self.complete(),
                Edit::EndOfInput => self.run_as_if_typed("shutdown", Origin::Person),
                Edit::Line(line) => {
                    self.prompted = None;
                    self.run(&line, Origin::Person);
                }
            }
        }
    }

    fn complete(&mut self) {
        let mut echo = String::new();
        match complete(&self.editor.before_cursor(), &self.world.files, &self.folder) {
            Completion::Replace(count, text) => {
                self.editor.replace_before_cursor(count, &text, &mut echo)
            }
            Completion::Choices(names) if names.is_empty() => {}
            Completion::Choices(names) => {
                let more = if names.len() > CHOICES_SHOWN { "  ..." } else { "" };
                echo = format!("\n{}{more}\n", names[..names.len().min(CHOICES_SHOWN)].join("  "));
                self.prompted = None;
            }
        }
        self.show(Origin::Person, &echo);
    }

    /// Shows the prompt and the line being typed, unless they are on show.
    pub fn prompt(&mut self, origin: Origin) {
        if self.prompted.is_none()
            || (self.prompted, origin) == (Some(Origin::Host), Origin::Person)
        {
            self.hide_prompt();
            let break_line = if self.console.at_line_start { "" } else { "\n" };
            let mut text = format!("{break_line}\x1B[36mgx:{}>\x1B[0m ", self.folder);
            self.editor.redraw(&mut text);
            self.show(origin, &text);
            self.prompted = Some(origin);
        }
    }

    fn hide_prompt(&mut self) {
        if let Some(origin) = self.prompted.take() {
            self.show(origin, "\r\x1B[J");
            self.console.at_line_start = true;
        }
    }

    /// Runs a line after echoing it at the prompt.
    pub fn run_as_if_typed(&mut self, line: &str, origin: Origin) {
        let half_typed = core::mem::take(&mut self.editor);
        self.hide_prompt();
        self.prompt(origin);
        self.show(origin, &format!("{}\n", printable(line)));
        (self.editor, self.prompted) = (half_typed, None);
        self.run(line, origin);
    }

    fn run(&mut self, text: &str, origin: Origin) {
        let line = words::parse(text);
        let background = line.as_ref().is_ok_and(|line| line.background);
        let mut call = Call::new(&mut self.world, &mut self.folder, &mut self.jobs);
        let started = line.map_err(commands::Error::from).and_then(|line| start(&mut call, &line));
        let (outcome, redirect) = started.unwrap_or_else(|error| (call.fail(&error), None));
        let Call { output, errors, status, .. } = call;
        self.deliver(origin, &[], errors.as_bytes());

        let (id, task) = match outcome {
            Outcome::Done => {
                (None, Box::new(Print { pieces: jobs::pieces(output.into()), status }) as _)
            }
            Outcome::Print(task) => (None, task),
            Outcome::Program(task) => (Some(self.jobs.next_id()), task),
            Outcome::Stop(turn) => return self.last_turn = Some(turn),
        };
        let foreground = !(background && id.is_some());
        let line = printable(text.trim_end_matches([' ', '&']).trim()).into();
        self.jobs.start(Job { id, line, origin, foreground, killed: None, redirect, task });
        if let (false, Some(id)) = (foreground, id) {
            self.deliver(origin, format!("[{id}]\n").as_bytes(), &[]);
            self.finish(origin, status::SUCCESS);
        }
    }

    /// Starts a program for the desktop: in the background, with a message box if it cannot start.
    pub fn launch(&mut self, path: &Path) {
        let name = format!("{path}");
        let started = launch::launch(
            &mut Call::new(&mut self.world, &mut self.folder, &mut self.jobs),
            &[&name],
        );
        match started {
            Ok(Outcome::Program(task)) => {
                let id = Some(self.jobs.next_id());
                self.jobs.start(Job {
                    id,
                    line: format!("run {name}"),
                    origin: Origin::Person,
                    foreground: false,
                    killed: None,
                    redirect: None,
                    task,
                });
            }
            Ok(_) => {}
            Err(error) => self.world.desktop.message(format!("Cannot start {error}.")),
        }
    }

    /// Gives jobs their turns until one has used some time. Says whether any did.
    pub fn run_jobs(&mut self, now: Duration, input_has_ended: bool) -> bool {
        for _ in 0..self.jobs.queue.len() {
            let Some(mut job) = self.jobs.queue.pop_front() else { break };
            let mut io = Io {
                keys: job.foreground.then_some(&mut self.keys),
                input_has_ended,
                ..Io::default()
            };
            let step = job.step(&mut self.world, &mut io);
            let Io { output, errors, echo, .. } = io;
            let slice_end = self.jobs.slice_end.take().unwrap_or(now + SLICE);
            self.console.show(&mut self.world.desktop, Origin::Person, &echo);
            self.deliver(job.origin, &output, &errors);
            if let Some(warning) = self.world.files.take_warning() {
                self.deliver(job.origin, &[], format!("{warning}\n").as_bytes());
            }
            match step {
                Step::Exit(status) => self.end(job, status),
                Step::Busy if self.world.platform.uptime() < slice_end => {
                    self.jobs.queue.push_front(job);
                    self.jobs.slice_end = Some(slice_end);
                }
                Step::Busy | Step::Waiting => self.jobs.queue.push_back(job),
            }
            if step != Step::Waiting {
                return true;
            }
        }
        false
    }

    fn end(&mut self, job: Job, status: i32) {
        let Job { id, line, origin, foreground, task, .. } = job;
        drop(task);
        if foreground {
            // For the host a status is a result; a person would otherwise never see it.
            if id.is_some() && (1..=128).contains(&status) {
                let break_line = if self.console.at_line_start { "" } else { "\n" };
                self.show(origin, &format!("{break_line}[status {status}]\n"));
            }
            self.finish(origin, status);
            self.read_keys();
        } else if let Some(id) = id {
            self.hide_prompt();
            self.show(origin, &format!("[{id}] ended with status {status}: {line}\n"));
        }
    }

    fn finish(&mut self, origin: Origin, status: i32) {
        if origin == Origin::Host {
            self.console.report(&Report::Done(status));
        }
    }

    fn deliver(&mut self, origin: Origin, output: &[u8], errors: &[u8]) {
        if !output.is_empty() || !errors.is_empty() {
            self.hide_prompt();
            self.console.deliver(&mut self.world.desktop, origin, output, errors);
        }
    }
}

type Redirect = Option<(Path, Vec<u8>)>;

/// Calls the command, and prepares the file that its output goes to.
fn start(call: &mut Call<'_>, line: &Line) -> Result<(Outcome, Redirect), commands::Error> {
    let mut redirect = None;
    if let Some((file, append)) = &line.redirect {
        let (path, mut captured) = (call.path(file), Vec::new());
        if *append && call.world.files.is_file(&path) {
            gx_fs::room::append(&mut captured, &call.read(file)?)?;
        }
        redirect = Some((path, captured));
    }
    Ok((commands::dispatch(call, &line.words)?, redirect))
}
