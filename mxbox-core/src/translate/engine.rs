//! Decides when to interpret, when to trace, and when to translate.

use alloc::{boxed::Box, vec::Vec};

use super::{
    Call, Executor,
    control::OVERRUN,
    emit::{Translation, translate},
    homes::{pack_flags, unpack_flags},
    profile::Profile,
};
use crate::{
    Machine, Stop,
    isa::{Form, Op, Register},
    machine::OUTPUT_CHUNK,
};

/// Steps in a trace.
const TRACE: u64 = 600;
/// About how many translated steps one interpreted step takes as long as.
const SLOWNESS: u64 = 16;
/// What a careful step and an entry cost, in interpreted steps.
const STEP_COST: u64 = 4;
const ENTRY_COST: u64 = 8;
/// A translation that has cost this many interpreted steps more than it saved is put aside.
const MOST_DEBT: u64 = 50_000;
/// The first wait, in steps, before another look at what is hot. Each is longer than the last.
const FIRST_REVIEW: u64 = 1 << 21;
const LONGEST_REST: u64 = 1 << 28;

/// What an [`Engine`] has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// Translations made.
    pub translations: u64,
    /// Steps that translated code took.
    pub translated_steps: u64,
}

/// Runs a machine exactly as its interpreter would, only faster.
///
/// Between calls, nothing but keys and interrupt requests may be put into the machine.
pub struct Engine {
    executor: Box<dyn Executor>,
    /// Made when it is first needed, so that a short program does not pay for it.
    profile: Option<Profile>,
    /// With the bytes that it was made from.
    current: Option<(Translation, Vec<u8>)>,
    /// Steps to leave to the interpreter.
    rest: u64,
    /// The next rest. It doubles each time that translating does not pay.
    patience: u64,
    warm_up: u64,
    /// Steps left in the trace, and how many of its steps were in code not seen before.
    trace: u64,
    novel: u64,
    /// Careful steps in code that is not translated, and how many call for a new translation.
    strays: u64,
    most_strays: u64,
    debt: u64,
    /// Translated steps since the last translation, and at how many to trace again.
    earned: u64,
    review: u64,
    /// Where the program goes next unless it jumps, or jumps where its code says.
    expected: [u16; 2],
    /// What it has done.
    pub statistics: Statistics,
}

impl Engine {
    /// A program is interpreted for this long first, because most end sooner than translating would.
    pub const WARM_UP: u64 = 50_000;

    /// An engine that starts to translate after `warm_up` steps.
    pub fn new(executor: Box<dyn Executor>, warm_up: u64) -> Self {
        Self {
            executor,
            profile: None,
            current: None,
            rest: warm_up,
            patience: warm_up.max(1),
            warm_up,
            trace: TRACE.min(warm_up),
            novel: 0,
            strays: 0,
            most_strays: TRACE.min(warm_up),
            debt: 0,
            earned: 0,
            review: FIRST_REVIEW,
            expected: [0; 2],
            statistics: Statistics::default(),
        }
    }

    /// Like [`Machine::run`], but it also pauses after about as long as `effort` translated steps take.
    pub fn run(
        &mut self,
        machine: &mut Machine,
        steps: u64,
        effort: u64,
        output: &mut Vec<u8>,
    ) -> Stop {
        let (end, enough_output) =
            (machine.cpu.steps.saturating_add(steps), output.len() + OUTPUT_CHUNK);
        let mut effort = effort.min(i32::MAX as u64 / 2);
        while machine.cpu.steps < end && effort > 0 && output.len() < enough_output {
            let before = machine.cpu.steps;
            let stop = if self.rest > 0 {
                let stop =
                    machine.run(self.rest.min(end - before).min(effort.div_ceil(SLOWNESS)), output);
                self.rest -= machine.cpu.steps - before;
                effort = effort.saturating_sub((machine.cpu.steps - before) * SLOWNESS);
                self.verify(machine);
                stop
            } else {
                if self.trace == 0 {
                    effort =
                        effort.saturating_sub(self.enter(
                            machine,
                            (end - before).saturating_sub(OVERRUN.into()).min(effort),
                        ));
                }
                effort = effort.saturating_sub(STEP_COST * SLOWNESS);
                if machine.cpu.steps < end {
                    self.careful_step(machine, output)
                } else {
                    Stop::Paused
                }
            };
            if stop != Stop::Paused {
                return stop;
            }
        }
        Stop::Paused
    }

