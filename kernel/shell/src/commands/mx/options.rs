//! The options of `mx`, and of `run` for MxsxllBox programs.

use alloc::vec::Vec;

use crate::commands::{About, Error};

#[derive(Default)]
pub struct Options<'a> {
    pub files: Vec<&'a str>,
    pub output: Option<&'a str>,
    pub rom: Option<&'a str>,
    pub max_steps: Option<u64>,
    /// The debugger's commands.
    pub commands: Vec<&'a str>,
    pub debug: bool,
    pub map: bool,
    pub repeatable: bool,
    pub interpret: bool,
}

impl<'a> Options<'a> {
    pub fn parse(arguments: &[&'a str]) -> Result<Self, Error> {
        let (mut options, mut words) = (Self::default(), arguments.iter().copied());
        while let Some(word) = words.next() {
            let mut value = || words.next().ok_or("it needs a value").about(word);
            match word {
                "-o" => options.output = Some(value()?),
                "-x" => options.commands.push(value()?),
                "--rom" => options.rom = Some(value()?),
                "--max-steps" => options.max_steps = Some(value()?.parse().about(word)?),
                "--debug" => options.debug = true,
                "--map" => options.map = true,
                "--repeatable" => options.repeatable = true,
                "--interpret" => options.interpret = true,
                _ if word.starts_with('-') => {
                    return Err("unknown option; `help mx` lists them").about(word);
                }
                _ => options.files.push(word),
            }
        }
        if options.files.is_empty() { Err(Error::Arguments) } else { Ok(options) }
    }
}
