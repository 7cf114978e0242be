//! The link to the host: a UART, and for long frames a port of a virtio console.
//!
//! The port is number 1, since QEMU drops what port 0 sends while the host is slow to read. The
//! driver crate knows only port 0, so this works its queues itself (virtio 1.2, section 5.3).

use alloc::{vec, vec::Vec};

use gx_link::{BULK_SLOT, Message, Report};
use spin::mutex::SpinMutex;
use virtio_drivers::{
    Result,
    queue::VirtQueue,
    transport::{DeviceStatus, DeviceType, Transport, pci::PciTransport},
};

use super::serial;
use crate::hal::{
    ports::ComPort,
    virtio::{self, Dma},
};

/// Setting the port up takes about as long as this many bytes do on the UART.
const BYTES_BEFORE_SET_UP: usize = 1024;
/// A shorter frame is no quicker through the port than its announcement.
const MIN_BULK_FRAME: usize = 32;

const MULTIPORT: u64 = 1 << 1;
const VERSION_1: u64 = 1 << 32;
const CONTROL_QUEUE: u16 = 3;
const RECEIVE_QUEUE: u16 = 4;
const TRANSMIT_QUEUE: u16 = 5;
/// The control events `DEVICE_READY`, `PORT_READY` and `PORT_OPEN`.
const OPENING: [u8; 3] = [0, 3, 6];

/// No interrupt handler uses it.
static STATE: SpinMutex<State> = SpinMutex::new(State { sent: 0, port: None });

struct State {
    sent: usize,
    /// `None` until it is first wanted, and then the port if the machine has one.
    port: Option<Option<Port>>,
}

struct Port {
    transport: PciTransport,
    receive: VirtQueue<Dma, 2>,
    transmit: VirtQueue<Dma, 2>,
    _control: VirtQueue<Dma, 2>,
}

/// Returns once the host's socket has taken all of `frame`, so a crash loses none of it.
pub fn send(frame: &[u8]) {
    let mut state = STATE.lock();
    state.sent = state.sent.saturating_add(frame.len());
    if frame.len() >= MIN_BULK_FRAME
        && state.sent >= BYTES_BEFORE_SET_UP
        && let Some(Port { transport, transmit, .. }) = state.port.get_or_insert_with(Port::find)
    {
        serial::send(ComPort::Link, &Report::Bulk(frame.len() as u32).encode());
        transmit.add_notify_wait_pop(&[frame], &mut [], transport).expect("the queue is empty");
    } else {
        serial::send(ComPort::Link, frame);
    }
}

/// Waits for a frame that the host has announced.
pub fn receive_bulk(length: usize) -> Option<Vec<u8>> {
    let mut state = STATE.lock();
    let Port { transport, receive, .. } = state.port.get_or_insert_with(Port::find).as_mut()?;
    let (mut frame, mut filled) = (vec![0; length], 0);
    while filled < length {
        let rest = &mut frame[filled..];
        filled += receive.add_notify_wait_pop(&[], &mut [rest], transport).ok()? as usize;
    }
    Some(frame)
}

impl Port {
    fn find() -> Option<Self> {
        Self::open(virtio::transport(BULK_SLOT, DeviceType::Console)?.ok()?).ok()
    }

    fn open(mut transport: PciTransport) -> Result<Self> {
        let known = DeviceStatus::ACKNOWLEDGE | DeviceStatus::DRIVER;
        transport.set_status(DeviceStatus::empty());
        transport.set_status(known);
        transport.write_driver_features(MULTIPORT | VERSION_1);
        transport.set_status(known | DeviceStatus::FEATURES_OK);
        let mut queue = |index: u16| VirtQueue::new(&mut transport, index, false, false);
        let (mut control, receive, transmit) =
            (queue(CONTROL_QUEUE)?, queue(RECEIVE_QUEUE)?, queue(TRANSMIT_QUEUE)?);
        transport.finish_init();
        for event in OPENING {
            // The port's number, the event and its value.
            let message = [1, 0, 0, 0, event, 0, 1, 0];
            control.add_notify_wait_pop(&[&message], &mut [], &mut transport)?;
        }
        Ok(Self { transport, receive, transmit, _control: control })
    }
}
