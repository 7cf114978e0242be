//! A driver for QEMU's `edu` device (`docs/specs/edu` in QEMU's sources): registers, an interrupt
//! and DMA. Run it with `gx exec apps/drivers --bin edu --device edu`.
#![no_std]
#![no_main]

#[cfg(test)]
#[macro_use]
extern crate gx_test;

use gx_app::{
    Error, Result,
    device::{self, Memory, pci},
    println,
    time::Duration,
};

gx_app::entry!(main);

const FACTORIAL: usize = 0x08;
const STATUS: usize = 0x20;
const IRQ_STATUS: usize = 0x24;
const IRQ_ACKNOWLEDGE: usize = 0x64;
const DMA_SOURCE: usize = 0x80;
const DMA_TARGET: usize = 0x88;
const DMA_COUNT: usize = 0x90;
const DMA_COMMAND: usize = 0x98;

const IRQ_AFTER_FACTORIAL: u32 = 0x80;
const DMA_START_WITH_IRQ: u64 = 0b101;
const DMA_TO_RAM: u64 = 0b010;
/// The address of the device's own buffer, for its DMA engine.
const BUFFER: u64 = 0x4_0000;

struct Edu {
    registers: Memory,
    irq: u8,
}

impl Edu {
    fn find() -> Result<Self> {
        let mut device = pci::find(0x1234, 0x11E8)?;
        device.enable_dma();
        Ok(Self { registers: device.map_bar(0)?, irq: device.irq().ok_or(Error::NotFound)? })
    }

    fn factorial(&self, number: u32) -> Result<u32> {
        self.registers.write(STATUS, IRQ_AFTER_FACTORIAL);
        self.registers.write(FACTORIAL, number);
        self.wait()?;
        Ok(self.registers.read(FACTORIAL))
    }

    /// Copies `size` bytes between two physical addresses, through the device.
    fn copy(&self, source: u64, target: u64, size: u64) -> Result<()> {
        for (from, to, direction) in [(source, BUFFER, 0), (BUFFER, target, DMA_TO_RAM)] {
            self.registers.write(DMA_SOURCE, from);
            self.registers.write(DMA_TARGET, to);
            self.registers.write(DMA_COUNT, size);
            self.registers.write(DMA_COMMAND, DMA_START_WITH_IRQ | direction);
            self.wait()?;
        }
        Ok(())
    }

    /// Waits for the device's interrupt, and quietens it.
    fn wait(&self) -> Result<()> {
        loop {
            assert!(device::wait_for_irq(self.irq, Duration::from_secs(30))?, "no interrupt came");
            // The line may be shared.
            if let causes @ 1.. = self.registers.read::<u32>(IRQ_STATUS) {
                self.registers.write(IRQ_ACKNOWLEDGE, causes);
                return Ok(());
            }
        }
    }
}

fn main() -> Result<()> {
    let edu = Edu::find()?;
    println!("10! = {}", edu.factorial(10)?);
    let (source, target) = (device::allocate_dma(8)?, device::allocate_dma(8)?);
    source.write(0, 0xC0FFEE_u64);
    edu.copy(source.physical(), target.physical(), 8)?;
    println!("DMA gave {:#x}", target.read::<u64>(0));
    Ok(())
}

#[test]
#[device("edu")]
fn each_factorial_interrupts() -> Result<()> {
    let edu = Edu::find()?;
    assert_eq!([edu.factorial(5)?, edu.factorial(12)?], [120, 479_001_600]);
    Ok(())
}

// The device takes a tenth of a second for each transfer.
#[test]
#[device("edu")]
#[virtual_time]
fn dma_goes_both_ways() -> Result<()> {
    let (source, target) = (device::allocate_dma(256)?, device::allocate_dma(256)?);
    for offset in 0..256 {
        source.write(offset, !(offset as u8));
    }
    Edu::find()?.copy(source.physical(), target.physical(), 256)?;
    assert!((0..256).all(|offset| target.read::<u8>(offset) == !(offset as u8)));
    Ok(())
}

#[test]
#[device("edu")]
#[virtual_time]
fn dma_reaches_the_heap_the_stack_and_statics() -> Result<()> {
    static ONES: [u8; 8192] = [1; _];
    let (edu, address) = (Edu::find()?, device::physical_address::<[u8]>);
    // An earlier block, so that the heap grows after its first use for DMA.
    let early = vec![7_u8; 100];
    address(&early[..])?;
    let (mut stack, mut heap) = ([0_u8; 8192], vec![0_u8; 1 << 20]);

    // Only the starts are looked up, and among them the transfers cross pages of each buffer.
    let (from, by, to) = (address(&ONES)?, address(&raw mut stack)?, address(&raw mut heap[..])?);
    for offset in (0..8192).step_by(2048) {
        edu.copy(from + offset, by + offset, 2048)?;
        edu.copy(by + offset, to + (1 << 20) - 8192 + offset, 2048)?;
    }
    assert!(stack == ONES && heap.ends_with(&ONES) && early == [7; 100]);
    assert_eq!(device::physical_address(core::ptr::null::<u8>()), Err(Error::BadAddress));
    Ok(())
}

#[test]
#[hardware]
fn it_is_not_found_where_it_is_not() {
    assert_eq!(Edu::find().err(), Some(Error::NotFound));
}
