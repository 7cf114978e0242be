//! Starts commands, gives their jobs turns, and reports how they end.

use alloc::{boxed::Box, format};
use core::time::Duration;

use gx_fs::Path;
use gx_link::Report;
use gx_tasks::{Io, Pipe, Step, status};
use gxm_core::text::printable;

use super::Shell;
use crate::{
    commands::{self, Invocation, Outcome},
    console::Origin,
    jobs::{self, Job, Print},
    launch, open,
    redirect::Redirect,
    stderr_tail::StderrTail,
    words::{self, Line},
};

/// How long a job keeps its turn, however short its steps are.
const SLICE: Duration = Duration::from_millis(4);
/// The turns that busy jobs share before the machine stops, beside two for each. They are counted,
/// not timed, so that a loaded host does not cut them short.
const GRACE_TURNS: u64 = 24;

/// A deadline this far off is none, or virtual time would race towards it.
const FOREVER: Duration = Duration::from_nanos(u64::MAX / 2);

impl Shell {
    pub(super) fn run(&mut self, text: &str, origin: Origin) {
        let mut invocation =
            Invocation::new(&mut self.world, &mut self.folder, &mut self.jobs, &mut self.layout);
        let started = words::parse(text)
            .map_err(commands::Error::from)
            .and_then(|line| Ok((commands::dispatch(&mut invocation, &line.words)?, line)));
        let (outcome, Line { redirect, background, .. }) =
            started.unwrap_or_else(|error| (invocation.fail(&error), Line::default()));
        let redirect = redirect.map(|(file, append)| Redirect::new(invocation.path(&file), append));
        let Invocation { output, errors, status, .. } = invocation;
        self.deliver(origin, &[], errors.as_bytes());

        let (id, task) = match outcome {
            Outcome::Done => {
                (None, Box::new(Print { pieces: jobs::pieces(output.into()), status }) as _)
            }
            Outcome::Print(task) => (None, task),
            Outcome::Program(task) => (Some(self.jobs.next_id()), task),
            Outcome::Stop(turn) => {
                return (self.pending_stop, self.stopped_by) = (Some(turn), origin);
            }
        };
        let foreground = !(background && id.is_some());
        let line = printable(text.trim_end_matches([' ', '&']).trim()).into();
        let stderr_tail = StderrTail::default();
        self.jobs.start(Job {
            id,
            line,
            origin,
            foreground,
            killed: None,
            redirect,
            task,
            stderr_tail,
        });
        if let (false, Some(id)) = (foreground, id) {
            self.deliver(origin, format!("[{id}]\n").as_bytes(), &[]);
            self.finish(origin, status::SUCCESS);
        }
    }

    /// Starts a program for the desktop.
    pub fn launch(&mut self, path: &Path) {
        self.run_for_desktop("start", path, |invocation, name| launch::launch(invocation, &[name]));
    }

    /// For a person at the screen: shows the icons, and Welcome if the ramdisk has that.
    pub fn welcome(&mut self) {
        self.world.desktop.show_icons(&self.world.files);
        let path = Path::new("Programs/welcome.gxm");
        if self.world.files.is_file(&path) {
            self.launch(&path);
            if self.world.desktop.move_beside_console() {
                self.world.desktop.focus_console();
            }
        }
    }

    /// Opens a program, a picture or a text for the desktop.
    pub fn open(&mut self, path: &Path) {
        self.run_for_desktop("open", path, open::open);
    }

