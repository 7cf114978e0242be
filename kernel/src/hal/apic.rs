//! The local APIC (Intel SDM, volume 3, chapter "Advanced Programmable Interrupt Controller").

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};

use x86_64::registers::model_specific::{ApicBase, ApicBaseFlags, Msr};

use super::physical;

const BASE: u64 = 0xFEE0_0000;
pub(super) const TIMER_VECTOR: u8 = 0x30;
/// Its low four bits are set, as old processors demand.
pub(super) const SPURIOUS_VECTOR: u8 = 0x3F;

#[derive(Clone, Copy)]
enum Register {
    EndOfInterrupt = 0xB0,
    SpuriousVector = 0xF0,
    Timer = 0x320,
    Lint0 = 0x350,
    InitialCount = 0x380,
    CurrentCount = 0x390,
    Divider = 0x3E0,
}

/// Whether the firmware has left it in x2APIC mode, in which its registers are MSRs.
static IS_X2APIC: AtomicBool = AtomicBool::new(false);

impl Register {
    fn msr(self) -> Option<Msr> {
        IS_X2APIC.load(Relaxed).then(|| Msr::new(0x800 + self as u32 / 16))
    }

    fn read(self) -> u32 {
        // SAFETY: it is the APIC's register, not RAM, and it is read as the APIC's mode demands.
        unsafe {
            match self.msr() {
                Some(msr) => msr.read() as u32,
                None => physical::pointer::<u32>(BASE + self as u64).read_volatile(),
            }
        }
    }

    fn write(self, value: u32) {
        // SAFETY: as in `read`, and every vector that is written to one has a stub.
        unsafe {
            match self.msr() {
                Some(mut msr) => msr.write(value.into()),
                None => physical::pointer::<u32>(BASE + self as u64).write_volatile(value),
            }
        }
    }
}

/// Puts it in virtual-wire mode, in which it passes the 8259's interrupts on. A full BIOS does
/// that, but the direct boot's leaves the line masked.
pub fn init() {
    const ENABLED: u32 = 1 << 8;
    const EXTERNAL_INTERRUPT: u32 = 0b111 << 8;
    const UNDIVIDED: u32 = 0b1011;
    IS_X2APIC.store(ApicBase::read().1.contains(ApicBaseFlags::X2APIC_ENABLE), Relaxed);
    Register::SpuriousVector.write(ENABLED | u32::from(SPURIOUS_VECTOR));
    Register::Lint0.write(EXTERNAL_INTERRUPT);
    Register::Divider.write(UNDIVIDED);
    Register::Timer.write(PERIODIC | u32::from(TIMER_VECTOR));
}

const PERIODIC: u32 = 1 << 17;

/// Has the timer interrupt every so many of its ticks. With 0 it stops.
pub fn set_timer(ticks: u32) {
    Register::InitialCount.write(ticks);
}

/// The timer's period, and what is left of this one, in ticks.
pub fn timer() -> (u32, u32) {
    (Register::InitialCount.read(), Register::CurrentCount.read())
}

pub(super) fn end_of_interrupt() {
    Register::EndOfInterrupt.write(0);
}
