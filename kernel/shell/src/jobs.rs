//! The commands that are running, and whose turn it is.

use alloc::{boxed::Box, collections::VecDeque, format, string::String};

use core::time::Duration;

use gx_tasks::{Io, Step, Task, World, status};

use crate::{console::Origin, redirect::Redirect, stderr_tail::StderrTail};

/// A running command.
pub struct Job {
    /// The number that `ps` shows. Only programs have one, not commands that merely print.
    pub id: Option<u32>,
    pub line: String,
    pub origin: Origin,
    pub foreground: bool,
    /// It is to end with this status at its next turn.
    pub killed: Option<i32>,
    pub redirect: Option<Redirect>,
    pub task: Box<dyn Task>,
    pub stderr_tail: StderrTail,
}

impl Job {
    pub fn step(&mut self, world: &mut World, io: &mut Io<'_>) -> Step {
        let mut step = match self.killed {
            Some(status) => Step::Exit(status),
            None => self.task.step(world, io),
        };
        if let Some(redirect) = &mut self.redirect {
            let mut saved = redirect.capture(&core::mem::take(&mut io.output));
            if saved.is_ok() && matches!(step, Step::Exit(_)) {
                saved = redirect.save(world);
            }
            if let Err(error) = saved {
                step = io.fail(&format!("{}", redirect.path), error, status::FAILURE);
            }
        }
        self.stderr_tail.add(&io.errors, matches!(step, Step::Exit(_)));
        if let Step::Exit(_) = step {
            self.task.end(world);
        }
        step
    }
}

/// All jobs, in the order of their turns.
#[derive(Default)]
pub struct Jobs {
    pub queue: VecDeque<Job>,
    /// When the job at the front must make way, once it has started its turn.
    pub slice_end: Option<Duration>,
    /// How many turns have ended in which a job did some work.
    pub turns_taken: u64,
    last_id: u32,
}

impl Jobs {
    pub fn next_id(&mut self) -> u32 {
        self.last_id = self.last_id.wrapping_add(1);
        self.last_id
    }

    /// Adds a job, whose turn is next.
    pub fn start(&mut self, job: Job) {
        self.queue.push_front(job);
        self.slice_end = None;
    }

    pub fn foreground(&mut self) -> Option<&mut Job> {
        self.queue.iter_mut().find(|job| job.foreground)
    }
}

/// Prints pieces of text a step at a time, so that long output can be interrupted.
pub struct Print<I> {
    pub pieces: I,
    pub status: i32,
}

/// About how many bytes a [`Print`] should get in a piece.
pub const PIECE: usize = 16 << 10;

impl<I: Iterator<Item: AsRef<[u8]>>> Task for Print<I> {
    fn step(&mut self, _: &mut World, io: &mut Io<'_>) -> Step {
        while io.output.len() < PIECE {
            match self.pieces.next() {
                Some(piece) => io.output.extend_from_slice(piece.as_ref()),
                None => return Step::Exit(self.status),
            }
        }
        Step::Busy
    }
}

/// `bytes` in pieces for a [`Print`].
pub fn pieces(bytes: gx_fs::Bytes) -> impl Iterator<Item = gx_fs::Bytes> {
    (0..bytes.len()).step_by(PIECE).map(move |start| bytes.slice(start..start + PIECE))
}
