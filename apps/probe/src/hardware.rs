//! `probe hardware ...`: checks of what drivers rely on.

use gx_app::{
    Error, Result,
    abi::{MAX_DEVICE_BYTES, Syscall},
    alloc::vec::Vec,
    device::{
        self, Memory,
        pci::{self, Config, Device, pci_types::Bar},
    },
    println,
    time::{self, Duration},
};
use x86_64::instructions::port::Port;

const EDU: (u16, u16) = (0x1234, 0x11E8);
const VGA: (u16, u16) = (0x1234, 0x1111);
const EDU_RAISE_IRQ: usize = 0x60;
const EDU_ACKNOWLEDGE: usize = 0x64;
const LONG: Duration = Duration::from_secs(30);

pub fn run(words: &[&str]) -> Result<()> {
    let port = |text: &str| u16::from_str_radix(text, 16).map_err(|_| Error::BadArgument);
    match *words {
        // SAFETY: reading a port touches no memory.
        ["in", number] => println!("{:#x}", unsafe { Port::<u8>::new(port(number)?).read() }),
        // SAFETY: the tests name only ports that fault.
        ["out32", number] => unsafe { Port::<u32>::new(port(number)?).write(0) },
        ["century"] => println!("{:x}", century()),
        ["bars"] => check_bars(),
        ["acpi"] => print_acpi_tables()?,
        ["write-firmware"] => device::map(0x400, 1)?.write(0, 0_u8),
        ["irqs"] => check_irqs()?,
        ["refusals"] => check_refusals()?,
        ["no-grant"] => {
            assert_eq!(device::map(0xFE00_0000, 4096).err(), Some(Error::NotGranted));
            assert_eq!(device::allocate_dma(4096).err(), Some(Error::NotGranted));
            assert_eq!(device::wait_for_irq(5, LONG), Err(Error::NotGranted));
            assert_eq!(device::physical_address(&LONG), Err(Error::NotGranted));
        }
        ["dma"] => dirty_dma()?,
        ["master", ending] => {
            pci::find(EDU.0, EDU.1)?.enable_dma();
            println!("mastering");
            match ending {
                "fault" => run(&["in", "2f8"])?,
                "sleep" => time::sleep(Duration::MAX),
                _ => {}
            }
        }
        ["command"] => println!("{:?}", pci::find(EDU.0, EDU.1)?.header.command(Config)),
        ["time-loop"] => time_of(|| (0..5_000_000).for_each(|n| _ = core::hint::black_box(n))),
        ["time-nap"] => time_of(|| time::sleep(Duration::from_millis(1))),
        _ => return Err(Error::BadArgument),
    }
    Ok(())
}

fn time_of(work: impl FnOnce()) {
    let start = time::uptime();
    work();
    println!("{}", (time::uptime() - start).as_nanos());
}

/// The kernel reads the RTC too, while this sleeps.
fn century() -> u8 {
    // SAFETY: this only chooses a register of the RTC.
    unsafe { Port::<u8>::new(0x70).write(0x32) };
    time::sleep(Duration::from_millis(20));
    // SAFETY: reading a port touches no memory.
    unsafe { Port::new(0x71).read() }
}

/// Every BAR is assigned and aligned, and no two overlap.
fn check_bars() {
    let mut taken: Vec<(bool, u64, u64)> = Vec::new();
    for mut device in pci::devices() {
        let mut index = 0;
        while index < 6 {
            let bar = device.bar(index);
            index += if matches!(bar, Some(Bar::Memory64 { .. })) { 2 } else { 1 };
            let (is_io, start, size) = match bar {
                Some(Bar::Memory32 { address, size, .. }) => (false, address.into(), size.into()),
                Some(Bar::Memory64 { address, size, .. }) => (false, address, size),
                Some(Bar::Io { port }) => (true, port.into(), 4),
                None => continue,
            };
            assert!(start != 0 && start % size == 0, "{}: {bar:x?}", device.address());
            let overlaps = |&(io, from, to): &(bool, u64, u64)| {
                io == is_io && from < start + size && start < to
            };
            assert!(!taken.iter().any(overlaps), "{}: {bar:x?}", device.address());
            taken.push((is_io, start, start + size));
        }
    }
}

