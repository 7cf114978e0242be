//! Decides when to interpret, when to profile, and when to translate.

use alloc::{boxed::Box, vec::Vec};

use super::{
    Executor, JitCall,
    control::MAX_OVERRUN,
    emit::{EntryPoint, Translation, translate},
    profile::Profile,
    regalloc::{pack_flags, unpack_flags},
};
use crate::{
    Machine, Stop,
    isa::{Form, Op, Register},
    machine::OUTPUT_CHUNK,
};

/// Steps in a profiling run.
const PROFILE_STEPS: u64 = 600;
/// A profiling run that finds this many new instructions calls for a new translation.
const MIN_NEW_INSTRUCTIONS: u64 = 4;
/// One miss in this many becomes a root, wherever it is.
const MISSES_PER_ROOT: u64 = 64;
/// About how many translated steps one interpreted step takes as long as.
const INTERPRETER_SLOWDOWN: u64 = 16;
/// What a profiled step and an entry cost, in interpreted steps.
const STEP_COST: u64 = 4;
const ENTRY_COST: u64 = 8;
/// The engine backs off when a translation has cost this many interpreted steps more than it saved.
const MAX_OVERHEAD: u64 = 50_000;
/// Translated steps before the program is first profiled again. Each wait is longer than the last.
const FIRST_REPROFILE: u64 = 1 << 21;
/// The most steps that one back-off leaves to the interpreter.
const MAX_BACKOFF: u64 = 1 << 28;

/// How the next steps are taken.
#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// In the plain interpreter, to warm up or to back off. `Profiling` follows.
    Interpreting,
    /// One at a time, noting what runs. `Native` follows.
    Profiling,
    /// In translated code, with one profiled step after each exit. It gives way to `Profiling` at
    /// growing intervals, and to `Interpreting` if the translation is stale or does not pay.
    Native,
}

/// Where an instruction's own bytes say that the program can go next.
#[derive(Clone, Copy)]
struct Successors {
    fall_through: u16,
    jump_target: Option<u16>,
}

impl Successors {
    fn only(address: u16) -> Self {
        Self { fall_through: address, jump_target: None }
    }

    fn contains(self, address: u16) -> bool {
        self.fall_through == address || self.jump_target == Some(address)
    }
}

