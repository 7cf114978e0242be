//! The I/O ports that the drivers use. None of these devices can touch memory, which is what
//! makes reading and writing them safe.

use core::arch::asm;

use uart_16550::{Uart16550, backend::PioBackend};
use x86_64::instructions::port::Port;

/// A port that is one byte wide.
#[derive(Clone, Copy)]
#[repr(u16)]
pub enum BytePort {
    /// A bit that stops each of the first four channels of ISA DMA.
    IsaDmaMasks = 0x0F,
    IsaDmaMasksHigh = 0xDE,
    TimerChannel0 = 0x40,
    TimerMode = 0x43,
    Ps2Data = 0x60,
    /// Status when read, a command when written.
    Ps2Control = 0x64,
    RtcIndex = 0x70,
    RtcData = 0x71,
    /// The low byte of COM1's divisor, while its line control says so.
    ConsoleDivisorLow = 0x3F8,
    ConsoleDivisorHigh = 0x3F9,
    ConsoleLineControl = 0x3FB,
    ConsoleModemControl = 0x3FC,
    /// A bit for each of the IRQs from 8 on that is level-triggered.
    LevelTriggersHigh = 0x4D1,
    QemuExit = gx_link::EXIT_PORT,
}

impl BytePort {
    pub fn read(self) -> u8 {
        // SAFETY: see the module's comment.
        unsafe { Port::new(self as u16).read() }
    }

    pub fn write(self, value: u8) {
        // SAFETY: see the module's comment.
        unsafe { Port::new(self as u16).write(value) }
    }
}

/// Asks for ACPI soft-off at the places where SeaBIOS and OVMF put the control register.
pub fn acpi_power_off() {
    const SLEEP_ENABLE: u16 = 1 << 13;
    for port in [0x604, 0xB004] {
        // SAFETY: see the module's comment.
        unsafe { Port::new(port).write(SLEEP_ENABLE) }
    }
}

/// The serial ports.
#[derive(Clone, Copy)]
pub enum ComPort {
    /// COM1.
    Console = 0x3F8,
    /// COM2.
    Link = 0x2F8,
}

impl ComPort {
    pub const ALL: [Self; 2] = [Self::Console, Self::Link];
}

pub fn uart(port: ComPort) -> Uart16550<PioBackend> {
    // SAFETY: a UART is there. Two users of it could garble its text, but nothing worse.
    unsafe { Uart16550::new_port(port as u16) }.expect("its eight registers fit the port space")
}

/// The pointer commands of the VMware back door, which QEMU also has.
#[derive(Clone, Copy)]
pub enum Backdoor {
    Data = 39,
    Status = 40,
    Command = 41,
}

/// The registers in which the back door answers.
pub struct Reply {
    pub eax: u32,
    pub ebx: u32,
    pub ecx: u32,
    pub edx: u32,
}

impl Backdoor {
    /// Without a back door, `eax` is all ones.
    pub fn call(self, argument: u32) -> Reply {
        const MAGIC: u32 = 0x564D_5868;
        const PORT: u32 = 0x5658;
        let (mut eax, mut rbx, mut ecx, mut edx) = (MAGIC, u64::from(argument), self as u32, PORT);
        // SAFETY: these commands change only the six registers named. QEMU writes back the low
        // halves of `rsi` and `rdi` even though it uses neither. LLVM reserves `rbx`, hence `xchg`.
        unsafe {
            asm!(
                "xchg {rbx}, rbx",
                "in eax, dx",
                "xchg {rbx}, rbx",
                rbx = inout(reg) rbx,
                inout("eax") eax,
                inout("ecx") ecx,
                inout("edx") edx,
                out("rsi") _,
                out("rdi") _,
                options(nomem, nostack),
            );
        }
        Reply { eax, ebx: rbx as u32, ecx, edx }
    }
}
