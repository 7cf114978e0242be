//! Which of the user's `rustflags` are for the machine.
//!
//! Cargo gives `RUSTFLAGS` and `[build] rustflags` to whatever target it builds for, but most were
//! written for the host or for a board. Those that depend on the platform are dropped, with a
//! warning. Flags that are set for our target alone are all kept.

use std::path::Path;

use anyhow::Result;
use cargo_metadata::cargo_platform::{Cfg, Platform};

use super::config::{Rustflags, Source};
use crate::{TARGET, Toolchain, cache, progress};

/// The starts of the `-C` options that depend on the platform.
const PLATFORM_OPTIONS: [&str; 13] = [
    "code-model",
    "control-flow-guard",
    "default-linker-libraries",
    "dlltool",
    "instrument-coverage",
    "link",
    "panic",
    "prefer-dynamic",
    "profile-",
    "relocation-model",
    "rpath",
    "split-debuginfo",
    "target-",
];
/// The options that may have their value in the next word.
const WITH_VALUE: [&str; 5] = ["-C", "--codegen", "-Z", "-l", "-L"];

/// The flags for building the package in `folder`.
pub fn for_target(toolchain: &Toolchain, folder: &Path) -> Result<Vec<String>> {
    let config = Rustflags::load(folder).unwrap_or_else(|error| {
        // Cargo has read it already, so it may only be of a newer format.
        progress::warn_once(&format!("warning: cannot read cargo's rustflags: {error:#}"));
        Rustflags::default()
    });
    // Cargo takes `build` only if no `target` table applies, and neither if the environment has flags.
    let (mut build, mut shared) = (config.build, Vec::<Source>::new());
    let mut ours: Vec<String> = Vec::new();
    for (key, found) in config.targets {
        if found.is_empty() || !applies(&key, TARGET, toolchain)? {
            continue;
        } else if applies(&key, &toolchain.host, toolchain)? {
            shared.extend(found);
        } else {
            ours.extend(found.into_iter().flat_map(|source| source.flags));
        }
    }
    let own_variable =
        format!("CARGO_TARGET_{}_RUSTFLAGS", TARGET.to_uppercase().replace('-', "_"));
    ours.extend(variable(&own_variable, ' ').into_iter().flat_map(|source| source.flags));
    build.extend(variable("CARGO_BUILD_RUSTFLAGS", ' '));

    let general = match variable("CARGO_ENCODED_RUSTFLAGS", '\x1F').or(variable("RUSTFLAGS", ' ')) {
        Some(environment) => vec![environment],
        None if ours.is_empty() && shared.is_empty() => build,
        None => shared,
    };
    let mut kept: Vec<String> = Vec::new();
    for Source { place, flags } in general {
        let (portable, dropped) = partition(flags);
        kept.extend(portable);
        if !dropped.is_empty() {
            progress::warn_once(&format!(
                "warning: dropped `{}` from {place}; flags for the machine go under [target.{TARGET}]",
                dropped.join(" ")
            ));
        }
    }
    kept.extend(ours);
    Ok(kept)
}

fn variable(name: &str, separator: char) -> Option<Source> {
    let value = cache::setting(name)?.to_string_lossy().into_owned();
    let words = value.split(separator).map(str::trim).filter(|word| !word.is_empty());
    Some(Source { place: name.into(), flags: words.map(String::from).collect() })
}

/// Whether `[target.KEY]` applies to `target`.
fn applies(key: &str, target: &str, toolchain: &Toolchain) -> Result<bool> {
    Ok(match key.parse() {
        Ok(Platform::Cfg(condition)) => {
            let values =
                progress::output(toolchain.rustc().args(["--print=cfg", "--target", target]))?;
            let values: Vec<Cfg> = values.lines().filter_map(|line| line.parse().ok()).collect();
            condition.matches(&values)
        }
        _ => key == target,
    })
}

/// Splits `flags` into those that mean the same on any platform, and the rest.
fn partition(flags: Vec<String>) -> (Vec<String>, Vec<String>) {
    let (mut portable, mut dropped) = (Vec::<String>::new(), Vec::<String>::new());
    let mut words = flags.into_iter();
    while let Some(word) = words.next() {
        let value = if WITH_VALUE.contains(&word.as_str()) { words.next() } else { None };
        let whole = format!("{word}{}", value.as_deref().unwrap_or_default()).replace('_', "-");
        let option =
            ["-C", "--codegen=", "--codegen"].iter().find_map(|start| whole.strip_prefix(start));
        let is_for_platform = match option {
            Some(option) => PLATFORM_OPTIONS.iter().any(|start| option.starts_with(start)),
            None => ["-Z", "-l", "-L"].iter().any(|start| whole.starts_with(start)),
        };
        let list = if is_for_platform { &mut dropped } else { &mut portable };
        list.push(word);
        list.extend(value);
    }
    (portable, dropped)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn platform_flags_are_dropped_however_they_are_spelled() {
        let portable = "--cfg linker -D warnings -C opt-level=1 -Cdebuginfo=2";
        let dropped = "-C link-arg=-fuse-ld=mold -Ctarget_cpu=native --codegen=linker=clang \
            --codegen target-feature=+avx2 -l z -Zsanitizer=address";
        let words = |text: &str| text.split(' ').map(String::from).collect::<Vec<_>>();
        let all = words(&format!("{dropped} {portable}"));
        assert_eq!(partition(all), (words(portable), words(dropped)));
    }
}
