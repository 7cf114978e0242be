//! The options of `mx`, and of `run` for MxsxllBox programs.

use alloc::{format, vec::Vec};

use gxm_core::text::number;

use crate::commands::{About, Error, Invocation};

#[derive(Default)]
pub struct Options<'a> {
    pub files: Vec<&'a str>,
    pub output: Option<&'a str>,
    pub rom: Option<&'a str>,
    pub max_steps: Option<u64>,
    /// The debugger's commands.
    pub commands: Vec<&'a str>,
    pub classic: bool,
    pub debug: bool,
    pub map: bool,
    pub repeatable: bool,
    pub interpret: bool,
}

impl<'a> Options<'a> {
    /// Takes the options that `usage` names. Any other word is a file, which has to exist if it
    /// starts with a dash.
    pub fn parse(
        invocation: &Invocation<'_>,
        arguments: &[&'a str],
        usage: &'static str,
    ) -> Result<Self, Error> {
        let (mut options, mut words) = (Self::default(), arguments.iter().copied());
        while let Some(word) = words.next() {
            let mut value = || words.next().ok_or("it needs a value").about(word);
            match usage.split([' ', '[', ']']).find(|known| *known == word) {
                Some("-o") => options.output = Some(value()?),
                Some("-x") => options.commands.push(value()?),
                Some("--rom") => options.rom = Some(value()?),
                Some("--max-steps") => options.max_steps = Some(number(value()?).about(word)?),
                Some("--classic") => options.classic = true,
                Some("--debug") => options.debug = true,
                Some("--map") => options.map = true,
                Some("--repeatable") => options.repeatable = true,
                Some("--interpret") => options.interpret = true,
                _ if word.starts_with('-')
                    && !invocation.world.files.is_file(&invocation.path(word)) =>
                {
                    return Err(format!("unknown option; usage: {usage}")).about(word);
                }
                _ => options.files.push(word),
            }
        }
        if options.files.is_empty() { Err(Error::Usage(usage)) } else { Ok(options) }
    }
}