    /// Runs `command` on a file: in the background, with a message box if it fails.
    fn run_for_desktop(
        &mut self,
        verb: &str,
        path: &Path,
        command: fn(&mut Invocation<'_>, &str) -> Result<Outcome, commands::Error>,
    ) {
        let name = format!("{path}");
        let mut invocation =
            Invocation::new(&mut self.world, &mut self.folder, &mut self.jobs, &mut self.layout);
        let started = command(&mut invocation, &name);
        let Invocation { errors, status, .. } = invocation;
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
                    stderr_tail: StderrTail::default(),
                });
            }
            Ok(_) if status == status::SUCCESS => {}
            Ok(_) => self.world.desktop.message(format!("Cannot {verb} {}.", errors.trim_end())),
            Err(error) => self.world.desktop.message(format!("Cannot {verb} {error}.")),
        }
    }

    /// Gives jobs their turns until one has used some time. Says whether any did.
    pub fn run_jobs(&mut self, now: Duration, pipe: &mut Pipe) -> bool {
        for _ in 0..self.jobs.queue.len() {
            let Some(mut job) = self.jobs.queue.pop_front() else { break };
            let mut io = Io {
                keys: job.foreground.then_some(&mut self.keys),
                pipe: (job.origin == Origin::Host).then_some(&mut *pipe),
                ..Io::default()
            };
            self.world.platform.start_slice();
            let step = job.step(&mut self.world, &mut io);
            let Io { output, errors, echo, trace_at, .. } = io;
            let has_worked = step == Step::Busy || self.jobs.slice_end.is_some();
            let slice_end = self.jobs.slice_end.take().unwrap_or(now + SLICE);
            self.console.show(Origin::Person, &echo);
            let (before, after) = errors.split_at(trace_at.unwrap_or(errors.len()));
            self.deliver_from(&job, &output, before);
            if trace_at.is_some() {
                self.send_trace(&mut job);
                self.deliver_from(&job, &[], after);
            }
            if let Some(warning) = self.world.files.take_warning() {
                self.deliver_from(&job, &[], format!("{warning}\n").as_bytes());
            }
            match step {
                Step::Exit(status) => self.end(job, status),
                Step::Busy if self.world.platform.uptime() < slice_end => {
                    self.jobs.queue.push_front(job);
                    self.jobs.slice_end = Some(slice_end);
                }
                Step::Busy | Step::Waiting => {
                    self.jobs.queue.push_back(job);
                    self.jobs.turns_taken += u64::from(has_worked);
                }
            }
            if step != Step::Waiting {
                return true;
            }
        }
        false
    }

    /// The first uptime after `now` at which a job stops waiting.
    pub fn next_deadline(&self, now: Duration) -> Option<Duration> {
        let deadlines = self.jobs.queue.iter().filter_map(|job| job.task.deadline());
        deadlines
            .filter(|deadline| (now + Duration::from_nanos(1)..FOREVER).contains(deadline))
            .min()
    }

    /// For a machine that is to stop: whether the jobs may still take turns.
    pub fn is_in_grace_period(&mut self) -> bool {
        let (taken, count) = (self.jobs.turns_taken, self.jobs.queue.len() as u64);
        taken < *self.grace_period_end.get_or_insert(taken + GRACE_TURNS + 2 * count)
    }

    fn end(&mut self, mut job: Job, status: i32) {
        self.send_watched(&mut job, true);
        let Job { id, line, origin, foreground, killed, task, stderr_tail, .. } = job;
        drop(task);
        self.world.desktop.update_icons(&self.world.files);
        self.dirty |= killed.is_some() || status::is_fault(status);
        let notice = id.map(|id| format!("[{id}] ended with status {status}: {line}\n"));
        let is_awaited = foreground && origin == Origin::Host;
        if let Some(notice) = &notice
            && !is_awaited
            && (status::is_fault(status) || matches!(status, status::PANICKED | status::ABORTED))
        {
            let text = format!("{notice}{}", stderr_tail.cause());
            self.console.report(&Report::Fault { status, text });
        }
        if foreground {
            // For the host a status is a result; a person would otherwise never see it.
            if id.is_some() && (1..=128).contains(&status) {
                let break_line = if self.console.at_line_start { "" } else { "\n" };
                self.show(origin, &format!("{break_line}[status {status}]\n"));
            }
            self.finish(origin, status);
            self.read_keys();
        } else if let Some(notice) = notice {
            self.hide_prompt();
            self.show(origin, &notice);
        }
    }

    fn finish(&mut self, origin: Origin, status: i32) {
        if origin == Origin::Host {
            self.console.report(&Report::Done(status));
        }
    }
}
