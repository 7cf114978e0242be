//! The debugger's commands.

use alloc::{format, string::String, vec::Vec};

use super::{Debugger, Goal, State, say};
use crate::{
    assembler::{self, nearest},
    isa::{Op, Register},
    machine::keys,
};

/// Each command's usage, its short name, and what it does.
#[rustfmt::skip]
const COMMANDS: [(&str, &str, &str); 18] = [
    ("break [PLACE]", "b", "stop at a label, label+n or address; alone, list the stops"),
    ("watch PLACE [BYTES]", "w", "stop when memory changes; a word by default"),
    ("delete [PLACE]", "d", "remove a breakpoint or watch, or all"),
    ("continue", "c", "run until something stops it"),
    ("step [N]", "s", "run N instructions"),
    ("next", "n", "step over a call"),
    ("finish", "f", "run until this routine returns"),
    ("back [N]", "rs", "step backwards"),
    ("reverse", "rc", "run backwards until something stops it"),
    ("trace [N]", "t", "run, showing each instruction"),
    ("regs", "r", "show the flags and the registers that are not 0"),
    ("memory PLACE [BYTES]", "x", "show RAM"),
    ("set PLACE VALUE", "=", "set a register, or the word at a place or [REGISTER]"),
    ("list [PLACE] [N]", "l", "disassemble"),
    ("stack", "bt", "show the call stack"),
    ("keys TEXT", "k", "type TEXT and Enter for the program"),
    ("help", "h", "list these; an empty line repeats the last"),
    ("quit", "q", "leave"),
];

/// The most bytes in one watch, and lines in one list.
const MAX_COUNT: u64 = 1024;

impl Debugger {
    /// Obeys a line.
    pub fn command(&mut self, line: &str, output: &mut Vec<u8>) -> State {
        if !line.trim().is_empty() {
            self.last_line = line
                .trim()
                .chars()
                .filter(|character| !character.is_control() || *character == '\t')
                .collect();
        }
        let line = self.last_line.clone();
        let words: Vec<&str> = line.split_whitespace().collect();
        let Some((word, arguments)) = words.split_first() else { return State::Prompt };
        let name = |usage: &'static str| usage.split(' ').next().unwrap_or(usage);
        let is_meant = |&&(usage, short, _): &&(&'static str, &str, &str)| {
            [name(usage), short].iter().any(|known| known.eq_ignore_ascii_case(word))
        };
        let Some(&(usage, ..)) = COMMANDS.iter().find(is_meant) else {
            let advice = nearest(word, COMMANDS.map(|(usage, ..)| name(usage)))
                .map_or("`help` lists them".into(), |near| format!("did you mean `{near}`?"));
            say(output, format!("unknown command `{word}`; {advice}"));
            return State::Prompt;
        };
        if name(usage) == "quit" {
            return State::Quit;
        }
        if let Err(cause) = self.obey(name(usage), arguments, output) {
            say(output, cause.unwrap_or(format!("usage: {usage}")));
        }
        if self.goal.is_some() { State::Running } else { State::Prompt }
    }

