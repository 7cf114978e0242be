//! Memory for translated code, which is writable or executable but never both.
//!
//! The code runs where it lies on the heap, so that it has no second mapping through which it could
//! be written. Sealing it splits the large page that it is in; unsealing joins that up again.

use alloc::alloc::{Layout, alloc, dealloc};
use core::ptr::NonNull;

use mxbox_core::jit::{Code, CodeId, Executor, JitCall, NativeCall};
use x86_64::{
    VirtAddr,
    instructions::tlb,
    structures::paging::{
        PageTable, PageTableFlags as Flags, PhysFrame, page_table::PageTableEntry,
    },
};

use super::{
    address_space::{kernel_root, table},
    cpu,
    frames::{self, PAGE},
};

/// Sealed pages of the heap.
struct Sealed {
    start: NonNull<u8>,
    layout: Layout,
}

impl Sealed {
    fn new(bytes: &[u8]) -> Option<Self> {
        let layout =
            Layout::from_size_align(bytes.len().max(1), PAGE as usize).ok()?.pad_to_align();
        // SAFETY: the size is not zero.
        let sealed = Self { start: NonNull::new(unsafe { alloc(layout) })?, layout };
        // SAFETY: the block is ours, and long enough.
        unsafe { sealed.start.as_ptr().copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        sealed.pages().try_for_each(|page| set_flags(page, Flags::PRESENT))?;
        Some(sealed)
    }

    fn pages(&self) -> impl Iterator<Item = VirtAddr> + use<> {
        let start = VirtAddr::from_ptr(self.start.as_ptr());
        (0..self.layout.size() as u64 / PAGE).map(move |index| start + index * PAGE)
    }
}

impl Drop for Sealed {
    fn drop(&mut self) {
        // This fails only for a page that was never sealed.
        for page in self.pages() {
            set_flags(page, ordinary()).unwrap_or_default();
        }
        // SAFETY: the block is ours and writable again. Clearing it makes an emulator forget the
        // code, which would otherwise slow every later write to these pages.
        unsafe {
            core::hint::black_box(self.start).write_bytes(0, self.layout.size());
            dealloc(core::hint::black_box(self.start).as_ptr(), self.layout);
        }
    }
}

/// The flags of the heap's pages.
fn ordinary() -> Flags {
    Flags::PRESENT | Flags::WRITABLE | cpu::no_execute()
}

/// The entry for the 2 MiB around a heap address. Loaders map the heap with such pages.
fn directory_entry(address: VirtAddr) -> Option<&'static mut PageTableEntry> {
    // SAFETY: there is one thread, and each table is let go before the next is taken.
    let below = |frame: PhysFrame| unsafe { table(frame) };
    let pointers = below(kernel_root())[address.p4_index()].frame().ok()?;
    let directory = below(pointers)[address.p3_index()].frame().ok()?;
    Some(&mut below(directory)[address.p2_index()])
}

/// Changes what may be done with one page of the heap. Fails if there is no frame for a table.
fn set_flags(page: VirtAddr, flags: Flags) -> Option<()> {
    let entry = directory_entry(page)?;
    if entry.flags().contains(Flags::HUGE_PAGE) {
        let frame = frames::allocate()?;
        // SAFETY: the frame is fresh, and it is made to map just what the large page did.
        let small: &mut PageTable = unsafe { table(frame) };
        for (piece, index) in small.iter_mut().zip(0_u64..) {
            piece.set_addr(entry.addr() + index * PAGE, ordinary());
        }
        entry.set_frame(frame, Flags::PRESENT | Flags::WRITABLE);
    }
    let frame = entry.frame().ok()?;
    // SAFETY: this table was made above, now or earlier, and only this function uses it.
    let small = unsafe { table(frame) };
    small[page.p1_index()].set_flags(flags);

    let is_whole_again =
        flags == ordinary() && small.iter().all(|piece| piece.flags().contains(Flags::WRITABLE));
    if is_whole_again {
        entry.set_addr(small[0].addr(), ordinary() | Flags::HUGE_PAGE);
    }
    tlb::flush_all();
    if is_whole_again {
        // SAFETY: nothing leads to the table any more.
        unsafe { frames::free(frame) };
    }
    Some(())
}

/// One machine's translated code.
#[derive(Default)]
pub struct CodeMemory(Option<(CodeId, Sealed)>);

impl Executor for CodeMemory {
    fn install(&mut self, code: &Code) -> bool {
        self.0 = None;
        self.0 = Sealed::new(code.bytes()).map(|sealed| (code.id(), sealed));
        self.0.is_some()
    }

    fn enter(&mut self, call: JitCall<'_>) -> u64 {
        let (id, sealed) = self.0.as_ref().expect("code is installed before it is entered");
        let NativeCall { function, machine, target, state, .. } =
            call.bind(*id, sealed.start.as_ptr()).expect("the call is for the installed code");
        // SAFETY: only the JIT can make a `Code` and a `JitCall`, and `bind` has checked that they
        // belong together. The code is such a function, and touches nothing but the machine that
        // the call has borrowed. The SSE registers hold nothing: the kernel does not use them, and
        // a program's are saved whenever it stops.
        unsafe {
            core::mem::transmute::<*const u8, extern "sysv64" fn(u64, u64, u64) -> u64>(function)(
                machine, target, state,
            )
        }
    }
}

#[cfg(feature = "tests")]
fn call(code: *const u8) {
    // SAFETY: the tests pass a `ret`, or something that is meant to fault.
    unsafe { core::arch::asm!("call {}", in(reg) code) }
}

#[cfg(feature = "tests")]
kernel_tests! {
    fn sealed_code_runs_and_gives_everything_back() {
        let before = (frames::usage(), super::heap::usage());
        let blocks = [3 << 20, 1].map(|size| Sealed::new(&alloc::vec![0xC3; size]).unwrap());
        for block in &blocks {
            call(block.start.as_ptr());
        }
        drop(blocks);
        assert_eq!((frames::usage(), super::heap::usage()), before);
    }

    #[panics = "the call is for the installed code"]
    fn a_call_for_other_code_is_refused() {
        use alloc::{boxed::Box, vec::Vec};
        use mxbox_core::{Machine, asm, jit::Engine};

        /// Claims to install every translation, but keeps the first.
        struct Stale(CodeMemory);

        impl Executor for Stale {
            fn install(&mut self, code: &Code) -> bool {
                self.0.0.is_some() || self.0.install(code)
            }

            fn enter(&mut self, call: JitCall<'_>) -> u64 {
                self.0.enter(call)
            }
        }

        // Drawing for the first time calls for a second translation.
        let source = "again:\nADDI R1 1\nDRAWPX R0 R0\nJMP again";
        let binary = asm::build("draw.asm", source, &mut asm::NoFiles).unwrap().binary;
        let mut machine = Machine::new(&binary.image).unwrap();
        let mut engine = Engine::new(Box::new(Stale(CodeMemory::default())), 0);
        engine.run(&mut machine, 10_000, u64::MAX, &mut Vec::new());
    }

    #[panics = "error code 0x3"]
    fn sealed_code_cannot_be_written() {
        let sealed = Sealed::new(&[0xC3]).unwrap();
        // SAFETY: the write is meant to fault.
        unsafe { sealed.start.write_volatile(0) };
    }

    #[panics = "error code 0x11"]
    fn writable_memory_cannot_be_run() {
        let (freed, _neighbour) = (Sealed::new(&[0xC3]).unwrap(), Sealed::new(&[0xC3]).unwrap());
        let start = freed.start.as_ptr();
        drop(freed);
        call(start);
    }
}
