//! The two 8259 interrupt controllers, through which every device's IRQ comes.
//!
//! An IRQ that is not the kernel's is masked when it fires, since only its driver can quieten the
//! device, and that runs later. The controller remembers one that comes meanwhile.

use pic8259::ChainedPics;
use spin::mutex::SpinMutex;
use x86_64::instructions::interrupts::without_interrupts;

/// The vector of IRQ 0. The others follow it.
pub(super) const FIRST_VECTOR: u8 = 32;
pub(super) const IRQ_COUNT: u8 = 16;
/// The second controller interrupts through this line of the first.
const CASCADE_IRQ: u8 = 2;

struct Controllers {
    pics: ChainedPics,
    /// A bit for each IRQ of the kernel's, and for each that is unmasked.
    kept: u16,
    unmasked: u16,
    /// How often each of the other IRQs has fired.
    counts: [u32; IRQ_COUNT as usize],
    /// Whether one has, since [`take_fired`].
    has_fired: bool,
}

static CONTROLLERS: SpinMutex<Controllers> = SpinMutex::new(Controllers {
    // SAFETY: the vectors from `FIRST_VECTOR` on are not the processor's own.
    pics: unsafe { ChainedPics::new_contiguous(FIRST_VECTOR) },
    kept: 0,
    unmasked: 0,
    counts: [0; _],
    has_fired: false,
});

impl Controllers {
    fn set_unmasked(&mut self, unmasked: u16) {
        self.unmasked = unmasked;
        let [low, high] = (!unmasked).to_le_bytes();
        // SAFETY: every IRQ has a stub.
        unsafe { self.pics.write_masks(low, high) };
    }
}

fn with<T>(work: impl FnOnce(&mut Controllers) -> T) -> T {
    without_interrupts(|| work(&mut CONTROLLERS.lock()))
}

/// Keeps `irqs` for the kernel, and masks the others.
pub fn init(irqs: &[u8]) {
    with(|controllers| {
        // SAFETY: every IRQ has a stub.
        unsafe { controllers.pics.initialize() };
        controllers.kept = irqs.iter().fold(1 << CASCADE_IRQ, |bits, irq| bits | 1 << irq);
        controllers.set_unmasked(controllers.kept);
    });
}

/// Handles `vector` if it is an IRQ's, and says whether it was. `on_irq` gets the kernel's.
pub(super) fn handle(vector: u8, on_irq: impl FnOnce()) -> bool {
    let Some(irq) = vector.checked_sub(FIRST_VECTOR).filter(|&irq| irq < IRQ_COUNT) else {
        return false;
    };
    let mut controllers = CONTROLLERS.lock();
    let Controllers { kept, unmasked, .. } = *controllers;
    if kept & 1 << irq != 0 {
        on_irq();
    } else if unmasked & 1 << irq != 0 {
        controllers.set_unmasked(unmasked & !(1 << irq));
        controllers.counts[usize::from(irq)] = controllers.counts[usize::from(irq)].wrapping_add(1);
        controllers.has_fired = true;
    }
    // SAFETY: this is the interrupt in service. After a spurious one nothing else is, since
    // handlers do not nest, so its acknowledgement does no harm.
    unsafe { controllers.pics.notify_end_of_interrupt(vector) };
    true
}

/// Whether `irq` exists and is not the kernel's.
pub(super) fn is_free(irq: u8) -> bool {
    irq < IRQ_COUNT && with(|controllers| controllers.kept & 1 << irq == 0)
}

pub(super) fn counts() -> [u32; IRQ_COUNT as usize] {
    with(|controllers| controllers.counts)
}

/// Unmasks `irq` if its count is still `seen`, and returns its count.
pub(super) fn unmask_unless_fired(irq: u8, seen: u32) -> u32 {
    with(|controllers| {
        if controllers.counts[usize::from(irq)] == seen && controllers.unmasked & 1 << irq == 0 {
            controllers.set_unmasked(controllers.unmasked | 1 << irq);
        }
    });
    // One that was pending has come in between.
    counts()[usize::from(irq)]
}

/// Whether a program's IRQ has fired since the last call.
pub fn take_fired() -> bool {
    with(|controllers| core::mem::take(&mut controllers.has_fired))
}