    /// An error without a cause is a wrong number of arguments.
    fn obey(
        &mut self,
        name: &str,
        arguments: &[&str],
        output: &mut Vec<u8>,
    ) -> Result<(), Option<String>> {
        let (pc, sp) = (self.runner.machine.pc(), self.runner.machine.cpu[Register::SP]);
        let count = |rest: &[&str], default: u64| match rest {
            [] => Ok(default),
            [text] => assembler::number(text)
                .filter(|&count| count > 0)
                .map(|count| count as u64)
                .ok_or(Some(format!("`{text}` is not a count"))),
            _ => Err(None),
        };
        match (name, arguments) {
            ("break", []) => {
                for &address in &self.breakpoints {
                    say(output, format!("break {}", self.place(address)));
                }
                for &address in self.watches.keys() {
                    say(output, format!("watch {}", self.place(address)));
                }
            }
            ("break", [place]) => {
                let address = self.address(place)?;
                self.breakpoints.insert(address);
                say(output, format!("break at {}", self.place(address)));
            }
            ("watch", [place, rest @ ..]) => {
                let (address, bytes) = (self.address(place)?, count(rest, 2)?.min(MAX_COUNT));
                self.watches.extend(
                    (address..=u16::MAX)
                        .take(bytes as usize)
                        .map(|address| (address, self.runner.machine.ram[usize::from(address)])),
                );
                say(output, format!("watching {bytes} bytes at {}", self.place(address)));
            }
            ("delete", []) => (self.breakpoints, self.watches) = Default::default(),
            ("delete", [place]) => {
                let address = self.address(place)?;
                let watched = (address..=u16::MAX)
                    .take_while(|address| self.watches.remove(address).is_some())
                    .count();
                if !self.breakpoints.remove(&address) && watched == 0 {
                    return Err(Some(format!("nothing stops at {}", self.place(address))));
                }
            }

            ("continue", []) => self.goal = Some(Goal::Steps { left: u64::MAX, trace: false }),
            ("next", []) if self.runner.machine.fetch(pc)[0] == Op::Call as u8 => {
                self.goal = Some(Goal::Over { pc: pc.wrapping_add(Op::Call.size()), sp })
            }
            ("step", rest) | ("next", rest @ []) => {
                self.goal = Some(Goal::Steps { left: count(rest, 1)?, trace: false })
            }
            ("trace", rest) => {
                self.goal = Some(Goal::Steps { left: count(rest, u64::MAX)?, trace: true })
            }
            ("finish", []) => self.goal = Some(Goal::Out { sp }),
            ("back", rest) => self.goal = Some(Goal::Back { left: count(rest, 1)? }),
            ("reverse", []) => self.goal = Some(Goal::Back { left: u64::MAX }),

            ("regs", []) => self.registers(output),
            ("memory", [place, rest @ ..]) => {
                self.memory(self.address(place)?, count(rest, 16)?, output)
            }
            ("set", [place, value] | [place, "=", value]) => self.set(place, value, output)?,
            ("list", []) => self.list(pc, 8, output),
            ("list", [place, rest @ ..]) => {
                self.list(self.address(place)?, count(rest, 8)?.min(MAX_COUNT), output)
            }
            ("stack", []) => self.call_stack(output),
            ("keys", words) => {
                for key in words.join(" ").bytes().chain([keys::ENTER]) {
                    self.runner.press(key);
                }
            }
            ("help", _) => {
                for (usage, short, about) in COMMANDS {
                    say(output, format!("{usage:<21}{short:<4}{about}"));
                }
            }
            _ => return Err(None),
        }
        Ok(())
    }

    /// Stepping back undoes it, together with the step before it.
    fn set(
        &mut self,
        place: &str,
        value: &str,
        output: &mut Vec<u8>,
    ) -> Result<(), Option<String>> {
        let value: u16 = match assembler::number(value) {
            Some(number @ -0x8000..=0xFFFF) => number as u16,
            Some(_) => return Err(Some(format!("`{value}` does not fit in 16 bits"))),
            None => self.address(value)?,
        };
        if let Some(register) = Register::from_name(place) {
            self.history.set_register(&mut self.runner, register, value);
            self.halted &= register != Register::PC;
            say(output, format!("{register} = {value}"));
            return Ok(());
        }
        let address: u16 = self.address(place.trim_start_matches('[').trim_end_matches(']'))?;
        self.history.set_word(&mut self.runner, address, value);
        // A watch is for what the program changes.
        self.watched_changes();
        say(output, format!("{} = {value}", self.place(address)));
        Ok(())
    }

    /// The address that a label, a register's value or a number gives, plus any offset; or that of
    /// `FILE:LINE`.
    fn address(&self, text: &str) -> Result<u16, Option<String>> {
        if let Some((file, number)) = text.rsplit_once(':')
            && let Ok(number) = number.parse()
        {
            let found: Option<u16> = self.lines.find(file, number);
            return found.ok_or_else(|| Some(format!("there is no code at `{text}` or after it")));
        }
        let (base, offset) = text
            .split_once('+')
            .and_then(|(base, offset)| Some((base, assembler::number(offset)?)))
            .unwrap_or((text, 0));
        let labels = &self.runner.labels;
        let label = labels.iter().find(|label| label.name == base).map(|label| label.address);
        let address = label
            .or(Register::from_name(base).map(|register| self.runner.machine.cpu[register]))
            .or(assembler::number(base).and_then(|number| number.try_into().ok()));
        address.map(|address| address.wrapping_add(offset as u16)).ok_or_else(|| {
            let advice = match nearest(base, labels.iter().map(|label| label.name.as_str())) {
                Some(near) => format!("; did you mean `{near}`?"),
                None if labels.is_empty() => "; link with --debug to have labels".into(),
                None => String::new(),
            };
            Some(format!("`{base}` is no label or address{advice}"))
        })
    }
}
