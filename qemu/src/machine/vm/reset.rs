//! Resets the machine, as at power-on.

use std::io::Result;

use serde_json::json;

use super::Vm;

const PCI_CONFIG_ADDRESS: u16 = 0xCF8;
const PCI_CONFIG_DATA: u16 = 0xCFC;
/// The configuration space of device 00:00.0.
const HOST_BRIDGE: u32 = 0x8000_0000;
/// The doublewords that hold the PAM registers of `pc`, and of `q35`. Neither uses the other's.
const PAM_REGISTERS: [u32; 4] = [0x58, 0x5C, 0x90, 0x94];

impl Vm {
    pub fn reset(&mut self) -> Result<()> {
        self.reset_and_pause()?;
        self.qmp("cont", json!({})).map(drop)
    }

    /// Resets are allowed only while the processor stands still, so that any by the guest is seen.
    pub fn reset_and_pause(&mut self) -> Result<()> {
        self.qmp("stop", json!({}))?;
        if !self.media.is_reusable {
            self.unmap_shadow_ram()?;
        }
        self.qmp("set-action", json!({ "reboot": "reset" }))?;
        self.qmp("system_reset", json!({}))?;
        self.qmp("set-action", json!({ "reboot": "shutdown" }))?;
        self.held_keys.clear();
        Ok(())
    }

    /// Puts the BIOS's ROM back below 1 MiB, as at power-on. QEMU's reset leaves the BIOS's copy of
    /// itself there. SeaBIOS would see that it has run before and reset the machine again, once or
    /// several times as the host's scheduling has it, and that cannot be told from a crash.
    fn unmap_shadow_ram(&mut self) -> Result<()> {
        for register in PAM_REGISTERS {
            self.monitor(&format!("o /w {PCI_CONFIG_ADDRESS} {}", HOST_BRIDGE | register))?;
            self.monitor(&format!("o /w {PCI_CONFIG_DATA} 0"))?;
        }
        Ok(())
    }
}