    /// Runs translated code, if there is an entry here, and returns how many steps it took.
    fn enter(&mut self, machine: &mut Machine, budget: u64) -> u64 {
        if self.current.as_ref().is_none_or(|(old, _)| old.may_draw != machine.has_drawn()) {
            self.retranslate(machine);
        }
        let Some((translation, _)) = &self.current else { return 0 };
        let entry =
            translation.graph.index_of(machine.pc()).and_then(|index| translation.entries[index]);
        let is_ready = budget > 0
            && !machine.needs_care()
            && translation.stack_zone.contains(&machine.cpu[Register::SP].into());
        let Some((target, owed)) = entry.filter(|_| is_ready) else { return 0 };

        let state = u64::from(pack_flags(machine.cpu.z, machine.cpu.c)) << 32
            | u64::from((budget as i32 + owed) as u32);
        machine.wrap = machine.ram[0];
        let state =
            self.executor.enter(Call { machine, start: translation.code.start, target, state });
        machine.wrap = 0;
        let taken = (budget as i32 - state as i32) as u64;
        (machine.cpu.z, machine.cpu.c) = unpack_flags((state >> 32) as u32);
        machine.cpu.steps += taken;

        self.statistics.translated_steps += taken;
        self.debt = (self.debt + ENTRY_COST).saturating_sub(taken);
        self.earned += taken;
        if self.earned >= self.review {
            (self.review, self.patience, self.trace) =
                (self.review.saturating_mul(4), self.warm_up.max(1), TRACE);
        }
        // It left either at an instruction that it knows, or by a jump that it could not follow.
        self.expected = [machine.pc(); 2];
        taken
    }

    /// Takes one step in the interpreter, and learns from it.
    fn careful_step(&mut self, machine: &mut Machine, output: &mut Vec<u8>) -> Stop {
        let (pc, profile) = (machine.pc(), self.profile.get_or_insert_with(Profile::new));
        let graph = self.current.as_ref().map(|(translation, _)| &translation.graph);
        let is_stray = graph.is_none_or(|graph| graph.index_of(pc).is_none());
        // Code is found from roots: where a trace starts, where the program leaves what is known,
        // and in a trace wherever it lands by surprise.
        let surprises = !self.expected.contains(&pc);
        if (surprises && (is_stray || self.trace > 0))
            || (is_stray && self.strays.is_multiple_of(64))
        {
            profile.add_root(pc);
        }
        if self.trace > 0 || is_stray {
            self.novel += u64::from(profile.heat[usize::from(pc)] == 0);
            profile.observe(machine);
        }

        let [opcode, _, _, high, low] = machine.fetch(pc);
        let op = Op::from_code(opcode).unwrap_or(Op::Nop);
        let next = pc.wrapping_add(op.size());
        self.expected =
            [next, if op.form() == Form::Target { u16::from_be_bytes([high, low]) } else { next }];
        let mut touched_code = false;
        let stop = machine.step_watched(output, |address, _| {
            touched_code |=
                graph.is_some_and(|graph| graph.touches(address.into()..usize::from(address) + 1))
        });

        self.strays += u64::from(is_stray);
        self.debt += STEP_COST;
        if touched_code {
            self.verify(machine);
        }
        self.reconsider(machine);
        stop
    }

    fn reconsider(&mut self, machine: &Machine) {
        let trace_ends = self.trace == 1;
        self.trace = self.trace.saturating_sub(1);
        if self.trace > 0 || self.rest > 0 {
            return;
        }
        if self.strays > self.most_strays || (trace_ends && self.novel >= 4) {
            self.most_strays = self.most_strays * 2 + 1;
            self.retranslate(machine);
        } else if self.debt > MOST_DEBT {
            self.take_a_rest();
        }
    }

    /// Drops the translation if the program has rewritten any of what it was made from.
    fn verify(&mut self, machine: &Machine) {
        let is_intact = |(translation, source): &(Translation, Vec<u8>)| {
            let mut rest = source.as_slice();
            translation
                .graph
                .spans
                .iter()
                .all(|span| rest.split_off(..span.len()) == Some(&machine.ram[span.clone()]))
        };
        if self.current.take_if(|current| !is_intact(current)).is_some() {
            self.take_a_rest();
        }
    }

    fn take_a_rest(&mut self) {
        (self.rest, self.patience) = (self.patience, (self.patience * 2).min(LONGEST_REST));
        (self.debt, self.trace) = (0, TRACE.min(self.warm_up));
    }

    fn retranslate(&mut self, machine: &Machine) {
        let profile = self.profile.get_or_insert_with(Profile::new);
        profile.add_root(machine.pc());
        (self.strays, self.novel) = (0, 0);
        self.statistics.translations += 1;

        let old = self.current.take().map(|(old, _)| old.code);
        let is_installed =
            |new: &Translation| old.as_ref() == Some(&new.code) || self.executor.install(&new.code);
        match translate(machine, profile).filter(is_installed) {
            Some(translation) => {
                let source = translation
                    .graph
                    .spans
                    .iter()
                    .flat_map(|span| &machine.ram[span.clone()])
                    .copied()
                    .collect();
                self.current = Some((translation, source));
            }
            None => self.take_a_rest(),
        }
    }
}
