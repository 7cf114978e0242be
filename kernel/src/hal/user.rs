//! Runs a program in ring 3.

use core::{arch::asm, ops::Range};

use gx_platform::{
    Access, BadAddress, DeviceError, Process, Registers, Trap, Width, reserve::OutOfMemory,
};
use x86_64::{
    VirtAddr,
    instructions::interrupts::without_interrupts,
    registers::{control::Cr2, rflags::RFlags},
    structures::paging::PageTableFlags,
};

use super::{
    address_space::{AddressSpace, DEVICE},
    claims::Claims,
    gdt, grant, traps,
};

/// The flags that a program may choose.
const OWN_FLAGS: RFlags = RFlags::CARRY_FLAG
    .union(RFlags::PARITY_FLAG)
    .union(RFlags::AUXILIARY_CARRY_FLAG)
    .union(RFlags::ZERO_FLAG)
    .union(RFlags::SIGN_FLAG)
    .union(RFlags::TRAP_FLAG)
    .union(RFlags::DIRECTION_FLAG)
    .union(RFlags::OVERFLOW_FLAG)
    .union(RFlags::ALIGNMENT_CHECK)
    .union(RFlags::ID);

/// The x87 and SSE registers, as `fxsave` stores them.
#[repr(C, align(16))]
struct FloatState([u8; 512]);

impl FloatState {
    /// The state that the System V ABI promises: empty, rounding to nearest, exceptions masked.
    fn new() -> Self {
        let mut bytes = [0; 512];
        bytes[..2].copy_from_slice(&0x037F_u16.to_le_bytes());
        bytes[24..28].copy_from_slice(&0x1F80_u32.to_le_bytes());
        Self(bytes)
    }
}

pub struct UserProcess {
    /// It comes first, so that DMA has stopped before any memory is freed.
    claims: Claims,
    space: AddressSpace,
    registers: Registers,
    float: FloatState,
}

impl UserProcess {
    pub fn new() -> Result<Self, OutOfMemory> {
        Ok(Self {
            claims: Claims::new(),
            space: AddressSpace::new()?,
            registers: Registers::default(),
            float: FloatState::new(),
        })
    }
}

impl Process for UserProcess {
    fn map(
        &mut self,
        pages: Range<u64>,
        access: Access,
        contents: &[u8],
    ) -> Result<(), OutOfMemory> {
        self.space.map(pages, access, contents)
    }

    fn read(&self, address: u64, buffer: &mut [u8]) -> Result<(), BadAddress> {
        self.space.read(address, buffer)
    }

    fn write(&mut self, address: u64, bytes: &[u8]) -> Result<(), BadAddress> {
        self.space.write(address, bytes)
    }

    fn registers(&mut self) -> &mut Registers {
        &mut self.registers
    }

    fn map_device(&mut self, address: u64, physical: Range<u64>) -> Result<(), DeviceError> {
        let access = grant::get()?.access_to(&physical)?;
        Ok(self.space.map_physical(address, physical, DEVICE | access)?)
    }

    fn map_dma(&mut self, address: u64, size: u64) -> Result<u64, DeviceError> {
        let (start, flags) = self.claims.allocate_dma(&(address..address + size))?;
        self.space.map_physical(address, start..start + size, flags | PageTableFlags::WRITABLE)?;
        Ok(start)
    }

    fn pin(&mut self, pages: Range<u64>) -> Result<u64, DeviceError> {
        let (start, flags) = self.claims.allocate_dma(&pages)?;
        self.space.move_pages(pages, start, flags);
        Ok(start)
    }

    fn poll_irq(&mut self, irq: u8) -> Result<bool, DeviceError> {
        self.claims.poll_irq(irq)
    }

    fn port_io(&mut self, port: u16, width: Width, value: Option<u32>) -> Result<u32, DeviceError> {
        self.claims.port_io(port, width, value)
    }

    fn resume(&mut self) -> Trap {
        let Self { space, registers, float, .. } = self;
        // Returning to such an address would fault in the kernel rather than in the program.
        if VirtAddr::try_new(registers.rip).is_err() {
            return Trap::Exception { vector: traps::GENERAL_PROTECTION, code: 0, address: 0 };
        }
        (registers.cs, registers.ss) = (gdt::USER_CODE.0.into(), gdt::USER_DATA.0.into());
        registers.rflags = registers.rflags & OWN_FLAGS.bits() | RFlags::INTERRUPT_FLAG.bits();
        space.activate();
        gdt::clear_data_segments();

        without_interrupts(|| {
            // SAFETY: the registers were made fit for ring 3 above, and `float` holds only what
            // `new` or `fxsave` put there. The kernel itself never uses those registers.
            unsafe {
                asm!("fxrstor64 [{}]", in(reg) &raw const *float, options(nostack, readonly));
                *registers = *traps::enter_user(registers);
                asm!("fxsave64 [{}]", in(reg) &raw mut *float, options(nostack));
            }
            match registers.vector as u8 {
                traps::SYSCALL_VECTOR => Trap::Syscall,
                vector if traps::handle_interrupt(vector) => Trap::Preempted,
                vector => {
                    Trap::Exception { vector, code: registers.error_code, address: Cr2::read_raw() }
                }
            }
        })
    }
}
