//! Asks a sensor for its temperature over a UART, with a timeout and retries. The `uart_16550` crate
//! is the driver, and `sensor.gxt` plays the sensor.
#![no_std]
#![no_main]

use gx_app::{
    alloc::{string::String, vec::Vec},
    device, println,
    time::{self, Duration},
};
use uart_16550::{Config, Uart16550, backend::PioBackend, spec::registers::IER};

gx_app::entry!(main);

const PORT: u16 = 0x3E8;
const IRQ: u8 = 5;
const TIMEOUT: Duration = Duration::from_secs(60);
const MAX_TRIES: u32 = 3;

fn main() -> Result<(), &'static str> {
    // SAFETY: the step `uart` puts a 16550 there, and nothing else drives it.
    let mut uart = unsafe { Uart16550::new_port(PORT) }.map_err(|_| "bad port")?;
    uart.init(Config { interrupts: IER::DATA_READY, ..Config::default() })
        .map_err(|_| "no UART")?;

    let start = time::uptime();
    for attempt in 1..=MAX_TRIES {
        uart.send_bytes_exact(b"TEMP?\r");
        let answer = read_line(&mut uart, time::uptime() + TIMEOUT);
        if let Some(degrees) = answer.as_deref().and_then(|line| line.strip_prefix("TEMP=")) {
            let seconds = (time::uptime() - start).as_secs();
            println!("{degrees} degrees, at try {attempt}, after {seconds} s");
            return Ok(());
        }
    }
    Err("the sensor does not answer")
}

/// The bytes before the next CR, if that comes by `deadline`.
fn read_line(uart: &mut Uart16550<PioBackend>, deadline: Duration) -> Option<String> {
    let mut line: Vec<u8> = Vec::new();
    loop {
        match uart.try_receive_byte() {
            Ok(b'\r') => return String::from_utf8(line).ok(),
            Ok(byte) => line.push(byte),
            Err(_) => {
                let left = deadline.checked_sub(time::uptime())?;
                device::wait_for_irq(IRQ, left).ok()?;
            }
        }
    }
}