/// The installed translation.
struct Installed {
    translation: Translation,
    /// The guest's bytes that it was made from.
    source: Vec<u8>,
}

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
    current: Option<Installed>,
    warm_up: u64,
    /// Steps left in [`State::Interpreting`].
    interpret_steps: u64,
    /// Steps left in [`State::Profiling`].
    profile_steps: u64,
    /// The length of the next back-off. It doubles each time that translating does not pay.
    backoff: u64,
    /// Instructions seen for the first time since the last translation.
    new_instructions: u64,
    /// Profiled steps outside the translation, and how many call for a new one.
    misses: u64,
    max_misses: u64,
    /// What entries and profiled steps have cost beyond what translated code saved.
    overhead: u64,
    /// All translated steps so far, and at how many to profile again.
    native_steps: u64,
    reprofile_at: u64,
    /// Any other PC was reached by an indirect jump or an interrupt.
    expected: Successors,
    /// It pauses before the instructions at these addresses.
    breakpoints: Vec<u16>,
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
            interpret_steps: warm_up,
            backoff: warm_up.max(1),
            warm_up,
            profile_steps: PROFILE_STEPS.min(warm_up),
            new_instructions: 0,
            misses: 0,
            max_misses: PROFILE_STEPS.min(warm_up),
            overhead: 0,
            native_steps: 0,
            reprofile_at: FIRST_REPROFILE,
            expected: Successors::only(0),
            breakpoints: Vec::new(),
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
            if self.breakpoints.contains(&machine.pc()) {
                break;
            }
            let before = machine.cpu.steps;
            let state = self.state();
            let stop = if state == State::Interpreting {
                let stop = machine.run_to(
                    &self.breakpoints,
                    self.interpret_steps
                        .min(end - before)
                        .min(effort.div_ceil(INTERPRETER_SLOWDOWN)),
                    output,
                );
                self.interpret_steps -= machine.cpu.steps - before;
                effort = effort.saturating_sub((machine.cpu.steps - before) * INTERPRETER_SLOWDOWN);
                self.expected = Successors::only(machine.pc());
                self.verify(machine);
                stop
            } else {
                if state == State::Native {
                    effort = effort.saturating_sub(self.enter(
                        machine,
                        (end - before).saturating_sub(MAX_OVERRUN.into()).min(effort),
                    ));
                }
                effort = effort.saturating_sub(STEP_COST * INTERPRETER_SLOWDOWN);
                if machine.cpu.steps < end && !self.breakpoints.contains(&machine.pc()) {
                    self.profiled_step(machine, output)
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

    /// For a debugger, which may have changed anything in the machine.
    pub(crate) fn resume(&mut self, machine: &Machine, breakpoints: &[u16]) {
        if self.breakpoints != breakpoints {
            (self.breakpoints, self.current) = (breakpoints.into(), None);
        }
        self.verify(machine);
    }

    fn state(&self) -> State {
        if self.interpret_steps > 0 {
            State::Interpreting
        } else if self.profile_steps > 0 {
            State::Profiling
        } else {
            State::Native
        }
    }

    /// Runs translated code, if there is an entry here, and returns how many steps it took.
    fn enter(&mut self, machine: &mut Machine, budget: u64) -> u64 {
        if self.current.as_ref().is_none_or(|old| old.translation.may_draw != machine.has_drawn()) {
            self.retranslate(machine);
        }
        let Some(Installed { translation, .. }) = &self.current else { return 0 };
        let entry =
            translation.graph.index_of(machine.pc()).and_then(|index| translation.entries[index]);
        let is_ready = budget > 0
            && !machine.needs_care()
            && translation.stack_zone.contains(&machine.cpu[Register::SP].into());
        let Some(EntryPoint { offset, uncharged }) = entry.filter(|_| is_ready) else { return 0 };

        let state = u64::from(pack_flags(machine.cpu.z, machine.cpu.c)) << 32
            | u64::from((budget as i32 + uncharged) as u32);
        machine.wrap = machine.ram[0];
        let state = self.executor.enter(JitCall {
            machine,
            code: &translation.code,
            target: offset,
            state,
        });
        machine.wrap = 0;
        let taken = (budget as i32 - state as i32) as u64;
        (machine.cpu.z, machine.cpu.c) = unpack_flags((state >> 32) as u32);
        machine.cpu.steps += taken;

        self.statistics.translated_steps += taken;
        self.overhead = (self.overhead + ENTRY_COST).saturating_sub(taken);
        self.native_steps += taken;
        if self.native_steps >= self.reprofile_at {
            self.reprofile_at = self.reprofile_at.saturating_mul(4);
            self.backoff = self.warm_up.max(1);
            self.profile_steps = PROFILE_STEPS;
        }
        // It left either at an instruction that it knows, or by a jump that it could not follow.
        if translation.graph.index_of(machine.pc()).is_some() {
            self.expected = Successors::only(machine.pc());
        }
        taken
    }

    /// Takes one step in the interpreter, and learns from it.
    fn profiled_step(&mut self, machine: &mut Machine, output: &mut Vec<u8>) -> Stop {
        let (pc, profile) = (machine.pc(), self.profile.get_or_insert_with(Profile::new));
        let graph = self.current.as_ref().map(|current| &current.translation.graph);
        let is_miss = graph.is_none_or(|graph| graph.index_of(pc).is_none());
        if !self.expected.contains(pc) && (is_miss || self.profile_steps > 0) {
            profile.add_landing(pc);
        } else if is_miss && self.misses.is_multiple_of(MISSES_PER_ROOT) {
            profile.add_root(pc);
        }
        if self.profile_steps > 0 || is_miss {
            self.new_instructions += u64::from(profile.heat[usize::from(pc)] == 0);
            profile.observe(machine);
        }

        let [opcode, _, _, high, low] = machine.fetch(pc);
        let op = Op::from_code(opcode).unwrap_or(Op::Nop);
        self.expected = Successors {
            fall_through: pc.wrapping_add(op.size()),
            jump_target: (op.form() == Form::Target).then_some(u16::from_be_bytes([high, low])),
        };
        let mut touched_code = false;
        let stop = machine.step_watched(output, |address, _| {
            touched_code |=
                graph.is_some_and(|graph| graph.touches(address.into()..usize::from(address) + 1))
        });

        if op == Op::Spc && profile.add_computed_jump(pc, machine.pc()) {
            self.new_instructions += 1;
        }
        self.misses += u64::from(is_miss);
        self.overhead += STEP_COST;
        if touched_code {
            self.verify(machine);
        }
        self.reconsider(machine);
        stop
    }

    /// After a profiled step: translates again, backs off, or carries on.
    fn reconsider(&mut self, machine: &Machine) {
        let profiling_ends = self.profile_steps == 1;
        self.profile_steps = self.profile_steps.saturating_sub(1);
        if self.state() != State::Native {
            return;
        }
        if self.misses > self.max_misses
            || (profiling_ends && self.new_instructions >= MIN_NEW_INSTRUCTIONS)
        {
            self.max_misses = self.max_misses * 2 + 1;
            self.retranslate(machine);
        } else if self.overhead > MAX_OVERHEAD {
            self.back_off();
        }
    }

    /// Drops the translation if the program has rewritten any of what it was made from.
    fn verify(&mut self, machine: &Machine) {
        let is_intact = |Installed { translation, source }: &Installed| {
            let mut rest = source.as_slice();
            translation
                .graph
                .spans
                .iter()
                .all(|span| rest.split_off(..span.len()) == Some(&machine.ram[span.clone()]))
        };
        if self.current.take_if(|current| !is_intact(current)).is_some() {
            self.back_off();
        }
    }

    fn back_off(&mut self) {
        self.interpret_steps = self.backoff;
        self.backoff = (self.backoff * 2).min(MAX_BACKOFF);
        self.overhead = 0;
        self.profile_steps = PROFILE_STEPS.min(self.warm_up);
    }

    fn retranslate(&mut self, machine: &Machine) {
        let profile = self.profile.get_or_insert_with(Profile::new);
        profile.add_root(machine.pc());
        (self.misses, self.new_instructions) = (0, 0);
        self.statistics.translations += 1;

        let old = self.current.take().map(|old| old.translation.code);
        let Some(mut translation) = translate(machine, profile, &self.breakpoints) else {
            return self.back_off();
        };
        if let Some(old) = old.filter(|old| *old == translation.code) {
            // The executor has these bytes already, and knows them by the old identity.
            translation.code = old;
        } else if !self.executor.install(&translation.code) {
            return self.back_off();
        }
        let spans = translation.graph.spans.iter();
        let source = spans.flat_map(|span| &machine.ram[span.clone()]).copied().collect();
        self.current = Some(Installed { translation, source });
    }
}
