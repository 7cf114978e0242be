//! Console commands, run over the link.

use std::{
    collections::VecDeque,
    io::{self, BufRead},
    time::Duration,
};

use gx_link::{Report, Request};

use super::{GxSession, Machine, Session, impossible};
use crate::machine::vm::events;
use crate::{Captured, Output, Result, Stream};

/// The command in the foreground.
#[derive(Default)]
pub struct Command {
    /// From its start until it has been waited for.
    pub line: Option<String>,
    /// What it has printed or returned, and nobody has taken yet.
    pub unread: VecDeque<Report>,
    pub unread_bytes: usize,
    pub shows_background: bool,
}

impl Command {
    /// Its status, if its end has been reported.
    pub fn status(&self) -> Option<i32> {
        if let Some(Report::Done(status)) = self.unread.back() { Some(*status) } else { None }
    }
}

impl Machine {
    /// Runs a console command to its end. The output is its own, never a background program's.
    pub fn run(&mut self, command: &str) -> Result<Output> {
        self.start(command)?;
        self.finish()
    }

    /// Starts a console command in the foreground, without waiting for it.
    pub fn start(&mut self, command: &str) -> Result<()> {
        let gx = self.gx()?;
        // On a machine that has ended, the next wait gives the better error.
        if let (Some(line), false) = (&gx.command.line, gx.vm.has_ended) {
            return Err(impossible(format!("`{line}` was started and has not been waited for")));
        }
        gx.request_with_text(&Request::Run(command.into()))?;
        gx.vm.add_to_transcript(format!("$ {command}\n").as_bytes());
        gx.command.line = Some(command.into());
        Ok(())
    }

    /// Waits for the command that was started. After an error, such as a timeout, it still counts
    /// as started, so that its status cannot pass for the next command's.
    pub fn finish(&mut self) -> Result<Output> {
        let mut captured = Captured::default();
        let status = self.finish_with(|stream, bytes| captured.push(stream, bytes))?;
        Ok(captured.into_output(status))
    }

    /// Waits for the command that was started, handing over its output as it comes, and returns
    /// its status.
    pub fn finish_with(
        &mut self,
        print: impl FnMut(Stream, &[u8]) -> io::Result<()>,
    ) -> Result<i32> {
        let gx = self.gx()?;
        let line = gx.command.line.as_ref().ok_or_else(|| impossible("no command was started"))?;
        gx.finish_command(&format!("`{line}` to end"), print)
    }

    /// Gives commands that read lines those of `input`, which is read only once a line is waited
    /// for. Without any input they wait for keys. It can be set once.
    pub fn set_input(&mut self, input: impl BufRead + Send + 'static) -> Result<()> {
        let gx = self.gx()?;
        let requests =
            gx.input_receiver.take().ok_or_else(|| impossible("the input is set already"))?;
        events::read_input(input, requests, gx.vm.qemu.outbox.clone());
        Ok(())
    }

    /// From now on, copies what programs started with `&` print to this process's stderr.
    /// Otherwise it is only on the screen and in the transcript.
    pub fn show_background_output(&mut self) {
        if let Ok(gx) = self.gx() {
            gx.command.shows_background = true;
        }
    }

    /// Restarts the machine as its `reboot` command does. [Another kernel](crate::Builder::kernel)'s
    /// is reset, as by its button.
    pub fn reboot(&mut self) -> Result<()> {
        if let Ok(guest) = self.guest() {
            return guest.reboot();
        }
        self.run("reboot").map(drop)
    }
}

impl GxSession {
    pub fn finish_command(
        &mut self,
        awaited: &str,
        mut print: impl FnMut(Stream, &[u8]) -> io::Result<()>,
    ) -> Result<i32> {
        loop {
            match self.command.unread.pop_front() {
                Some(Report::Output(bytes)) => print(Stream::Stdout, &bytes)?,
                Some(Report::Error(bytes)) => print(Stream::Stderr, &bytes)?,
                Some(Report::Done(status)) => {
                    self.command.line = None;
                    return Ok(status);
                }
                _ => {
                    self.command.unread_bytes = 0;
                    self.skip_idle_time(true);
                    self.poll(awaited, Duration::MAX)?;
                }
            }
        }
    }
}
