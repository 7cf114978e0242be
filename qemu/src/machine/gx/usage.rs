//! How much memory a program has used, and its budgets.

use super::Machine;
use crate::config::Builder;

/// A program's peaks, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    /// From the top of the stack to the lowest byte that was written.
    pub stack: u64,
    /// The sum of the blocks in use, if it has one of our allocators.
    pub heap: Option<u64>,
    /// As in [`gxm_core::abi::testing::MemoryRecord`].
    pub(crate) culprit: u64,
}

/// In KiB.
#[derive(Clone, Copy, Debug, Default)]
pub struct Budgets {
    pub stack: Option<u32>,
    pub heap: Option<u32>,
}

impl Usage {
    /// From the bytes of the program's record, if it has one.
    pub(super) fn new(stack: u32, record: &[u8]) -> Self {
        let words = record.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word));
        match words.collect::<Vec<u64>>()[..] {
            [_, _, peak, culprit] => Self { stack: stack.into(), heap: Some(peak), culprit },
            _ => Self { stack: stack.into(), ..Self::default() },
        }
    }

    /// Why `program` is over its budgets, if it is.
    pub(super) fn excess(&self, program: &str, budgets: Budgets) -> Option<String> {
        let over = |(what, used, budget): (&str, Option<u64>, Option<u32>)| {
            let (used, budget) = (used?, budget?);
            let amount = format!("{} KiB of {what} ({used} bytes)", used.div_ceil(1024));
            (used > u64::from(budget) << 10)
                .then(|| format!("{amount}, over its budget of {budget} KiB"))
        };
        let all = [("stack", Some(self.stack), budgets.stack), ("heap", self.heap, budgets.heap)];
        let causes: Vec<String> = all.into_iter().filter_map(over).collect();
        (!causes.is_empty()).then(|| format!("{program} used {}", causes.join(", and ")))
    }
}

impl Budgets {
    pub(super) fn of(machine: &Builder) -> Self {
        Self { stack: machine.stack_budget, heap: machine.heap_budget }
    }
}

impl Machine {
    /// That of the program which has ended last, if the host has its ELF file.
    pub(crate) fn take_usage(&mut self) -> Option<Usage> {
        self.gx().ok()?.diagnostics.usage.take()
    }
}
