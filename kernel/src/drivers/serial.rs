//! The two serial ports. They interrupt when bytes arrive; sending waits for room.

use spin::mutex::SpinMutex;
use uart_16550::{
    BaudRate, Config, Uart16550,
    backend::PioBackend,
    spec::registers::{IER, LCR, LSR, MCR},
};
use x86_64::instructions::interrupts::without_interrupts;

use crate::hal::ports::{self, BytePort, ComPort};

const EIGHT_DATA_BITS: u8 = 0b11;

/// The console's and the link's, where the machine has them.
static UARTS: SpinMutex<[Option<Uart16550<PioBackend>>; 2]> = SpinMutex::new([None, None]);

pub fn init() {
    let [mut console, mut link] = ComPort::ALL.map(ports::uart);
    set_up_console();
    console.enable_interrupts(IER::DATA_READY);
    let config = Config {
        interrupts: IER::DATA_READY,
        baud_rate: BaudRate::Baud115200,
        ..Config::default()
    };
    *UARTS.lock() =
        [console.check_present().then_some(console), link.init(config).ok().map(|()| link)];
}

/// 115,200 baud and 8N1, with its interrupt let out. The crate would also throw away what the port
/// has received. The host waits for our first frame, but a person may type ahead.
fn set_up_console() {
    BytePort::ConsoleLineControl.write(LCR::DLAB.bits());
    BytePort::ConsoleDivisorLow.write(1);
    BytePort::ConsoleDivisorHigh.write(0);
    BytePort::ConsoleLineControl.write(EIGHT_DATA_BITS);
    BytePort::ConsoleModemControl.write((MCR::DTR | MCR::RTS | MCR::OUT_2_INT_ENABLE).bits());
}

fn with<T>(port: ComPort, work: impl FnOnce(&mut Uart16550<PioBackend>) -> T) -> Option<T> {
    without_interrupts(|| {
        UARTS.lock()[usize::from(matches!(port, ComPort::Link))].as_mut().map(work)
    })
}

pub(super) fn receive(port: ComPort) -> Option<u8> {
    with(port, |uart| uart.try_receive_byte().ok())?
}

pub fn send(port: ComPort, mut bytes: &[u8]) {
    // A piece at a time, with interrupts let in between.
    while !bytes.is_empty()
        && let Some(sent) = with(port, |uart| send_some(port, uart, bytes))
    {
        bytes = &bytes[sent..];
    }
}

/// Sends without the lock, which a panic may have left taken.
pub fn send_in_panic(port: ComPort, mut bytes: &[u8]) {
    while !bytes.is_empty() {
        bytes = &bytes[send_some(port, &mut ports::uart(port), bytes)..];
    }
}

/// The crate takes a port that it has not set up to have its FIFO on, and the console's is off.
fn send_some(port: ComPort, uart: &mut Uart16550<PioBackend>, bytes: &[u8]) -> usize {
    uart.send_bytes(if matches!(port, ComPort::Console) { &bytes[..1] } else { bytes })
}

/// Waits until all that was sent has left. QEMU holds bytes back while its reader is slow, and
/// drops them when it ends. A panic calls this too, so it takes no lock.
pub(super) fn flush() {
    for mut uart in ComPort::ALL.map(ports::uart) {
        while !uart.lsr().contains(LSR::TRANSMITTER_EMPTY) {
            core::hint::spin_loop();
        }
    }
}
