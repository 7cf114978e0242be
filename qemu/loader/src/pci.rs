//! Sets up PCI as firmware does: numbers the buses, places the BARs and routes the interrupts.

use core::ops::Range;

use gx_link::plan::FRAMEBUFFER;
use x86_64::instructions::port::Port;

const COMMAND: u8 = 0x04;
const HEADER_TYPE: u8 = 0x0C;
const FIRST_BAR: u8 = 0x10;
const INTERRUPT: u8 = 0x3C;
const DECODE: u32 = 0b011;
const BUS_MASTER: u32 = 0b100;

/// The registers of a bridge to another bus.
const BUS_NUMBERS: u8 = 0x18;
const IO_WINDOW: u8 = 0x1C;
const MEMORY_WINDOW: u8 = 0x20;
const PREFETCHABLE_WINDOW: u8 = 0x24;
const IO_WINDOW_GRAIN: u64 = 4 << 10;
const MEMORY_WINDOW_GRAIN: u64 = 1 << 20;

/// The IRQs that the chipset's interrupt lines are given, four at a time.
const IRQS: [u8; 4] = [10, 10, 11, 11];
const ROUTES: u32 = u32::from_le_bytes(IRQS);

/// The ISA bridges of QEMU's `pc` and `q35`, each with its vendor and device.
const PIIX3: (Function, u32) = (Function(1 << 11), 0x7000_8086);
const ICH9: (Function, u32) = (Function(31 << 11), 0x2918_8086);
const PIIX4_POWER: Function = Function(1 << 11 | 3 << 8);
/// ACPI's ports, where firmware has them.
const POWER_PORTS: u32 = 0x600 | 1;

/// The vendor and device of QEMU's VGA card, and the size of its memory.
const VGA: u32 = 0x1111_1234;
const VGA_MEMORY: u64 = 16 << 20;

/// The bits of a configuration address that name a bus, a slot and a function.
#[derive(Clone, Copy)]
struct Function(u32);

impl Function {
    fn new(bus: u32, slot: u32, function: u32) -> Self {
        Self(bus << 16 | slot << 11 | function << 8)
    }

    fn select(self, register: u8) -> Port<u32> {
        // SAFETY: this only chooses the register that the data port shows.
        unsafe { Port::new(0xCF8).write(1 << 31 | self.0 | u32::from(register)) };
        Port::new(0xCFC)
    }

    fn read(self, register: u8) -> u32 {
        // SAFETY: reading configuration has no effect.
        unsafe { self.select(register).read() }
    }

    fn write(self, register: u8, value: u32) {
        // SAFETY: devices are placed where no RAM is, and none is made to use DMA.
        unsafe { self.select(register).write(value) }
    }
}

/// What has not been handed out yet.
struct Resources {
    ports: Range<u64>,
    memory: Range<u64>,
    /// For 64-bit BARs that do not fit in `memory`.
    high_memory: Range<u64>,
    last_bus: u32,
    has_screen: bool,
}

/// `ram_end` is the end of all RAM.
pub fn configure(ram_end: u64) {
    // What the first pin of slot 0 leads to.
    let mut first_line = 3;
    if PIIX3.0.read(0) == PIIX3.1 {
        PIIX3.0.write(0x60, ROUTES);
    } else if ICH9.0.read(0) == ICH9.1 {
        ICH9.0.write(0x60, ROUTES);
        ICH9.0.write(0x68, ROUTES);
        first_line = 0;
    }
    let mut resources = Resources {
        ports: 0xC000..0x1_0000,
        // QEMU ends low RAM at 3.5 GiB at the latest. The I/O APIC comes next.
        memory: FRAMEBUFFER + VGA_MEMORY..0xFEC0_0000,
        high_memory: ram_end.max(4 << 30)..1 << 40,
        last_bus: 0,
        has_screen: false,
    };
    resources.configure_bus(0, first_line);
}

/// Switches on what ACPI's tables describe, which QEMU reads to build them, and the RAM at 0xE0000
/// for their root pointer.
pub fn prepare_for_acpi() {
    let enable_ram =
        |pam: u8, shift: u8| Function(0).write(pam, Function(0).read(pam) | 3 << shift);
    if ICH9.0.read(0) == ICH9.1 {
        enable_ram(0x94, 8);
        ICH9.0.write(0x40, POWER_PORTS);
        ICH9.0.write(0x44, 0x80);
        // PCI Express's configuration space, in memory.
        Function(0).write(0x60, 0xB000_0001);
    } else {
        enable_ram(0x5C, 16);
        PIIX4_POWER.write(0x40, POWER_PORTS);
        PIIX4_POWER.write(0x80, 1);
    }
}

