//! The whole system on the host, without ring 3. The `console` fuzz target includes this file too.

use std::{
    cell::{Cell, RefCell},
    collections::VecDeque,
    rc::Rc,
    sync::LazyLock,
    time::Duration,
};

use gx_desktop::{Frame, PixelOrder};
use gx_fs::{DateTime, DosTime};
use gx_link::{Decoder, Message, Report, Request};
use gx_platform::{Devices, InputEvent, Memory, Platform, Process, reserve::OutOfMemory};
use gx_shell::{System, Turn};
use gxlib_core::Editor;
use mxbox_core::jit::Executor;

const FILES: [(&str, &[u8]); 8] = [
    ("empty.asm", b""),
    ("seven.asm", b"MOVI R1 7\nPRINT R1\nHALT\n"),
    ("main.asm", b"#include seven.asm\n"),
    ("spin.asm", b"PRINT R0\nagain:\nJMP again\n"),
    ("Programs/tasks.asm", include_bytes!("../../../../apps/ramdisk/Programs/tasks.asm")),
    ("Programs/notepad.gui", include_bytes!("../../../../apps/ramdisk/Programs/notepad.gui")),
    ("Programs/oven.gxm", include_bytes!("../../../../gxm-core/tests/cases/oven-twice.gxm")),
    ("odd.gxl", include_bytes!("../../../../gxlib-core/tests/cases/odd.gxl")),
];

static RAMDISK: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut editor = Editor::new();
    for (path, bytes) in FILES {
        editor.add(path, bytes.len() as u64, DosTime::UNKNOWN, bytes).unwrap();
    }
    editor.finish().unwrap().to_vec(&[])
});

/// A machine whose time passes only by being read.
#[derive(Default)]
struct FakePlatform(Cell<Duration>);

impl Platform for FakePlatform {
    fn uptime(&self) -> Duration {
        self.0.replace(self.0.get() + Duration::from_millis(2))
    }

    fn date(&self) -> DateTime {
        DateTime { year: 2001, month: 2, day: 3, hour: 4, minute: 5, second: 6 }
    }

    fn memory(&self) -> Memory {
        Memory::default()
    }

    fn fill_random(&mut self, bytes: &mut [u8]) {
        bytes.fill(4);
    }

    fn new_process(&mut self) -> Result<Box<dyn Process>, OutOfMemory> {
        Err(OutOfMemory)
    }

    fn new_executor(&mut self) -> Option<Box<dyn Executor>> {
        None
    }
}

#[derive(Default)]
pub struct Wires {
    pub events: VecDeque<InputEvent>,
    pub serial: Vec<u8>,
    pub reports: Vec<Report>,
    decoder: Decoder,
}

struct Ports(Rc<RefCell<Wires>>);

impl Devices for Ports {
    fn next_event(&mut self) -> Option<InputEvent> {
        self.0.borrow_mut().events.pop_front()
    }

    fn write_serial(&mut self, bytes: &[u8]) {
        self.0.borrow_mut().serial.extend(bytes);
    }

    fn write_link(&mut self, bytes: &[u8]) {
        let Wires { reports, decoder, .. } = &mut *self.0.borrow_mut();
        reports.extend(
            bytes.iter().filter_map(|&byte| decoder.push(byte)).map(Result::<Report, _>::unwrap),
        );
    }
}

pub struct Rig {
    system: System<'static>,
    pub wires: Rc<RefCell<Wires>>,
}

impl Rig {
    pub fn new() -> Self {
        let wires = Rc::new(RefCell::new(Wires::default()));
        let (width, height, order) = (320, 200, PixelOrder::Bgr);
        let nowhere = Frame { bytes: &mut [], width, height, stride: width, pixel_size: 4, order };
        let (platform, ports) = (Box::new(FakePlatform::default()), Box::new(Ports(wires.clone())));
        Self { system: System::new(platform, ports, nowhere, Some(&RAMDISK)), wires }
    }

    /// Takes turns until the system rests or has had a few, and returns the last.
    pub fn event(&mut self, events: impl IntoIterator<Item = InputEvent>) -> Turn {
        self.wires.borrow_mut().events.extend(events);
        (0..8).map(|_| self.system.turn()).find(|turn| *turn != Turn::Busy).unwrap_or(Turn::Busy)
    }

    /// What the system reports in answer.
    pub fn request(&mut self, request: Request) -> Vec<Report> {
        self.wires.borrow_mut().reports.clear();
        self.event(request.encode().into_iter().map(InputEvent::Link));
        self.wires.borrow_mut().reports.split_off(0)
    }
}
