//! The options for drivers, which every command that boots takes.

use gx_setup::shell_word;
use qemu::Builder;

#[derive(clap::Args)]
pub struct HardwareOptions {
    /// Add a QEMU device, and grant access. A block device gets a drive of 16 MiB, or of scratch=MIB
    #[arg(long = "device", value_name = "SPEC")]
    devices: Vec<String>,
    /// Let programs use ports, device memory, DMA and interrupts. DMA can overwrite the kernel
    #[arg(long)]
    hardware: bool,
    /// Count a nanosecond for each instruction, and skip idle time
    #[arg(long)]
    virtual_time: bool,
}

impl HardwareOptions {
    pub fn apply(&self, mut builder: Builder) -> Builder {
        for spec in &self.devices {
            builder = builder.device(spec);
        }
        if self.hardware {
            builder = builder.hardware();
        }
        if self.virtual_time {
            builder = builder.virtual_time();
        }
        builder
    }

    /// The words that ask a shell for the same again.
    pub fn words(&self) -> Vec<String> {
        let mut words: Vec<String> = Vec::new();
        words.extend(self.devices.iter().map(|spec| format!("--device {}", shell_word(spec))));
        words.extend(self.hardware.then(|| "--hardware".into()));
        words.extend(self.virtual_time.then(|| "--virtual-time".into()));
        words
    }
}
