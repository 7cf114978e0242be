//! Console commands, run over the link.

use std::io::{self, BufRead};

use gx_link::{Report, Request};

use crate::{Captured, Error, Machine, Output, Result, Stream, events};

impl Machine {
    /// Runs a console command to its end. The output is its own, never a background program's.
    pub fn run(&mut self, command: &str) -> Result<Output> {
        self.start(command)?;
        self.finish()
    }

    /// Starts a console command in the foreground, without waiting for it.
    pub fn start(&mut self, command: &str) -> Result<()> {
        // On a machine that has ended, the next wait gives the better error.
        if let (Some(running), false) = (&self.running, self.closed) {
            return Err(Error::Impossible(format!(
                "`{running}` was started and has not been waited for"
            )));
        }
        self.request_with_text(&Request::Run(command.into()))?;
        self.note(format!("$ {command}\n").as_bytes());
        self.running = Some(command.into());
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
        mut print: impl FnMut(Stream, &[u8]) -> io::Result<()>,
    ) -> Result<i32> {
        let command = self
            .running
            .as_ref()
            .ok_or_else(|| Error::Impossible("no command was started".into()))?;
        let awaited = format!("`{command}` to end");
        loop {
            match self.unread.pop_front() {
                Some(Report::Output(bytes)) => print(Stream::Stdout, &bytes)?,
                Some(Report::Error(bytes)) => print(Stream::Stderr, &bytes)?,
                Some(Report::Done(status)) => {
                    self.running = None;
                    return Ok(status);
                }
                _ => {
                    self.unread_bytes = 0;
                    self.let_time_pass(true);
                    self.pump(&awaited)?;
                }
            }
        }
    }

    /// The status of the command that was started, if its end has been reported.
    pub(super) fn started_status(&self) -> Option<i32> {
        if let Some(Report::Done(status)) = self.unread.back() { Some(*status) } else { None }
    }

    /// Gives commands that read lines those of `input`, which is read only once a line is waited for. Without any
    /// input they wait for keys. It can be set once.
    pub fn set_input(&mut self, input: impl BufRead + Send + 'static) -> Result<()> {
        let ends = self.input_ends.take();
        let (requests, events) =
            ends.ok_or_else(|| Error::Impossible("the input is set already".into()))?;
        events::read_input(input, requests, events);
        Ok(())
    }

    /// Restarts the machine as its `reboot` command does.
    pub fn reboot(&mut self) -> Result<()> {
        self.run("reboot").map(drop)
    }
}
