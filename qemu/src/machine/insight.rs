//! What the host makes of the stacks and counters that the kernel hands over.

use std::{fs, mem::take, ops::Range, path::PathBuf, sync::Arc};

use gx_link::{Request, Trace};
use gx_setup::Program;
use gxm_core::{Content, Gxm};

use crate::{
    Builder, Coverage,
    guest::Kind,
    layout::Kernel,
    media::Media,
    trace::{self, RBP, RIP, RSP, Snapshot, Symbols},
};

pub struct Insight {
    programs: Vec<Program>,
    kernel: Option<PathBuf>,
    /// The kernel's, if we have chosen it.
    bias: Option<u64>,
    /// What has come for the next report.
    pub data: Vec<u8>,
    /// The backtrace of the background program that is about to end.
    pub last_backtrace: String,
    coverage: Option<Arc<Coverage>>,
    /// The name of each program, its number in the coverage, and its counters.
    watches: Vec<(String, usize, Vec<Range<u32>>)>,
    /// The counters of the programs that were running at the last inspection.
    unfinished: Vec<(usize, Vec<u8>)>,
}

impl Insight {
    pub fn new(builder: &Builder, media: &Media) -> anyhow::Result<Self> {
        let mut watches = Vec::new();
        for program in &media.programs {
            let counters = builder.coverage.as_ref().map(|coverage| coverage.register(program));
            let (index, ranges) = counters.transpose()?.unwrap_or_default();
            watches.push((program.name.clone(), index, ranges));
        }
        Ok(Self {
            programs: media.programs.clone(),
            kernel: matches!(media.guest, None | Some(Kind::Kernel)).then(|| media.symbols.clone()),
            bias: media.layout.as_ref().map(|layout| layout.bias),
            data: Vec::new(),
            last_backtrace: String::new(),
            coverage: builder.coverage.clone(),
            watches,
            unfinished: Vec::new(),
        })
    }

    /// What the kernel is told after each boot.
    pub fn requests(&self) -> Vec<Request> {
        let request = |(program, _, ranges): &(String, usize, Vec<Range<u32>>)| Request::Watch {
            program: program.clone(),
            ranges: ranges.clone(),
        };
        self.watches.iter().map(request).collect()
    }

    pub fn is_counting(&self) -> bool {
        self.coverage.is_some()
    }

    pub fn start_inspection(&mut self) {
        self.unfinished.clear();
    }

    pub fn count(&mut self, program: &str, has_ended: bool) {
        let counters = take(&mut self.data);
        let Some(&(_, index, _)) = self.watches.iter().find(|(name, ..)| name == program) else {
            return;
        };
        match &self.coverage {
            Some(coverage) if has_ended => {
                self.unfinished.retain(|(other, _)| *other != index);
                coverage.add(index, &counters);
            }
            _ => self.unfinished.push((index, counters)),
        }
    }

    /// The backtrace of a program, or nothing if its symbols are not here.
    pub fn backtrace(&mut self, trace: &Trace) -> String {
        let stack = take(&mut self.data);
        let is_it = |program: &&Program| {
            let content = Gxm::parse(&program.bytes).map(|gxm| gxm.content);
            program.name.eq_ignore_ascii_case(&trace.program)
                && matches!(content, Ok(Content::Native { image, .. }) if image.len() as u64 == trace.image.end - trace.image.start)
        };
        let Some(Program { elf: Some(elf), .. }) = self.programs.iter().rfind(is_it) else {
            return String::new();
        };
        let snapshot =
            Snapshot { registers: trace.registers, stack_start: trace.stack_start, stack: &stack };
        trace::backtrace(elf, trace.image.start, &snapshot)
    }

    /// The backtrace of the kernel's panic.
    pub fn panic_backtrace(&mut self) -> String {
        let data = take(&mut self.data);
        let Some((words, stack)) = data.split_first_chunk::<32>() else { return String::new() };
        let word = |index: usize| u64::from_le_bytes(words.as_chunks().0[index]);
        let mut registers = [0; 17];
        (registers[RIP], registers[RSP], registers[RBP]) = (word(0), word(1), word(2));
        self.kernel_backtrace(&Snapshot { registers, stack_start: word(3), stack })
    }

    pub fn kernel_backtrace(&self, snapshot: &Snapshot<'_>) -> String {
        let (elf, bias) = self.kernel_at(snapshot.registers[RIP]);
        trace::backtrace(&elf, bias, snapshot)
    }

    /// An address in the kernel, with its function and line where they are known.
    pub fn kernel_place(&self, address: u64) -> String {
        let (elf, bias) = self.kernel_at(address);
        let symbols = Symbols::parse(&elf, bias).filter(|symbols| symbols.is_code(address));
        let frames = symbols.map(|symbols| symbols.frames(address)).unwrap_or_default();
        frames.iter().fold(format!("{address:#x}"), |text, frame| format!("{text}\n  in {frame}"))
    }

    /// The kernel's ELF file, if there is one, and its bias when it runs at `address`.
    fn kernel_at(&self, address: u64) -> (Vec<u8>, u64) {
        let elf = self.kernel.as_ref().and_then(|file| fs::read(file).ok()).unwrap_or_default();
        let guess = || Some(Kernel::parse(&*elf).ok()??.bias_at(address));
        let bias = self.bias.or_else(guess).unwrap_or(0);
        (elf, bias)
    }
}

/// A program that hung has counted all that it will.
impl Drop for Insight {
    fn drop(&mut self) {
        if let Some(coverage) = &self.coverage {
            self.unfinished.iter().for_each(|(index, counters)| coverage.add(*index, counters));
        }
    }
}
