//! The flags that describe a machine, made from the table in [`qemu::options`]. Every command that
//! boots takes all of them, and its help leaves out those that do not apply.

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
};

use anyhow::{anyhow, bail, ensure};
use clap::{
    Arg, ArgAction, ArgMatches, Command,
    builder::{PathBufValueParser, TypedValueParser},
    error::ErrorKind,
};
use gx_setup::{MachineSetting, Settings, shell_word};
use qemu::{
    Builder,
    options::{GuestKind, MachineOption, OPTIONS, Setter},
};

use crate::arguments;

#[derive(Default)]
pub struct MachineFlags {
    builder: Builder,
    /// Each flag that was given, with its value if it takes one.
    given: Vec<(&'static str, Option<OsString>)>,
}

impl MachineFlags {
    pub fn builder(&self) -> Builder {
        self.builder.clone()
    }

    /// These flags, and the rest from the `gx.toml` that applies to `path`. Flags that may be
    /// repeated add to the file's.
    pub fn with_settings(&self, path: &Path) -> anyhow::Result<Self> {
        let (settings, mut all) = (Settings::for_path(path)?, Self::default());
        for MachineSetting { place, key, values } in &settings.machine {
            let Some((flag, option)) = flags().find(|(flag, _)| flag == key) else {
                let known: Vec<&str> = flags().map(|(flag, _)| flag).collect();
                bail!("{place}: unknown key `{key}`, expected one of {}", known.join(", "));
            };
            ensure!(option.repeats || values.len() == 1, "{place}: `{key}` takes one value");
            for value in values {
                let value = match (option.setter, value.as_str()) {
                    (Setter::Switch(_), "true") => None,
                    (Setter::Switch(_), "false") => continue,
                    (Setter::Switch(_), _) => bail!("{place}: `{key}`: expected true or false"),
                    (Setter::Text(_), _) => Some(value.into()),
                    _ => Some(settings.folder.join(value).into()),
                };
                all.set(flag, option, value)
                    .map_err(|cause| anyhow!("{place}: `{key}`: {cause}"))?;
            }
        }
        for (flag, option) in flags() {
            for (_, value) in self.given.iter().filter(|(name, _)| *name == flag) {
                all.set(flag, option, value.clone()).map_err(|cause| anyhow!(cause))?;
            }
        }
        Ok(all)
    }

    fn set(
        &mut self,
        flag: &'static str,
        option: &MachineOption,
        value: Option<OsString>,
    ) -> Result<(), String> {
        self.builder = apply(option.setter, self.builder(), value.clone().unwrap_or_default())?;
        self.given.push((flag, value));
        Ok(())
    }

    pub fn has(&self, flag: &str) -> bool {
        self.given.iter().any(|(name, _)| *name == flag)
    }

    /// The words that ask a shell for the same machine again, but for the flags `left_out`.
    pub fn words(&self, left_out: &[&str]) -> Vec<String> {
        let mut words: Vec<String> = Vec::new();
        for (flag, value) in self.given.iter().filter(|(flag, _)| !left_out.contains(flag)) {
            words.push(format!("--{flag}"));
            words.extend(value.iter().map(|value| shell_word(&value.to_string_lossy())));
        }
        words
    }
}

/// For `Command::mut_args`: hides the flags that apply to none of `guests`.
pub fn help_for(guests: &'static [GuestKind]) -> impl Fn(Arg) -> Arg {
    move |arg| match flags().find(|(flag, _)| arg.get_id() == flag) {
        Some((_, option)) => arg.hide(!option.applies_to(guests)),
        None => arg,
    }
}

fn flags() -> impl Iterator<Item = (&'static str, &'static MachineOption)> {
    OPTIONS.iter().filter_map(|option| Some((option.flag?, option)))
}

fn argument((flag, option): (&'static str, &'static MachineOption)) -> Arg {
    let action = if option.repeats { ArgAction::Append } else { ArgAction::Set };
    let arg = Arg::new(flag).long(flag).help(option.help);
    match option.setter {
        Setter::Switch(_) => arg.action(ArgAction::SetTrue),
        Setter::Text(set) => {
            let check =
                move |text: &str| set(Builder::default(), text).map(|_| OsString::from(text));
            let is_free_text = matches!(option.value, "TEXT" | "ARG");
            arg.action(action)
                .value_name(option.value)
                .value_parser(check)
                .allow_hyphen_values(is_free_text)
        }
        Setter::Path(_) | Setter::Paths(_) => {
            let path = PathBufValueParser::new().map(PathBuf::into_os_string);
            arg.action(action).value_name(option.value).value_parser(path).allow_hyphen_values(true)
        }
    }
}

fn apply(setter: Setter, machine: Builder, value: OsString) -> Result<Builder, String> {
    Ok(match setter {
        Setter::Switch(set) => set(machine),
        Setter::Text(set) => set(machine, &value.to_string_lossy())?,
        Setter::Path(set) => set(machine, value.into()),
        Setter::Paths(set) => {
            let (file, place) = arguments::split_place(value.as_ref());
            set(machine, file.into(), place)
        }
    })
}

impl clap::Args for MachineFlags {
    fn augment_args(command: Command) -> Command {
        command.args(flags().map(argument)).mut_arg("disk-size", |arg| arg.requires("disk"))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for MachineFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut all = Self::default();
        for (flag, option) in flags() {
            let values: Vec<Option<OsString>> = match option.setter {
                Setter::Switch(_) => vec![None; matches.get_flag(flag).into()],
                _ => matches.get_many(flag).into_iter().flatten().cloned().map(Some).collect(),
            };
            for value in values {
                all.set(flag, option, value)
                    .map_err(|cause| clap::Error::raw(ErrorKind::InvalidValue, cause))?;
            }
        }
        Ok(all)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
