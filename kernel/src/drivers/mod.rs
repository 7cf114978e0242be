//! The devices. Interrupt handlers only move bytes into a queue: they never allocate or print.

pub mod block;
pub mod clock;
mod link;
pub mod power;
mod ps2;
pub mod random;
pub mod rtc;
pub mod screen;
pub mod serial;
mod vmmouse;

use alloc::vec::Vec;

use gx_platform::{Devices, InputEvent};
use spin::mutex::SpinMutex;
use x86_64::instructions::interrupts::{self, without_interrupts};

use crate::hal::{apic, pic, ports::ComPort, traps::Handlers};

const KEYBOARD_IRQ: u8 = 1;
const LINK_IRQ: u8 = 3;
const CONSOLE_IRQ: u8 = 4;
const MOUSE_IRQ: u8 = 12;

/// Shared with interrupt handlers, so the main loop locks it only with interrupts off.
static INPUT: SpinMutex<Input> = SpinMutex::new(Input {
    queue: heapless::Deque::new(),
    mouse: ps2::Mouse::Plain,
    backed_up: true,
});

struct Input {
    queue: heapless::Deque<InputEvent, 512>,
    mouse: ps2::Mouse,
    /// A device may still hold bytes for which the queue had no room. It raises no new
    /// interrupt until they are read.
    backed_up: bool,
}

impl Input {
    /// Empties every device, whichever one interrupted. Keys and clicks that were sent before a
    /// host's request are thus always queued by the time that request has been read.
    fn collect(&mut self) {
        self.backed_up = true;
        while !self.queue.is_full() {
            let event = ps2::receive(self.mouse)
                .or_else(|| serial::receive(ComPort::Console).map(InputEvent::Serial))
                .or_else(|| serial::receive(ComPort::Link).map(InputEvent::Link));
            let Some(event) = event else { return self.backed_up = false };
            self.queue.extend([event]);
        }
    }
}

/// Starts the timer, keyboard and mouse, and lets interrupts in.
pub fn init() -> clock::Clock {
    INPUT.lock().mouse = ps2::init();
    apic::init();
    let clock = clock::Clock::start();
    pic::init(&[KEYBOARD_IRQ, LINK_IRQ, CONSOLE_IRQ, MOUSE_IRQ]);
    interrupts::enable();
    clock
}

pub const HANDLERS: Handlers =
    Handlers { timer: clock::on_timer, input: || INPUT.lock().collect() };

/// Whether an input event is waiting, or a program's IRQ has just come. Interrupts must be off.
pub fn has_event() -> bool {
    pic::take_fired() || !INPUT.lock().queue.is_empty()
}

pub struct Drivers;

impl Devices for Drivers {
    fn next_event(&mut self) -> Option<InputEvent> {
        without_interrupts(|| {
            let mut input = INPUT.lock();
            if input.backed_up && input.queue.is_empty() {
                input.collect();
            }
            input.queue.pop_front()
        })
    }

    fn write_serial(&mut self, bytes: &[u8]) {
        serial::send(ComPort::Console, bytes);
    }

    fn write_link(&mut self, bytes: &[u8]) {
        link::send(bytes);
    }

    fn read_bulk(&mut self, length: usize) -> Option<Vec<u8>> {
        link::receive_bulk(length)
    }
}
