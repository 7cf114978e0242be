//! Interrupts and exceptions.
//!
//! Every vector's stub builds the same [`Registers`] on the stack. A trap from the kernel calls
//! [`kernel_trap`] and returns. A trap from ring 3 makes [`enter_user`] return, so a program is
//! just a function that the main loop calls, and needs no kernel stack of its own.

use core::{arch::naked_asm, mem::offset_of, sync::atomic::AtomicU64};

use gx_platform::Registers;
use spin::Once;
use x86_64::{
    PrivilegeLevel, VirtAddr,
    registers::control::Cr2,
    structures::idt::{Entry, HandlerFunc, InterruptDescriptorTable},
};

use super::{apic, gdt, pic, stack};

const DEBUG: u8 = 1;
const NON_MASKABLE: u8 = 2;
const BREAKPOINT: u8 = 3;
const DOUBLE_FAULT: u8 = 8;
pub(super) const GENERAL_PROTECTION: u8 = 13;
const PAGE_FAULT: u8 = 14;
/// The vector of `int 0x80`.
pub(super) const SYSCALL_VECTOR: u8 = 0x80;
/// Bytes from one stub to the next.
const STUB_SIZE: u64 = 16;

/// What the kernel does at its own interrupts.
pub struct Handlers {
    pub timer: fn(),
    /// For any IRQ that it keeps.
    pub input: fn(),
}

static HANDLERS: Once<Handlers> = Once::new();
/// The kernel's stack pointer while a program runs.
static KERNEL_STACK: AtomicU64 = AtomicU64::new(0);

pub(super) fn init(handlers: Handlers) {
    static IDT: Once<InterruptDescriptorTable> = Once::new();
    HANDLERS.call_once(|| handlers);

    let mut entries: [Entry<HandlerFunc>; 256] = [Entry::missing(); 256];
    for vector in (0..=apic::SPURIOUS_VECTOR).chain([SYSCALL_VECTOR]) {
        let stub = VirtAddr::from_ptr(stubs as *const ()).align_up(STUB_SIZE)
            + u64::from(vector) * STUB_SIZE;
        // SAFETY: that is the vector's stub, and each stack serves traps that do not nest.
        unsafe {
            let options = entries[usize::from(vector)].set_handler_addr(stub);
            match vector {
                DOUBLE_FAULT => options.set_stack_index(gdt::DOUBLE_FAULT_STACK),
                DEBUG | NON_MASKABLE => options.set_stack_index(gdt::ANY_TIME_STACK),
                BREAKPOINT | SYSCALL_VECTOR => options.set_privilege_level(PrivilegeLevel::Ring3),
                _ => options,
            };
        }
    }
    // SAFETY: the table is these 256 entries. Its named fields differ only in a handler type
    // that stable Rust cannot write, and that the stubs make irrelevant.
    IDT.call_once(|| unsafe { core::mem::transmute(entries) }).load();
}

/// Handles `vector` if it is no fault of the interrupted code, and says whether it was.
pub(super) fn handle_interrupt(vector: u8) -> bool {
    let Some(handlers) = HANDLERS.get() else { return false };
    match vector {
        apic::TIMER_VECTOR => {
            (handlers.timer)();
            apic::end_of_interrupt();
            true
        }
        apic::SPURIOUS_VECTOR | NON_MASKABLE => true,
        _ => pic::handle(vector, handlers.input),
    }
}

extern "C" fn kernel_trap(registers: &Registers) {
    let Registers { vector, error_code, rip, rsp, rbp, .. } = *registers;
    // A program can make its single-step trap arrive here, just after its own `int`.
    if handle_interrupt(vector as u8) || vector as u8 == DEBUG {
        return;
    }
    stack::blame(rip, rsp, rbp);
    match vector as u8 {
        DOUBLE_FAULT => {
            panic!("double fault at {rip:#x}; the stack may have overflowed at {rsp:#x}")
        }
        PAGE_FAULT => {
            panic!("page fault at {rip:#x} on {:#x}, error code {error_code:#x}", Cr2::read_raw())
        }
        _ => panic!("exception {vector} at {rip:#x}, error code {error_code:#x}"),
    }
}

