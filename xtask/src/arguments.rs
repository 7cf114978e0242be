//! The kinds of argument that several commands take.

use std::path::Path;

/// A number in decimal, or in hexadecimal after `0x`.
pub fn number<T: TryFrom<u64>>(text: &str) -> Result<T, String> {
    let value = gxm_core::text::number(text).map_err(|error| error.to_string())?;
    T::try_from(value).map_err(|_| "the number is too large".into())
}

/// Splits `FILE=PATH`. A file's own name may hold `=`, so the longest name that exists wins.
pub fn split_place(argument: &Path) -> (&Path, Option<&str>) {
    let text = argument.to_str().filter(|_| !argument.exists()).unwrap_or_default();
    let mut splits =
        text.rmatch_indices('=').map(|(at, _)| (Path::new(&text[..at]), Some(&text[at + 1..])));
    splits
        .clone()
        .find(|(file, _)| file.exists())
        .or(splits.next_back())
        .unwrap_or((argument, None))
}

/// For a path that follows `--`, where `gx boot` takes QEMU's arguments.
pub fn refuse_qemu_option(path: &Path) -> anyhow::Result<()> {
    let name = path.to_string_lossy();
    anyhow::ensure!(
        !name.starts_with('-') || path.exists(),
        "{name}: there is no such file. An argument for QEMU is given here as --qemu-arg {name}"
    );
    Ok(())
}
