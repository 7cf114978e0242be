//! The processor's features, and halting it.

use core::arch::x86_64::{__cpuid, __cpuid_count, _rdtsc};

use x86_64::{
    instructions::{hlt, interrupts},
    registers::{
        control::{Cr0, Cr0Flags, Cr4, Cr4Flags},
        model_specific::{Efer, EferFlags},
    },
    structures::paging::PageTableFlags,
};

/// Turns on SSE for programs, and each protection that the processor has.
pub(super) fn init() {
    #[allow(unused_unsafe, reason = "`cpuid` is a safe function only in newer Rust")]
    // SAFETY: every x86-64 processor has `cpuid`.
    let (leaf_7, extended) =
        unsafe { ((__cpuid(0).eax >= 7).then(|| __cpuid_count(7, 0)), __cpuid(0x8000_0001)) };
    let mut protections = Cr4Flags::empty();
    if let Some(leaf) = leaf_7 {
        protections.set(Cr4Flags::SUPERVISOR_MODE_EXECUTION_PROTECTION, leaf.ebx & 1 << 7 != 0);
        protections.set(Cr4Flags::SUPERVISOR_MODE_ACCESS_PREVENTION, leaf.ebx & 1 << 20 != 0);
        protections.set(Cr4Flags::USER_MODE_INSTRUCTION_PREVENTION, leaf.ecx & 1 << 2 != 0);
    }
    // SAFETY: the kernel uses no floating point, never touches a program's addresses, and writes
    // only to writable pages. State that `fxsave` does not cover stays switched off.
    unsafe {
        Cr0::update(|flags| {
            flags.remove(Cr0Flags::EMULATE_COPROCESSOR | Cr0Flags::TASK_SWITCHED);
            flags.insert(
                Cr0Flags::MONITOR_COPROCESSOR | Cr0Flags::NUMERIC_ERROR | Cr0Flags::WRITE_PROTECT,
            );
        });
        Cr4::update(|flags| {
            flags.remove(Cr4Flags::OSXSAVE | Cr4Flags::FSGSBASE);
            flags.insert(Cr4Flags::OSFXSR | Cr4Flags::OSXMMEXCPT_ENABLE | protections);
        });
        Efer::update(|flags| {
            flags.remove(EferFlags::SYSTEM_CALL_EXTENSIONS);
            flags.set(EferFlags::NO_EXECUTE_ENABLE, extended.edx & 1 << 20 != 0);
        });
    }
}

/// The flag that keeps a page from being run, where the processor has one.
pub(super) fn no_execute() -> PageTableFlags {
    if Efer::read().contains(EferFlags::NO_EXECUTE_ENABLE) {
        PageTableFlags::NO_EXECUTE
    } else {
        PageTableFlags::empty()
    }
}

/// Whether it runs under QEMU's emulation or under KVM.
pub fn is_qemu_or_kvm() -> bool {
    #[allow(unused_unsafe, reason = "`cpuid` is a safe function only in newer Rust")]
    // SAFETY: every x86-64 processor has `cpuid`.
    let (features, vendor) = unsafe { (__cpuid(1), __cpuid(0x4000_0000)) };
    let has_hypervisor = features.ecx & 1 << 31 != 0;
    has_hypervisor && matches!(&vendor.ebx.to_le_bytes(), b"TCGT" | b"KVMK")
}

/// The time-stamp counter.
pub fn timestamp() -> u64 {
    // SAFETY: every x86-64 processor has `rdtsc`, and it touches no memory.
    unsafe { _rdtsc() }
}

/// Halts for good.
pub fn stop() -> ! {
    interrupts::disable();
    loop {
        hlt();
    }
}
