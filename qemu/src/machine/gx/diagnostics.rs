//! What the kernel tells of its programs: their stacks, their coverage counters, and what each is
//! doing when the machine seems to hang.

use std::{ops::Range, sync::Arc, time::Duration};

use gx_link::{Report, Request, Trace};
use gx_setup::Program;
use gxm_core::{Content, Gxm};

use super::{GxSession, defmt::DefmtTables};
use crate::diagnose::{Coverage, Snapshot, backtrace};
use crate::{boot::media::Media, config::Builder, limits::INSPECTION_TIMEOUT};

#[derive(Default)]
pub struct Diagnostics {
    /// The kernel's panic, with its backtrace.
    pub panic: Option<String>,
    pub defmt: DefmtTables,
    is_inspecting: bool,
    /// What the kernel has said in the last inspection.
    pub inspection: String,
    coverage: Option<Arc<Coverage>>,
    watches: Vec<Watch>,
    /// The counters of the programs that were running at the last inspection, by their index.
    unfinished: Vec<(usize, Vec<u8>)>,
}

/// A program whose symbols the host has.
struct Watch {
    program: String,
    /// Its number in the coverage.
    index: usize,
    counters: Vec<Range<u32>>,
}

impl Diagnostics {
    pub fn new(config: &Builder, media: &Media) -> anyhow::Result<Self> {
        let mut diagnostics = Self::default();
        diagnostics.coverage.clone_from(&config.coverage);
        for program in &media.programs {
            let registered = config.coverage.as_ref().map(|coverage| coverage.register(program));
            let (index, counters) = registered.transpose()?.unwrap_or_default();
            diagnostics.watches.push(Watch { program: program.name.clone(), index, counters });
        }
        Ok(diagnostics)
    }

    /// What the kernel is told after each boot.
    pub fn requests(&self) -> impl Iterator<Item = Request> {
        self.watches.iter().map(|Watch { program, counters, .. }| Request::Watch {
            program: program.clone(),
            ranges: counters.clone(),
        })
    }

    pub fn add_counters(&mut self, program: &str, counters: Vec<u8>, has_ended: bool) {
        let Some(watch) = self.watches.iter().find(|watch| watch.program == program) else {
            return;
        };
        match &self.coverage {
            Some(coverage) if has_ended => {
                self.unfinished.retain(|(index, _)| *index != watch.index);
                coverage.add(watch.index, &counters);
            }
            _ => self.unfinished.push((watch.index, counters)),
        }
    }
}

/// A program that hung has counted all that it will.
impl Drop for Diagnostics {
    fn drop(&mut self) {
        if let Some(coverage) = &self.coverage {
            self.unfinished.iter().for_each(|(index, counters)| coverage.add(*index, counters));
        }
    }
}

/// The backtrace of a program, or nothing if its symbols are not among the `media`.
pub fn program_backtrace(media: &Media, trace: &Trace, stack: &[u8]) -> String {
    let size = trace.image.end - trace.image.start;
    let is_traced = |program: &&Program| {
        let content = Gxm::parse(&program.bytes).map(|gxm| gxm.content);
        program.name.eq_ignore_ascii_case(&trace.program)
            && matches!(content, Ok(Content::Native { image, .. }) if image.len() as u64 == size)
    };
    let Some(Program { elf: Some(elf), .. }) = media.programs.iter().rfind(is_traced) else {
        return String::new();
    };
    let snapshot = Snapshot { registers: trace.registers, stack_start: trace.stack_start, stack };
    backtrace(elf, trace.image.start, &snapshot)
}

impl GxSession {
    /// What each program is doing, or where the processor is if the kernel does not answer.
    pub(super) fn describe_hang(&mut self) -> String {
        if self.diagnostics.is_inspecting {
            return String::new(); // The inspection itself has timed out.
        }
        self.inspect().unwrap_or_else(|| self.vm.describe_cpu())
    }

    /// Has the programs that are still running count towards coverage.
    pub fn count_unfinished(&mut self) {
        if self.diagnostics.coverage.is_some() && !self.vm.has_ended {
            self.inspect();
        }
    }

    fn inspect(&mut self) -> Option<String> {
        if !self.is_attached {
            return None;
        }
        let (time_left, expected) = (self.vm.time_left(), self.faults.expected.take());
        self.vm.set_timeout(INSPECTION_TIMEOUT);
        (self.diagnostics.is_inspecting, self.diagnostics.inspection) = (true, String::new());
        self.diagnostics.unfinished.clear();
        self.request(&Request::Inspect);
        let mut answer = Ok(None);
        while !matches!(answer, Err(_) | Ok(Some(Report::Inspected))) {
            answer = self.next_report("the kernel to answer", Duration::MAX);
        }
        self.vm.set_timeout(time_left);
        self.faults.expected = expected;
        self.diagnostics.is_inspecting = false;
        answer.ok().map(|_| self.diagnostics.inspection.clone())
    }
}
