//! The two serial ports. They interrupt when bytes arrive; sending waits for room.

use spin::mutex::SpinMutex;
use uart_16550::{
    BaudRate, Config, Uart16550,
    backend::PioBackend,
    spec::registers::{IER, LSR},
};
use x86_64::instructions::interrupts::without_interrupts;

use crate::hal::ports::{self, ComPort};

/// The console's and the link's, where the machine has them.
static UARTS: SpinMutex<[Option<Uart16550<PioBackend>>; 2]> = SpinMutex::new([None, None]);

pub fn init() {
    *UARTS.lock() = ComPort::ALL.map(start);
}

fn start(port: ComPort) -> Option<Uart16550<PioBackend>> {
    let mut uart = ports::uart(port);
    if uart.check_present() && uart.ready_to_receive().is_ok() {
        // Someone has typed ahead, and `init` would throw that away. The port evidently works.
        uart.enable_interrupts(IER::DATA_READY);
        return Some(uart);
    }
    let config = Config {
        interrupts: IER::DATA_READY,
        baud_rate: BaudRate::Baud115200,
        ..Config::default()
    };
    uart.init(config).ok().map(|()| uart)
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
    // A FIFO's worth at a time, with interrupts let in between.
    while !bytes.is_empty()
        && let Some(sent) = with(port, |uart| uart.send_bytes(bytes))
    {
        bytes = &bytes[sent..];
    }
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
