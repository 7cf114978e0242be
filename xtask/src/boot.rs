//! `boot`: boots someone else's kernel, firmware, EFI application or disk image.

use std::{ffi::OsString, io, path::PathBuf, process::ExitCode};

use qemu::{Builder, End, Error, options::GuestKind};

use crate::{
    arguments, machine_flags, modes,
    run::{self, MachineOptions},
    terminal,
};

#[derive(clap::Args)]
#[command(mut_args = machine_flags::help_for(GuestKind::OTHERS), mut_arg("get", |arg| arg.hide(true)))]
pub struct Options {
    /// A kernel for bootloader_api 0.11 or its package's folder; a Multiboot, PVH or Linux kernel; an EFI application; or a disk, floppy or ISO image
    #[arg(required_unless_present = "rom")]
    file: Option<PathBuf>,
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
    /// What a kernel writes to port 0xF4 for success, or power-off, or reset [default: 0x10, or EFI_SUCCESS]
    #[arg(long, value_name = "N", value_parser = end)]
    success: Option<End>,
    /// Show a kernel's screen in a window, and have no timeout
    #[arg(long)]
    window: bool,
}

fn end(text: &str) -> Result<End, String> {
    match &*text.to_lowercase() {
        "power-off" => Ok(End::PowerOff),
        "reset" => Ok(End::Reset),
        _ => arguments::number(text).map(End::Exit),
    }
}

pub fn run(options: &Options) -> ExitCode {
    let builder = options.machine.builder().qemu_arguments(&options.qemu);
    boot(options.file.iter().fold(builder, Builder::kernel), &options.guest, &options.machine)
}

/// The status is 0 only if the guest has said so, and 1 if it has said otherwise.
pub fn boot(builder: Builder, guest: &GuestOptions, options: &MachineOptions) -> ExitCode {
    let failure = match verdict(builder, guest, options) {
        Err(Error::Exited(value)) => {
            let success = match guest.success {
                None => "0x10".into(),
                Some(End::Exit(value)) => format!("{value:#x}"),
                Some(End::Reset) => "a reset".into(),
                Some(_) => "a power-off".into(),
            };
            format!("the guest wrote {value:#x} to port 0xF4; success is {success}")
        }
        Err(Error::Unexpected(failure)) => failure,
        other => return run::conclude(other.map(|()| 0)),
    };
    terminal::tell(format_args!("error: {failure}"));
    ExitCode::FAILURE
}

fn verdict(builder: Builder, guest: &GuestOptions, options: &MachineOptions) -> qemu::Result<()> {
    if !options.get.is_empty() {
        return Err(Error::Impossible(
            "cannot use `get` with another kernel: it needs our kernel".into(),
        ));
    }
    let mut builder = builder.window(guest.window);
    if guest.window {
        builder = builder.timeout(None);
    }
    let mut machine = builder.boot()?;
    let _terminal = modes::Restore::with_keys_as_typed();
    let input = (!modes::is_in_background()).then(io::stdin);
    let verdict = match machine.relay(input, &mut terminal::IgnoreClosedPipe(io::stdout())) {
        Ok(_) | Err(Error::Crashed(_)) => machine.wait_for_end(guest.success.unwrap_or_default()),
        Err(error) => Err(error),
    };
    if let Some(path) = &options.screenshot {
        // If QEMU never started, that is the better error.
        let saved = machine.screenshot().and_then(|screen| screen.save(path));
        if !matches!(verdict, Err(Error::QemuEnded { .. })) {
            saved?;
        }
    }
    verdict
}
