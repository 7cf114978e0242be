//! Says where a machine is when its time has run out.

use std::{fs, time::Instant};

use gx_link::{Report, Request};
use serde_json::json;

use crate::{
    Error, Machine,
    limits::INSPECTION,
    trace::{RIP, RSP, Snapshot},
};

/// How many pages of the processor's stack are read.
const STACK_PAGES: u64 = 16;
const PAGE: u64 = 4096;
/// As QEMU's monitor names them, in the order of their DWARF numbers.
const REGISTERS: [&str; 17] = [
    "RAX", "RDX", "RCX", "RBX", "RSI", "RDI", "RBP", "RSP", "R8", "R9", "R10", "R11", "R12", "R13",
    "R14", "R15", "RIP",
];

impl Machine {
    /// The error for a deadline that has passed. It names a fault, which is the likely reason, and
    /// then says what is running.
    pub(super) fn timeout(&mut self, awaited: &str) -> Error {
        let mut text = match self.faults.last() {
            Some(fault) => format!("{awaited}, after {}", fault.text),
            None => awaited.into(),
        };
        if self.inspection.is_none() {
            let whereabouts = self.inspect().unwrap_or_else(|| self.locate_processor());
            text = format!("{text}\n{whereabouts}").trim_end().into();
        }
        Error::Timeout(text)
    }

    /// What each program is doing, unless the kernel does not answer.
    fn inspect(&mut self) -> Option<String> {
        if !self.is_attached {
            return None;
        }
        let (deadline, expected) = (self.deadline, self.expected.take());
        (self.deadline, self.inspection) = (Some(Instant::now() + INSPECTION), Some(String::new()));
        self.insight.start_inspection();
        self.request(&Request::Inspect);
        let mut answer = Ok(None);
        while !matches!(answer, Err(_) | Ok(Some(Report::Inspected))) {
            answer = self.pump("the kernel to answer");
        }
        (self.deadline, self.expected) = (deadline, expected);
        self.inspection.take().filter(|_| answer.is_ok())
    }

    /// Has the programs that are still running count towards coverage.
    pub(crate) fn count_unfinished(&mut self) {
        if self.insight.is_counting() && !self.closed {
            self.inspect();
        }
    }

    /// Asks QEMU, which answers whatever the guest does.
    fn locate_processor(&mut self) -> String {
        let was_running = self
            .qmp
            .execute("query-status", json!({}))
            .is_ok_and(|status| status["running"] == true);
        let _ = self.qmp.execute("stop", json!({}));
        let text = self.describe_processor();
        if was_running {
            let _ = self.qmp.execute("cont", json!({}));
        }
        text.unwrap_or_default()
    }

    fn describe_processor(&mut self) -> Option<String> {
        let dump = self
            .qmp
            .execute("human-monitor-command", json!({ "command-line": "info registers" }))
            .ok()?;
        let dump = dump.as_str()?.replace(" =", "=");
        let value = |name: &str| {
            let digits = dump
                .split_whitespace()
                .find_map(|word| word.strip_prefix(name)?.strip_prefix('='))?;
            u64::from_str_radix(digits, 16).ok()
        };
        let state = if value("HLT") == Some(1) { "halted" } else { "running" };
        let Some(rip) = value("RIP") else {
            return Some(format!(
                "the processor is {state} at {:#x}, and not in 64-bit mode",
                value("EIP")?
            ));
        };
        let mut registers = REGISTERS.map(|name| value(name).unwrap_or(0));
        // It is past the `hlt`, which may have been its function's last instruction.
        registers[RIP] = rip.wrapping_sub(u64::from(state == "halted"));

        let (stack_start, mut stack) = (registers[RSP] / PAGE * PAGE, Vec::<u8>::new());
        let file = self.folder.path().join("stack");
        for page in (0..STACK_PAGES).map(|index| stack_start.wrapping_add(index * PAGE)) {
            let arguments =
                json!({ "val": page as i64, "size": PAGE, "filename": file.to_string_lossy() });
            let Ok(bytes) = self.qmp.execute("memsave", arguments).and_then(|_| fs::read(&file))
            else {
                break;
            };
            stack.extend(bytes);
        }
        let backtrace =
            self.insight.kernel_backtrace(&Snapshot { registers, stack_start, stack: &stack });
        Some(format!("the processor is {state} at {rip:#x}\n{backtrace}"))
    }
}
