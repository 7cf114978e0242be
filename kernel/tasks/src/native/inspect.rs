//! What the host is told of a program, so that it can work out a backtrace or coverage.

use alloc::{boxed::Box, format, string::String, vec};
use core::{ops::Range, time::Duration};

use gx_link::{MAX_PAYLOAD, Report, Trace, TraceReason};
use gx_platform::Registers;
use gxm_core::abi::Syscall;

use super::{
    Native,
    layout::{PAGE, STACK},
};

impl Native {
    /// The last part of its path.
    pub fn name(&self) -> &str {
        self.words.first().and_then(|path| path.rsplit(['/', '\\']).next()).unwrap_or_default()
    }

    /// Sends its stack and its registers.
    pub fn send_trace(&mut self, reason: TraceReason, send: &mut dyn FnMut(Report)) {
        let Registers { rax, rbx, rcx, rdx, rsi, rdi, rbp, rsp, rip, .. } =
            *self.process.registers();
        let Registers { r8, r9, r10, r11, r12, r13, r14, r15, .. } = *self.process.registers();
        // A program may have overflowed its stack, or have one of its own elsewhere.
        let stack = match self.process.read(rsp, &mut [0]) {
            Ok(()) if !STACK.contains(&rsp) => rsp..rsp.saturating_add(MAX_PAYLOAD as u64),
            _ => rsp.clamp(self.stack_start, STACK.end)..STACK.end,
        };
        self.send_memory(stack.clone(), send);
        send(Report::Trace(Box::new(Trace {
            reason,
            program: self.name().into(),
            image: self.image.clone(),
            stack_start: stack.start,
            registers: [
                rax, rdx, rcx, rbx, rsi, rdi, rbp, rsp, r8, r9, r10, r11, r12, r13, r14, r15, rip,
            ],
        })));
    }

    /// How far down it has written to its stack. Within a page, zeros cannot be told from unused bytes.
    pub fn stack_peak(&self) -> u32 {
        let mut pages = (self.stack_start..STACK.end).step_by(PAGE as usize);
        let Some(page) = pages.find(|&page| self.process.has_written(page)) else { return 0 };
        let mut bytes = [0; PAGE as usize];
        let _ = self.process.read(page, &mut bytes);
        let unused =
            bytes.as_chunks::<8>().0.iter().position(|word| *word != [0; 8]).unwrap_or(0) * 8;
        (STACK.end - page) as u32 - unused as u32
    }

    /// Sends what its image holds at these RVAs.
    pub fn send_image(&self, rvas: &Range<u32>, send: &mut dyn FnMut(Report)) {
        let address = |rva: u32| self.image.end.min(self.image.start + u64::from(rva));
        self.send_memory(address(rvas.start)..address(rvas.end), send);
    }

    /// What is not mapped is sent as zeros.
    fn send_memory(&self, range: Range<u64>, send: &mut dyn FnMut(Report)) {
        for start in range.clone().step_by(MAX_PAYLOAD) {
            let mut bytes = vec![0; MAX_PAYLOAD.min((range.end - start) as usize)];
            let _ = self.process.read(start, &mut bytes);
            send(Report::Data(bytes));
        }
    }

    pub(super) fn describe(&mut self) -> String {
        let Registers { rax, rdi, .. } = *self.process.registers();
        match Syscall::from_number(rax).filter(|_| self.in_syscall) {
            Some(Syscall::Read) => "waits for a line of input".into(),
            Some(Syscall::Sleep) => format!("sleeps for {:?}", Duration::from_nanos(rdi)),
            Some(Syscall::WindowEvent) => "waits for an event in its window".into(),
            Some(Syscall::WindowInput) => "sleeps, or waits for input".into(),
            Some(Syscall::IrqWait) => format!("waits for IRQ {rdi}"),
            _ => "runs".into(),
        }
    }
}
