//! Has QEMU wait for gdb, and tells the user how to start one that stops in their own code.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};
use gx_setup::{Program, Scratch, progress, shell_word};
use gxm_core::abi::IMAGE_ADDRESS;
use gxm_core::elf::is_elf;
use object::Object;

use super::{arguments::option, layout::Kernel, media::Media};
use crate::{
    config::{Breakpoint, Builder, GuestKind},
    diagnose::Symbols,
};

/// Where an editor finds the latest script, from the current folder.
const EDITORS_FOLDER: &str = "target/gx-gdb";

/// What to debug.
struct Debuggee {
    file: PathBuf,
    /// What was added to the file's addresses.
    bias: u64,
    /// The function to stop at.
    stop: Option<String>,
}

impl Debuggee {
    /// The program that the first command names, or else the first of all, or else the kernel.
    fn choose(builder: &Builder, media: &Media, folder: &Path) -> Result<Option<Self>> {
        let Breakpoint { commands, test } = &builder.breakpoint;
        let named_at = |program: &&Program| commands.find(&program.name).unwrap_or(usize::MAX);
        if let Some(program) = media.programs.iter().min_by_key(named_at) {
            return Self::program(program, test.as_deref(), folder).map(Some);
        }
        let file = media.symbols.clone();
        if media.kind == GuestKind::Gx {
            let stop = Some(test.as_deref().unwrap_or("kernel::main").into());
            return Ok(Some(Self { file, bias: 0, stop }));
        }
        let elf = fs::read(&file).unwrap_or_default();
        if Kernel::parse(&*elf)?.is_none() {
            // An EFI application is loaded where the firmware likes, and other kernels where they say.
            let is_fixed = media.kind != GuestKind::Efi && is_elf(&elf);
            return Ok(is_fixed.then_some(Self { file, bias: 0, stop: None }));
        }
        let is_main = |name: &String| name.ends_with("::main") || name.ends_with("::kernel_main");
        let stop = Symbols::parse(&elf, 0).and_then(|symbols| symbols.names().find(is_main));
        // Where the bootloader chooses the address, it is not known beforehand.
        let fixed = Kernel::parse(&*elf)?.filter(|kernel| kernel.bias_at(0) == kernel.bias_at(!0));
        let chosen = media.layout.as_ref().map(|layout| layout.bias);
        Ok(chosen.or(fixed.map(|kernel| kernel.bias_at(0))).map(|bias| Self { file, bias, stop }))
    }

    /// Keeps the symbols of `program` in `folder`. It stops at `test`, or else at its `main`.
    fn program(program: &Program, test: Option<&str>, folder: &Path) -> Result<Self> {
        let (elf, file) = (program.elf.as_deref().unwrap_or_default(), folder.join("program.elf"));
        fs::write(&file, elf)?;
        let names: Vec<String> = Symbols::parse(elf, 0).iter().flat_map(Symbols::names).collect();
        let own_main = format!("{}::main", program.name.trim_end_matches(".gxm").replace('-', "_"));
        let find = |wanted: &str| names.iter().find(|name| *name == wanted).cloned();
        // Where Rust's `main` is inlined, only the debug information knows it.
        let is_rust = names.iter().any(|name| name.contains("::"));
        // A macro may have put the test in an anonymous constant.
        let is_test = |name: &&String| test.is_some_and(|test| name.replace("::_::", "::") == test);
        let test = names.iter().find(is_test).cloned().or(test.map(String::from));
        let stop = test.or(find("main")).or(is_rust.then_some(own_main));
        Ok(Self { file, bias: IMAGE_ADDRESS, stop })
    }
}

/// Returns the socket's folder. It is not in `TMPDIR`, as a socket's path holds only about 100 bytes.
pub fn wait_for_gdb(
    qemu: &mut Command,
    builder: &Builder,
    media: &Media,
    scratch: &Path,
) -> Result<Scratch> {
    let debuggee = Debuggee::choose(builder, media, scratch)?;
    let folder = Scratch::with_plain_path();
    let folder = folder.context("cannot make a folder for gdb's socket")?;
    let socket = folder.path().join("socket");
    qemu.arg("-chardev").arg(option("socket,id=gdb,server=on,wait=off,path=", &socket));
    qemu.args(["-gdb", "chardev:gdb", "-S"]);

    let mut script: Vec<String> =
        vec!["set confirm off".into(), "set architecture i386:x86-64".into()];
    if let Some(Debuggee { file, bias, .. }) = &debuggee {
        let file = file.to_string_lossy().replace('\\', "\\\\").replace('"', "\\\"");
        script.push(format!("symbol-file -o {bias:#x} \"{file}\""));
    }
    script.push(format!("target remote {}", socket.display()));
    if let Some(Debuggee { file, bias, stop }) = &debuggee {
        // Only once the code is in memory can gdb see where a function's prologue ends.
        let elf = fs::read(file)?;
        let entry = object::File::parse(&*elf)?.entry().wrapping_add(*bias);
        script.extend([format!("thbreak *{entry:#x}"), "continue".into()]);
        script.extend(stop.as_ref().map(|function| format!("tbreak -qualified {function}")));
    }
    let stop = debuggee.and_then(|debuggee| debuggee.stop);
    let (script, file) = (script.join("\n") + "\n", folder.path().join("attach.gdb"));
    fs::write(&file, &script)?;
    // Only an editor needs this copy.
    let _ = fs::create_dir_all(EDITORS_FOLDER)
        .and_then(|()| fs::write(Path::new(EDITORS_FOLDER).join("attach.gdb"), script));

    let ending = if stop.is_some() { " -ex continue" } else { "" };
    let gdb = format!("gdb -x {}{ending}", shell_word(&file.to_string_lossy()));
    progress::say("Waiting", &format!("for a debugger. In another terminal:\n\n    {gdb}\n"));
    Ok(folder)
}
