//! The options for the board, which every command that boots takes.

use gx_link::keyboard::Layout;
use gx_setup::shell_word;
use qemu::Builder;

use crate::host_keyboard;

#[derive(clap::Args)]
pub struct BoardOptions {
    /// Add a QEMU device, and grant access. A block device gets a drive of 16 MiB, or of scratch=MIB
    #[arg(long = "device", value_name = "SPEC")]
    devices: Vec<String>,
    /// Let programs use ports, device memory, DMA and interrupts. DMA can overwrite the kernel
    #[arg(long)]
    hardware: bool,
    /// Count a nanosecond for each instruction, and skip idle time
    #[arg(long)]
    virtual_time: bool,
    /// The screen's size [default: 1280x720]
    #[arg(long, value_name = "WxH", value_parser = size)]
    screen: Option<[u16; 2]>,
    /// The keyboard's layout, such as de, fr or uk; by default us, or in a window the host's
    #[arg(long, value_name = "NAME")]
    keyboard: Option<Layout>,
    /// QEMU's accelerator, such as kvm; by default GX_ACCEL, or else tcg, which emulates
    #[arg(long, value_name = "NAME")]
    accel: Option<String>,
}

fn size(text: &str) -> Result<[u16; 2], &'static str> {
    let sides = text.split_once(['x', 'X']);
    sides
        .and_then(|(width, height)| Some([width.parse().ok()?, height.parse().ok()?]))
        .ok_or("expected a size such as 800x600")
}

impl BoardOptions {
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
        if let Some([width, height]) = self.screen {
            builder = builder.screen(width, height);
        }
        if let Some(layout) = self.keyboard {
            builder = builder.keyboard(layout);
        }
        if let Some(name) = &self.accel {
            builder = builder.accel(name);
        }
        builder
    }

    /// A machine in a `window` has the host's layout, unless another was asked for.
    pub fn with_hosts_keyboard(&self, builder: Builder, window: bool) -> Builder {
        let layout = (window && self.keyboard.is_none()).then(host_keyboard::layout).flatten();
        layout.into_iter().fold(builder, Builder::keyboard)
    }

    /// The words that ask a shell for the same again.
    pub fn words(&self) -> Vec<String> {
        let mut words: Vec<String> = Vec::new();
        words.extend(self.devices.iter().map(|spec| format!("--device {}", shell_word(spec))));
        words.extend(self.hardware.then(|| "--hardware".into()));
        words.extend(self.virtual_time.then(|| "--virtual-time".into()));
        words.extend(self.screen.map(|[width, height]| format!("--screen {width}x{height}")));
        words.extend(self.keyboard.map(|layout| format!("--keyboard {}", layout.name())));
        words.extend(self.accel.iter().map(|name| format!("--accel {}", shell_word(name))));
        words
    }
}
