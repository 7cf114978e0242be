//! Tests `Map`, `SetHandler` and `Alarm`.

use core::sync::atomic::{AtomicU64, Ordering::Relaxed};

use gx_app::{
    Error,
    abi::{
        Syscall,
        handler::{ALARM, Context, PAGE_FAULT},
    },
};

use crate::attempt;

const PAGE: u64 = 4096;

fn map(address: u64, size: u64) -> gx_app::Result<u64> {
    attempt(Syscall::Map as u64, [address, size, 0, 0, 0])
}

fn set_handler(handler: extern "sysv64" fn(&mut Context, u64)) {
    attempt(Syscall::SetHandler as u64, [handler as usize as u64, 0, 0, 0, 0]).unwrap();
}

gx_app::tests! {
    fn only_free_pages_below_the_heap_can_be_mapped() {
        assert_eq!(map(0x20_0000, PAGE + 1), Ok(0x20_0000));
        let taken_or_outside = [0x1F_F000, 0x20_1000, 0x40_0000, 0xF000, 0x30_0001, 0xF_FFFF_F000, !0xFFF];
        for address in taken_or_outside {
            assert_eq!(map(address, 2 * PAGE), Err(Error::BadArgument), "{address:#x}");
        }
        assert_eq!([1 << 35, u64::MAX].map(|size| map(1 << 32, size)), [Err(Error::OutOfMemory); 2]);
    }

    fn a_handler_can_mend_a_fault() {
        extern "sysv64" fn map_on_demand(context: &mut Context, address: u64) {
            assert_eq!(context.vector, PAGE_FAULT);
            map(address / PAGE * PAGE, PAGE).unwrap();
        }
        set_handler(map_on_demand);
        let word = core::ptr::with_exposed_provenance_mut::<u64>(0x1234_5678);
        // SAFETY: the handler maps the page, which nothing else uses.
        let read = unsafe {
            word.write_volatile(7);
            word.read_volatile()
        };
        assert_eq!(read, 7);
    }

    fn an_alarm_interrupts_a_loop_and_its_handler_cannot_gain_privilege() {
        static VECTOR: AtomicU64 = AtomicU64::new(0);
        extern "sysv64" fn ask_for_ring_0(context: &mut Context, _: u64) {
            (context.cs, context.ss, context.rflags) = (8, 16, context.rflags & !0x200 | 0x3000);
            VECTOR.store(context.vector, Relaxed);
        }
        set_handler(ask_for_ring_0);
        attempt(Syscall::Alarm as u64, [1_000_000, 0, 0, 0, 0]).unwrap();
        while VECTOR.load(Relaxed) != ALARM {}
        let (ring, flags): (u64, u64);
        // SAFETY: this only reads two registers.
        unsafe { core::arch::asm!("mov {}, cs", "pushfq", "pop {}", out(reg) ring, out(reg) flags) };
        assert_eq!((ring & 3, flags & 0x3200), (3, 0x200));
    }
}