/// Each `edu` device's interrupt comes on its line, does not storm, and is not lost.
fn check_irqs() -> Result<()> {
    let devices = pci::devices().into_iter().filter(|device| device.id() == EDU);
    let open = |mut device: Device| Ok((device.map_bar(0)?, device.irq().ok_or(Error::NotFound)?));
    let devices = devices.map(open).collect::<Result<Vec<(Memory, u8)>>>()?;
    for (registers, irq) in &devices {
        assert!(!device::wait_for_irq(*irq, Duration::from_millis(1))?, "IRQ {irq} is not quiet");
        registers.write(EDU_RAISE_IRQ, 1_u32);
        // The line is high and nobody waits for it. In a storm, this would never end.
        time::sleep(Duration::from_millis(10));
        for _ in 0..2 {
            assert!(device::wait_for_irq(*irq, LONG)?, "IRQ {irq} did not come");
        }
        registers.write(EDU_ACKNOWLEDGE, 1_u32);
    }
    println!("{} devices", devices.len());
    Ok(())
}

/// Finds the tables as an operating system does after a BIOS, and prints their signatures.
fn print_acpi_tables() -> Result<()> {
    let bytes = |address: u64, size: usize| -> Result<Vec<u8>> {
        device::map(address, size).map(|memory| (0..size).map(|at| memory.read(at)).collect())
    };
    let word = |address: u64| {
        device::map(address, 4)
            .map(|memory| (0..4).rfold(0, |word, at| word << 8 | u64::from(memory.read::<u8>(at))))
    };
    let ebda = (word(0x40E)? & 0xFFFF) << 4;
    for (start, size) in [(ebda, 1024), (0xE_0000, 0x2_0010)] {
        if let Some(index) =
            bytes(start, size)?.chunks(16).position(|part| part.starts_with(b"RSD PTR "))
        {
            let rsdt = word(start + 16 * index as u64 + 16)?;
            for entry in (rsdt + 36..rsdt + word(rsdt + 4)?).step_by(4) {
                let table = bytes(word(entry)?, word(word(entry)? + 4)? as usize)?;
                assert_eq!(table.iter().fold(0_u8, |sum, &byte| sum.wrapping_add(byte)), 0);
                println!("{}", table[..4].escape_ascii());
            }
            return Ok(());
        }
    }
    Err(Error::NotFound)
}

fn check_refusals() -> Result<()> {
    let bad = Some(Error::BadArgument);
    let ram = device::allocate_dma(1)?.physical();
    for physical in [0, 0x10_0000, ram, 0xFEC0_0000, 0xFEE0_0FFF, 1 << 52, u64::MAX] {
        assert_eq!(device::map(physical, 1).err(), bad, "{physical:#x}");
    }
    assert_eq!(device::map(0xFEBF_F000, 4097).err(), bad, "it runs into the I/O APIC");
    assert_eq!(pci::find(VGA.0, VGA.1)?.map_bar(0).err(), bad, "the framebuffer");
    for size in [0, MAX_DEVICE_BYTES as usize + 1, usize::MAX] {
        assert_eq!(device::map(0xE000_0000, size).err(), bad, "{size}");
        assert_eq!(device::allocate_dma(size).err(), bad, "{size}");
    }
    for line in [1, 2, 3, 4, 12, 16, 255] {
        assert_eq!(device::wait_for_irq(line, LONG).err(), bad, "{line}");
    }
    let result = super::attempt(Syscall::DmaAllocate as u64, [4096, 0, 0, 0, 0]);
    assert_eq!(result, Err(Error::BadAddress));
    Ok(())
}

/// Checks new DMA memory, and leaves it dirty for the next program.
fn dirty_dma() -> Result<()> {
    let memory = device::allocate_dma(1 << 20)?;
    assert!(memory.physical() % 4096 == 0 && memory.physical() + (1 << 20) <= 1 << 32);
    for offset in (0..memory.size()).step_by(8) {
        assert_eq!(memory.read::<u64>(offset), 0);
        memory.write(offset, u64::MAX);
    }
    Ok(())
}