impl Resources {
    /// `first_line` is the interrupt line that the first pin of slot 0 leads to.
    fn configure_bus(&mut self, bus: u32, first_line: u32) {
        for slot in 0..32 {
            let first = Function::new(bus, slot, 0);
            if first.read(0) == u32::MAX {
                continue;
            }
            let count = if first.read(HEADER_TYPE) & 1 << 23 == 0 { 1 } else { 8 };
            for function in (0..count).map(|number| Function::new(bus, slot, number)) {
                if function.read(0) != u32::MAX {
                    self.configure_function(function, bus, first_line + slot);
                }
            }
        }
    }

    fn configure_function(&mut self, function: Function, bus: u32, first_line: u32) {
        let is_bridge = function.read(HEADER_TYPE) >> 16 & 0x7F == 1;
        function.write(COMMAND, 0);
        let (mut register, mut command) = (FIRST_BAR, 0);
        while register < FIRST_BAR + if is_bridge { 8 } else { 24 } {
            let (length, is_used) = self.place_bar(function, register, bus == 0);
            command |= if is_used { DECODE } else { 0 };
            register += length;
        }

        let [_, pin, control @ ..] = function.read(INTERRUPT).to_le_bytes();
        if pin != 0 {
            let irq = IRQS[(first_line + u32::from(pin) - 1) as usize % IRQS.len()];
            function.write(INTERRUPT, u32::from_le_bytes([irq, pin, control[0], control[1]]));
        }
        if is_bridge {
            self.configure_bridge(function, bus, first_line);
            command = DECODE | BUS_MASTER;
        }
        function.write(COMMAND, command);
    }

    /// Returns the length of the BAR at `register`, and whether the device uses it.
    fn place_bar(&mut self, function: Function, register: u8, may_be_high: bool) -> (u8, bool) {
        let probe = |register: u8| {
            function.write(register, u32::MAX);
            u64::from(function.read(register))
        };
        let low = probe(register);
        let (is_io, is_wide) = (low & 1 == 1, low & 0b111 == 0b100);
        let mask = match (is_io, is_wide) {
            (true, _) => low & !0b11,
            (_, true) => probe(register + 4) << 32 | low & !0xF,
            _ => low & !0xF,
        };
        if mask == 0 {
            return (4, false);
        }
        let size: u64 = 1 << mask.trailing_zeros();
        // A whole page for each, so that a program can map one device without another.
        let address = if register == FIRST_BAR
            && size <= VGA_MEMORY
            && function.read(0) == VGA
            && !self.has_screen
        {
            self.has_screen = true;
            Some(FRAMEBUFFER)
        } else if is_io {
            take(&mut self.ports, size)
        } else {
            take(&mut self.memory, size.max(4096))
        };
        let address = address
            .or_else(|| take(&mut self.high_memory, size).filter(|_| is_wide && may_be_high))
            .expect("the PCI devices need more addresses than there are");
        function.write(register, address as u32);
        if is_wide {
            function.write(register + 4, (address >> 32) as u32);
        }
        (if is_wide { 8 } else { 4 }, true)
    }

    fn configure_bridge(&mut self, bridge: Function, bus: u32, first_line: u32) {
        self.last_bus += 1;
        let secondary = self.last_bus;
        bridge.write(BUS_NUMBERS, 0xFF << 16 | secondary << 8 | bus);
        let (first_port, start) = self.align_windows();
        self.configure_bus(secondary, first_line);
        let (end_port, end) = self.align_windows();

        // A window that ends before it starts is closed.
        bridge.write(BUS_NUMBERS, self.last_bus << 16 | secondary << 8 | bus);
        bridge.write(IO_WINDOW, (end_port - 1) & 0xF000 | first_port >> 8 & 0xF0);
        bridge.write(MEMORY_WINDOW, (end - 1) & 0xFFF0_0000 | start >> 16);
        bridge.write(PREFETCHABLE_WINDOW, 0xFFF0);
    }

    /// Moves on to where a bridge's windows can start or end, and returns that port and address.
    fn align_windows(&mut self) -> (u32, u32) {
        self.ports.start = self.ports.start.next_multiple_of(IO_WINDOW_GRAIN);
        self.memory.start = self.memory.start.next_multiple_of(MEMORY_WINDOW_GRAIN);
        (self.ports.start as u32, self.memory.start as u32)
    }
}

/// Takes `size` from the start of `free`, aligned to that size.
fn take(free: &mut Range<u64>, size: u64) -> Option<u64> {
    let start = free.start.next_multiple_of(size);
    free.start = start.checked_add(size).filter(|&end| end <= free.end)?;
    Some(start)
}
