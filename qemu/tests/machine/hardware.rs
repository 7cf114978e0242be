//! What programs can do with devices, and what stays the kernel's.

use std::{
    collections::BTreeSet,
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use crate::common::*;
use qemu::{Builder, Error, Firmware, Machine, Result};

fn with_probe() -> Builder {
    Machine::builder().program(probe()).timeout(LONG_TIMEOUT)
}

fn drivers() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../apps/drivers")
}

#[track_caller]
fn check(machine: &mut Machine, words: &str, status: i32, text: &str) {
    expect(machine, &format!("run probe.gxm hardware {words}"), status, text);
}

#[test]
fn nothing_is_in_reach_without_the_grant() -> Result<()> {
    let mut machine = with_probe().boot()?;
    check(&mut machine, "no-grant", 0, "");
    for port in ["61", "71", "3e8", "cfc"] {
        check(&mut machine, &format!("in {port}"), 139, "--hardware");
    }
    machine.power_off()
}

#[test]
fn the_kernel_keeps_what_is_its_own() -> Result<()> {
    let mut machine = with_probe().hardware().boot()?;
    check(&mut machine, "century", 0, "20");
    check(&mut machine, "in 2e8", 0, "0xff");
    check(&mut machine, "refusals", 0, "");
    for (access, what) in [
        ("in 21", "an interrupt controller"),
        ("in a0", "an interrupt controller"),
        ("in 4d1", "an interrupt controller"),
        ("in 2fd", "the link to the host"),
        ("out32 2f6", "the link to the host"),
        ("out32 f4", "the exit port"),
    ] {
        check(&mut machine, access, 139, &format!("{what}, which the kernel keeps"));
    }
    machine.reboot()?;
    check(&mut machine, "century", 0, "20");
    machine.power_off()
}

/// Five `edu` devices on one bus must share a line, and a sixth is behind a bridge.
fn devices_come_up(firmware: Firmware) -> Result<()> {
    let others = ["pci-bridge,id=b,chassis_nr=1", "edu,bus=b,addr=2", "virtio-blk-pci", "e1000"];
    let builder = ["edu"; 5].into_iter().chain(others).fold(with_probe(), Builder::device);
    let mut machine = builder.device("nvme").program(drivers()).firmware(firmware).boot()?;
    check(&mut machine, "bars", 0, "");
    check(&mut machine, "irqs", 0, "6 devices");
    check(&mut machine, "refusals", 0, "");
    if firmware != Firmware::Uefi {
        check(&mut machine, "acpi", 0, "FACP\nAPIC\n");
    }
    check(&mut machine, "write-firmware", 139, "page fault writing");
    expect(&mut machine, "run edu.gxm", 0, "DMA gave 0xc0ffee");
    expect(&mut machine, "run block.gxm", 0, "32768 sectors");
    machine.power_off()
}

#[test]
fn devices_come_up_by_the_direct_boot() -> Result<()> {
    devices_come_up(Firmware::Direct)
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn devices_come_up_by_bios() -> Result<()> {
    devices_come_up(Firmware::Bios)
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn devices_come_up_by_uefi() -> Result<()> {
    devices_come_up(Firmware::Uefi)
}

#[test]
fn dma_stops_however_a_program_ends() -> Result<()> {
    const MASTER: &str = "BUS_MASTER_ENABLE";
    let mut machine = with_probe().device("edu").boot()?;
    let command = |machine: &mut Machine| run(machine, "run probe.gxm hardware command", 0);
    for (ending, status) in [("exit", 0), ("fault", 139)] {
        check(&mut machine, &format!("master {ending}"), status, "mastering");
        assert!(!command(&mut machine).contains(MASTER), "{ending}");
    }
    run(&mut machine, "clear", 0);
    run(&mut machine, "run probe.gxm hardware master sleep &", 0);
    machine.see("mastering")?;
    // Another program that ends leaves the device alone.
    check(&mut machine, "dma", 0, "");
    assert!(command(&mut machine).contains(MASTER));
    run(&mut machine, "kill probe.gxm", 0);
    assert!(!command(&mut machine).contains(MASTER));
    machine.power_off()
}

#[test]
fn dma_memory_is_zeroed_and_low_with_any_ram() -> Result<()> {
    for mebibytes in [64, 8192] {
        let mut machine = with_probe().hardware().memory(mebibytes).boot()?;
        for _ in 0..2 {
            check(&mut machine, "dma", 0, "");
        }
        machine.power_off()?;
    }
    Ok(())
}

#[test]
fn a_bad_device_is_refused_with_the_cause() {
    for (spec, cause) in [
        ("flux", "'flux' is not a valid device model name"),
        ("edu,colour=red", "edu.colour' not found"),
        ("e1000,netdev=n", "no network"),
        ("user,id=n", "no network"),
        ("nvme,scratch=0", "`scratch` takes from 1"),
        ("", "it has no name"),
    ] {
        let error = Machine::builder().device(spec).boot().err().unwrap().to_string();
        assert!(error.contains(cause), "{spec}: {error}");
    }
}

#[test]
fn a_receive_takes_each_byte_once_and_shows_what_did_arrive() -> Result<()> {
    let mut machine = Machine::builder().program(drivers()).uart().boot()?;
    machine.start("run sensor.gxm")?;
    assert_eq!(machine.receive("MP")?, b"TEMP");
    machine.send("noise")?;
    assert_eq!(machine.receive("TE")?, b"?\rTE");
    machine.set_timeout(Duration::from_secs(2));
    let error = machine.receive("TEMP").unwrap_err();
    assert!(matches!(error, Error::Timeout(_)), "{error}");
    assert!(error.to_string().contains(r#"it sent "MP?\r""#), "{error}");
    Ok(())
}

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn a_slow_boot_in_virtual_time_is_not_charged_to_the_test() -> Result<()> {
    let builder = Machine::builder().virtual_time().firmware(Firmware::Bios);
    // No boot is as quick as this.
    let mut machine = builder.timeout(Duration::from_millis(1)).boot()?;
    machine.set_timeout(LONG_TIMEOUT);
    expect(&mut machine, "echo up", 0, "up");
    machine.power_off()
}

#[test]
fn virtual_time_repeats_to_the_nanosecond_under_load() -> Result<()> {
    let figures = || -> Result<Vec<String>> {
        let mut machine = with_probe().virtual_time().boot()?;
        let nap = run(&mut machine, "run probe.gxm hardware time-nap", 0);
        assert!((1_000_000..1_100_000).contains(&nap.trim().parse::<u64>().unwrap()), "{nap}");
        Ok((0..5).map(|_| run(&mut machine, "run probe.gxm hardware time-loop", 0)).collect())
    };
    // The machines are each other's load.
    let figures: Vec<Vec<String>> = thread::scope(|scope| {
        let threads = [(); 4].map(|()| scope.spawn(figures));
        threads.into_iter().map(|thread| thread.join().unwrap()).collect::<Result<_>>()
    })?;
    let distinct: BTreeSet<&String> = figures.iter().flatten().collect();
    assert_eq!(distinct.len(), 1, "{figures:?}");
    assert!(figures[0][0].trim().parse::<u64>().unwrap() >= 5_000_000);
    Ok(())
}