/// A stub for each vector. It pushes an error code if the processor does not, then the vector.
#[unsafe(naked)]
extern "C" fn stubs() {
    naked_asm!(
        ".set vector, 0",
        ".rept {last} + 1",
        "  .balign {size}",
        "  .if vector != 8 && (vector < 10 || vector > 14) && vector != 17 && vector != 21 && vector != 29 && vector != 30",
        "    push 0",
        "  .endif",
        "  push offset vector",
        "  jmp {entry}",
        "  .set vector, vector + 1",
        ".endr",
        last = const SYSCALL_VECTOR,
        size = const STUB_SIZE,
        entry = sym trap_entry,
    )
}

#[unsafe(naked)]
extern "C" fn trap_entry() {
    naked_asm!(
        ".irp register, r15, r14, r13, r12, r11, r10, r9, r8, rbp, rdi, rsi, rdx, rcx, rbx, rax",
        "  push \\register",
        ".endr",
        "mov rdi, rsp",
        "test byte ptr [rsp + {cs}], 3",
        "jnz 2f",
        // The processor aligned the stack, and `Registers` is an even number of words.
        "cld",
        "call {kernel_trap}",
        "jmp {restore}",
        // From ring 3: return from `enter_user`, without the flags that the program chose.
        "2: mov rsp, [rip + {kernel_stack}]",
        "push 2",
        "popfq",
        "mov rax, rdi",
        "pop r15",
        "pop r14",
        "pop r13",
        "pop r12",
        "pop rbp",
        "pop rbx",
        "ret",
        cs = const offset_of!(Registers, cs),
        kernel_trap = sym kernel_trap,
        kernel_stack = sym KERNEL_STACK,
        restore = sym restore,
    )
}

/// Resumes the code whose [`Registers`] the stack pointer points at.
#[unsafe(naked)]
extern "C" fn restore() {
    naked_asm!(
        ".irp register, rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15",
        "  pop \\register",
        ".endr",
        "add rsp, 16",
        "iretq",
    )
}

/// Runs a program until its next trap, and returns its registers, which last until the trap after.
///
/// # Safety
/// Interrupts must be off. `registers` must have ring 3's segments, no I/O privilege and a
/// canonical `rip`.
#[unsafe(naked)]
pub(super) unsafe extern "C" fn enter_user(registers: &Registers) -> *const Registers {
    naked_asm!(
        "push rbx",
        "push rbp",
        "push r12",
        "push r13",
        "push r14",
        "push r15",
        "mov [rip + {kernel_stack}], rsp",
        "mov rsp, rdi",
        "jmp {restore}",
        kernel_stack = sym KERNEL_STACK,
        restore = sym restore,
    )
}

/// Crashes the processor, by faulting when there is no table to handle it with.
#[cfg(feature = "tests")]
pub fn triple_fault() -> ! {
    let none = x86_64::structures::DescriptorTablePointer { limit: 0, base: VirtAddr::zero() };
    // SAFETY: the machine ends here.
    unsafe {
        core::arch::asm!(
        "lidt [{}]",
        "ud2",
        in(reg) &raw const none,
        options(noreturn),
        )
    }
}

#[cfg(feature = "tests")]
kernel_tests! {
    fn interrupts_keep_every_scratch_register() {
        let mut values: [u64; 9] = core::array::from_fn(|index| 0x0123_4567_89AB_CDEF << index);
        let expected = values;
        let [a, b, c, d, e, f, g, h, i] = &mut values;
        // SAFETY: this waits for two timer ticks, and then raises the keyboard's vector.
        unsafe {
            core::arch::asm!(
                "hlt",
                "hlt",
                "int 33",
                inout("rax") *a,
                inout("rcx") *b,
                inout("rdx") *c,
                inout("rsi") *d,
                inout("rdi") *e,
                inout("r8") *f,
                inout("r9") *g,
                inout("r10") *h,
                inout("r11") *i,
            );
        }
        assert_eq!(values, expected);
    }

    #[panics = "on 0x1000, error code 0x0"]
    fn a_page_fault_in_the_kernel_names_its_address() {
        // SAFETY: the read is meant to fault.
        unsafe { (0x1000 as *const u8).read_volatile() };
    }

    #[panics = "double fault"]
    fn a_stack_overflow_is_caught_on_a_stack_of_its_own() {
        // SAFETY: this is meant to run off the stack.
        unsafe { core::arch::asm!("2: call 2b") };
    }
}
