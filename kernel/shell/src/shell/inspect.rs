//! Hands the host what it needs to explain a run: stacks, counters and files.

use alloc::{format, string::String, vec::Vec};
use core::ops::Range;

use gx_fs::{Error, Path};
use gx_link::{MAX_PAYLOAD, Report, TraceReason};
use gx_platform::reserve;
use gx_tasks::native::Native;

use super::Shell;
use crate::{console::Origin, jobs::Job};

/// The name of a program whose symbols the host has, and the RVAs that it wants of that.
pub type Watch = (String, Vec<Range<u32>>);

impl Shell {
    fn watch(&self, native: &Native) -> Option<&Watch> {
        self.watches.iter().find(|(name, _)| name.eq_ignore_ascii_case(native.name()))
    }

    /// Answers [`gx_link::Request::Inspect`].
    pub fn inspect(&mut self) {
        let mut jobs = core::mem::take(&mut self.jobs.queue);
        let mut programs: Vec<&mut Job> = jobs.iter_mut().filter(|job| job.id.is_some()).collect();
        programs.sort_by_key(|job| job.id);
        for job in programs {
            let (id, activity) = (job.id.unwrap_or_default(), job.task.activity());
            self.console.report(&Report::Activity(format!("[{id}] `{}` {activity}", job.line)));
            if let Some(native) = job.task.as_native().filter(|native| self.watch(native).is_some())
            {
                native.send_trace(TraceReason::Inspection, &mut |report| {
                    self.console.report(&report)
                });
            }
            self.send_watched(job, false);
        }
        self.jobs.queue = jobs;
        self.console.report(&Report::Inspected);
    }

    pub(super) fn send_trace(&mut self, job: &mut Job) {
        let is_awaited = job.foreground && job.origin == Origin::Host;
        let reason = if is_awaited { TraceReason::Command } else { TraceReason::Background };
        if let Some(native) = job.task.as_native().filter(|native| self.watch(native).is_some()) {
            native.send_trace(reason, &mut |report| self.console.report(&report));
        }
    }

    pub(super) fn send_watched(&mut self, job: &mut Job, has_ended: bool) {
        let Some(native) = job.task.as_native() else { return };
        if let Some((program, ranges)) = self.watch(native).cloned() {
            for range in &ranges {
                native.send_image(range, &mut |report| self.console.report(&report));
            }
            self.console.report(&Report::Watched {
                program,
                has_ended,
                stack: native.stack_peak(),
            });
        }
    }

    /// Ends the jobs that are left at the power-off, as far as the host is concerned.
    pub fn send_all_watched(&mut self) {
        for mut job in core::mem::take(&mut self.jobs.queue) {
            self.send_watched(&mut job, true);
            self.jobs.queue.push_back(job);
        }
    }

    /// Answers [`gx_link::Request::Get`].
    pub fn send_files(&mut self, path: &str) {
        let error = self.send_tree(&self.folder.join(path)).err();
        self.console
            .report(&Report::Fetched(error.map(|error| format!("{error}")).unwrap_or_default()));
    }

    fn send_tree(&mut self, top: &Path) -> Result<(), Error> {
        if self.world.files.folder(top).is_none() {
            return self.send_file(top, String::new());
        }
        let mut folders: Vec<String> = Vec::from([String::new()]);
        while let Some(folder) = folders.pop() {
            for item in self.world.files.list(&top.join(&folder))? {
                // A damaged library may have such names, and they lead nowhere new.
                if matches!(&*item.name, "" | "." | "..") {
                    continue;
                }
                let name = format!("{folder}{}", item.name);
                if item.file.is_some() {
                    self.send_file(&top.join(&name), name)?;
                } else {
                    reserve::grow(&mut folders, 1)?;
                    folders.push(name + "/");
                }
            }
        }
        Ok(())
    }

    fn send_file(&mut self, path: &Path, name: String) -> Result<(), Error> {
        for piece in self.world.files.read(path)?.chunks(MAX_PAYLOAD) {
            self.console.report(&Report::Data(piece.into()));
        }
        self.console.report(&Report::File(name));
        Ok(())
    }
}
