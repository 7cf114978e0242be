//! `boot`: boots someone else's kernel, EFI application or disk image.

use std::{
    ffi::OsString,
    io,
    path::{Path, PathBuf},
    process::ExitCode,
};

use qemu::{Error, options::GuestKind};

use crate::{
    arguments, machine_flags, modes,
    run::{self, MachineOptions},
    terminal,
};

#[derive(clap::Args)]
#[command(mut_args = machine_flags::help_for(GuestKind::OTHERS), mut_arg("get", |arg| arg.hide(true)))]
pub struct Options {
    /// An ELF kernel that uses bootloader_api 0.11 or its package's folder, an EFI application, or a raw disk or ISO image
    file: PathBuf,
    #[command(flatten)]
    guest: GuestOptions,
    #[command(flatten)]
    machine: MachineOptions,
    /// More arguments for QEMU
    #[arg(last = true, value_name = "QEMU ARG")]
    qemu: Vec<OsString>,
}

#[derive(clap::Args)]
pub struct GuestOptions {
    /// What a kernel writes to port 0xF4 for success
    #[arg(long, value_name = "N", default_value = "0x10", value_parser = arguments::number::<u32>)]
    success: u32,
    /// Show a kernel's screen in a window, and have no timeout
    #[arg(long)]
    window: bool,
}

pub fn run(options: &Options) -> ExitCode {
    boot(&options.file, &options.guest, &options.machine, &options.qemu)
}

/// The status is 0 only if the guest has said so.
pub fn boot(
    file: &Path,
    guest: &GuestOptions,
    options: &MachineOptions,
    qemu: &[OsString],
) -> ExitCode {
    run::conclude(verdict(file, guest, options, qemu).map(|value| {
        let Some(value) = value else { return 0 };
        terminal::tell(format_args!(
            "error: the guest wrote {value:#x} to port 0xF4; success is {:#x}",
            guest.success
        ));
        1
    }))
}

fn verdict(
    file: &Path,
    guest: &GuestOptions,
    options: &MachineOptions,
    qemu: &[OsString],
) -> qemu::Result<Option<u32>> {
    if !options.get.is_empty() {
        return Err(Error::Impossible(
            "cannot use `get` with another kernel: it needs our kernel".into(),
        ));
    }
    let mut builder = options.builder().kernel(file).window(guest.window).qemu_arguments(qemu);
    if guest.window {
        builder = builder.timeout(None);
    }
    let mut machine = builder.boot()?;
    let _terminal = modes::Restore::with_keys_as_typed();
    let input = (!modes::is_in_background()).then(io::stdin);
    let verdict = machine.relay(input, &mut terminal::IgnoreClosedPipe(io::stdout()));
    if let Some(path) = &options.screenshot {
        // If QEMU never started, that is the better error.
        let saved = machine.screenshot().and_then(|screen| screen.save(path));
        if !matches!(verdict, Err(Error::QemuEnded { .. })) {
            saved?;
        }
    }
    verdict.map(|value| (!machine.has_exited_with(guest.success)).then_some(value))
}
