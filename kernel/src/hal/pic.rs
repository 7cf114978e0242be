//! The two 8259 interrupt controllers, through which every device's IRQ comes.

use pic8259::ChainedPics;
use spin::mutex::SpinMutex;
use x86_64::instructions::interrupts::without_interrupts;

/// The vector of IRQ 0. The others follow it.
pub(super) const FIRST_VECTOR: u8 = 32;
pub(super) const IRQ_COUNT: u8 = 16;
/// The second controller interrupts through this line of the first.
const CASCADE_IRQ: u8 = 2;

// SAFETY: the vectors from `FIRST_VECTOR` on are not the processor's own.
static PICS: SpinMutex<ChainedPics> =
    SpinMutex::new(unsafe { ChainedPics::new_contiguous(FIRST_VECTOR) });

/// Lets `irqs` interrupt, and no others.
pub fn init(irqs: &[u8]) {
    let enabled = irqs.iter().fold(1_u16 << CASCADE_IRQ, |bits, irq| bits | 1 << irq);
    let [low, high] = (!enabled).to_le_bytes();
    // SAFETY: every IRQ has a stub.
    without_interrupts(|| unsafe {
        let mut pics = PICS.lock();
        pics.initialize();
        pics.write_masks(low, high);
    });
}

/// The IRQ that has this vector.
pub(super) fn irq_of(vector: u8) -> Option<u8> {
    vector.checked_sub(FIRST_VECTOR).filter(|&irq| irq < IRQ_COUNT)
}

/// Ends the interrupt that is in service. After a spurious one none is, since handlers do not nest,
/// and this does no harm.
pub(super) fn end_of_interrupt(irq: u8) {
    // SAFETY: see above.
    unsafe { PICS.lock().notify_end_of_interrupt(FIRST_VECTOR + irq) };
}
