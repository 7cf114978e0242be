//! The options of a drive that a user adds.

use std::str::FromStr;

use anyhow::{Context, Result, bail};

/// How a drive is attached.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Bus {
    Ide,
    Cdrom,
    Floppy,
    Virtio,
    Nvme,
}

#[derive(Clone, Debug, Default)]
pub struct Drive {
    /// If it is not given, the image decides.
    pub bus: Option<Bus>,
    /// What fails, `read` or `write`, and at which sector if not at all of them.
    pub faults: Vec<(&'static str, Option<u32>)>,
}

impl FromStr for Drive {
    type Err = anyhow::Error;

    fn from_str(options: &str) -> Result<Self> {
        let mut drive = Self::default();
        for word in options.to_lowercase().split([',', ' ', '\t']).filter(|word| !word.is_empty()) {
            let (name, value) =
                word.split_once('=').map_or((word, None), |(name, value)| (name, Some(value)));
            let sector = || {
                let parse = |text| gxm_core::text::number(text).ok()?.try_into().ok();
                value
                    .map(|text| {
                        parse(text).with_context(|| format!("`{word}`: expected a sector's number"))
                    })
                    .transpose()
            };
            match (name, value) {
                ("ide", None) => drive.bus = Some(Bus::Ide),
                ("cdrom", None) => drive.bus = Some(Bus::Cdrom),
                ("floppy", None) => drive.bus = Some(Bus::Floppy),
                ("virtio", None) => drive.bus = Some(Bus::Virtio),
                ("nvme", None) => drive.bus = Some(Bus::Nvme),
                ("fail-reads", _) => drive.faults.push(("read", sector()?)),
                ("fail-writes", _) => drive.faults.push(("write", sector()?)),
                _ => bail!(
                    "`{word}` is no option of a drive; there are ide, cdrom, floppy, virtio, nvme, \
                     fail-reads[=SECTOR] and fail-writes[=SECTOR]"
                ),
            }
        }
        Ok(drive)
    }
}
