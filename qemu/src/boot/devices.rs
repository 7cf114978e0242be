//! The devices that users add to a machine.

use std::{fs::File, path::Path, process::Command};

use anyhow::{Context, Result, ensure};

use super::arguments::option;
use crate::limits::{DEFAULT_SCRATCH, SCRATCH};

/// How the names of the devices that need a drive start.
const BLOCK_DEVICES: [&str; 6] =
    ["virtio-blk", "nvme", "ide-hd", "scsi-hd", "usb-storage", "sd-card"];
/// The back ends of QEMU's `-netdev`.
const NETWORKS: &str = "user passt tap bridge socket stream dgram l2tpv3 vde hubport vhost-user";

/// Adds a device for each of `specs`, which are as for QEMU's `-device`. Their drives go in `folder`.
pub fn add(command: &mut Command, specs: &[String], folder: &Path) -> Result<()> {
    for (index, spec) in specs.iter().enumerate() {
        let (mut device, scratch) = parse(spec).with_context(|| format!("the device {spec}"))?;
        if let Some(mebibytes) = scratch {
            let id = format!("scratch{index}");
            let file = folder.join(&id);
            File::create(&file)?.set_len(mebibytes << 20)?;
            command.arg("-drive").arg(option(&format!("id={id},if=none,format=raw,file="), &file));
            device += &format!(",drive={id}");
        }
        command.arg("-device").arg(device);
    }
    Ok(())
}

/// The spec for QEMU, and how many MiB of scratch drive the device gets.
fn parse(spec: &str) -> Result<(String, Option<u64>)> {
    let mut parts: Vec<&str> = spec.trim().split(',').collect();
    let value = |key: &str| parts.iter().find_map(|part| part.strip_prefix(key)?.strip_prefix('='));
    let name = value("driver").unwrap_or(parts[0]);
    ensure!(!name.is_empty(), "it has no name; `qemu-system-x86_64 -device help` lists them");
    let is_network = NETWORKS.split(' ').any(|network| network == name);
    ensure!(
        !is_network && value("netdev").is_none() && !spec.contains("\"netdev\""),
        "the machine has no network, so it takes no network back end; a card without `netdev` works"
    );
    ensure!(
        !parts.contains(&"help"),
        "ask QEMU itself for help: qemu-system-x86_64 -device {spec}"
    );

    let needs_drive = BLOCK_DEVICES.iter().any(|start| name.starts_with(start));
    let scratch = match value("scratch") {
        Some(size) => {
            let size = size.trim_end_matches(['M', 'm']).parse().ok();
            let size = size.filter(|size| SCRATCH.contains(size));
            let (least, most) = SCRATCH.into_inner();
            Some(size.with_context(|| format!("`scratch` takes from {least} to {most} MiB"))?)
        }
        None => (needs_drive && value("drive").is_none()).then_some(DEFAULT_SCRATCH),
    };
    // QEMU has no default for it.
    let needs_serial = name == "nvme" && value("serial").is_none();
    parts.retain(|part| !part.starts_with("scratch="));
    parts.extend(needs_serial.then_some("serial=gx"));
    Ok((parts.join(","), scratch))
}
