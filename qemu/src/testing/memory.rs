//! What a test's program has done with its memory.
//!
//! The allocators keep no backtraces, which would slow every test. They number the blocks, and after
//! an error the test runs once more, with backtraces for the one block at fault.

use std::io;

use gx_setup::Program;
use gxm_core::abi::testing::{ALLOCATED_AT, FREED_AT, MemoryRecord};

use crate::{
    Result,
    config::Builder,
    machine::{Machine, Usage},
};

/// The verdict on a program's use of memory.
#[derive(Default)]
pub struct MemoryReport {
    /// Its peaks, if it has ended.
    pub usage: Option<Usage>,
    /// Why it fails: an error, or a budget.
    pub failure: Option<String>,
    /// Where the block at fault was allocated and freed.
    pub history: String,
}

impl MemoryReport {
    /// That of the `program` which `command` has just run on `machine`, which is from `builder`.
    pub fn new(machine: &mut Machine, builder: &Builder, program: &Program, command: &str) -> Self {
        let (usage, budgets) = (machine.take_usage(), machine.take_faults());
        let culprit = usage.map_or(0, |usage| usage.culprit);
        let failure = match culprit {
            0 => budgets.into_iter().next().map(|fault| fault.text),
            _ => Some("a check of its memory has failed".into()),
        };
        let history = match culprit {
            0 | MemoryRecord::NO_BLOCK => String::new(),
            _ if builder.gdb => String::new(),
            _ => history(builder, program, command, culprit).ok().flatten().unwrap_or_else(|| {
                "where the block was allocated is unknown: a second run went differently\n".into()
            }),
        };
        Self { usage, failure, history }
    }
}

/// `program` as a test runs it on such a machine: with the checks, unless they are turned off.
pub fn for_test(program: &Program, builder: &Builder) -> Result<Program> {
    Ok(if builder.is_unchecked { program.clone() } else { program.with_checks(0)? })
}

fn history(
    builder: &Builder,
    program: &Program,
    command: &str,
    serial: u64,
) -> Result<Option<String>> {
    let builder =
        Builder { coverage: None, ..builder.clone().without_disk().with_room_for_checks() };
    let mut machine = builder.built(program.with_checks(serial)?).boot()?;
    machine.set_input(io::empty())?;
    let errors = machine.run(command)?.stderr;
    let (mut history, mut lines) = (String::new(), errors.lines().peekable());
    while let Some(line) = lines.next() {
        if [ALLOCATED_AT, FREED_AT].contains(&line) && lines.next_if_eq(&"backtrace:").is_some() {
            history += &format!("{line}:\n");
            while let Some(frame) = lines.next_if(|line| line.starts_with("  ")) {
                history += &format!("{frame}\n");
            }
        }
    }
    Ok(machine.take_usage().filter(|usage| usage.culprit == serial).map(|_| history))
}
