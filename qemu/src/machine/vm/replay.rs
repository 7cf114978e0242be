//! Puts a processor that has triple-faulted back before the instruction that did it.
//!
//! Its registers are still those, but QEMU will not go on without a reset. So the machine is saved,
//! reset and loaded again.

use std::{io, thread, time::Duration};

use serde_json::json;

use super::Vm;
use crate::boot::overlay;

impl Vm {
    /// The machine is left paused, with exceptions going to QEMU's log.
    pub fn rewind(&mut self) -> io::Result<()> {
        let file = self.folder.path().join("rewind");
        overlay::create(&file, 0)?;
        let file = json!({ "driver": "file", "filename": file.to_string_lossy() });
        let node = json!({ "node-name": "rewind", "driver": "qcow2", "cache": { "no-flush": true }, "file": file });
        self.qmp("blockdev-add", node)?;
        self.snapshot("snapshot-save")?;
        self.reset_and_pause()?;
        while self.run_state() == "shutdown" {
            thread::sleep(Duration::from_millis(1));
        }
        self.snapshot("snapshot-load")?;
        self.monitor("log int,cpu_reset").map(drop)
    }

    fn snapshot(&mut self, job: &str) -> io::Result<()> {
        self.qmp(
            job,
            json!({ "job-id": job, "tag": "fault", "vmstate": "rewind", "devices": ["rewind"] }),
        )?;
        loop {
            let jobs = self.qmp("query-jobs", json!({}))?;
            match jobs.as_array().and_then(|jobs| jobs.iter().find(|found| found["id"] == job)) {
                Some(found) if found["status"] != "concluded" => {
                    thread::sleep(Duration::from_millis(5))
                }
                Some(found) if found["error"].is_null() => return Ok(()),
                other => return Err(io::Error::other(format!("{job}: {other:?}"))),
            }
        }
    }
}
