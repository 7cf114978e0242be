//! The two serial ports. They interrupt when bytes arrive; sending waits for room.

use spin::mutex::SpinMutex;
use uart_16550::{BaudRate, Config, Uart16550, backend::PioBackend, spec::registers::IER};
use x86_64::instructions::interrupts::without_interrupts;

use crate::hal::ports::{self, ComPort};

/// The console's and the link's, where the machine has them.
static UARTS: SpinMutex<[Option<Uart16550<PioBackend>>; 2]> = SpinMutex::new([None, None]);

pub fn init() {
    let config = Config {
        interrupts: IER::DATA_READY,
        baud_rate: BaudRate::Baud115200,
        ..Config::default()
    };
    *UARTS.lock() = [ComPort::Console, ComPort::Link].map(|port| {
        let mut uart = ports::uart(port);
        uart.init(config.clone()).ok().map(|()| uart)
    });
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
