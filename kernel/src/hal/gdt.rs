//! Segments, and the stacks that the processor switches to on a trap.

use core::{
    cell::UnsafeCell,
    mem::offset_of,
    sync::atomic::{AtomicU8, Ordering::Relaxed},
};

use spin::Once;
use x86_64::{
    PrivilegeLevel, VirtAddr,
    instructions::tables::load_tss,
    registers::segmentation::{CS, DS, ES, FS, GS, SS, Segment, SegmentSelector},
    structures::{
        gdt::{Descriptor, GlobalDescriptorTable},
        tss::TaskStateSegment,
    },
};

pub const USER_DATA: SegmentSelector = SegmentSelector::new(1, PrivilegeLevel::Ring3);
pub const USER_CODE: SegmentSelector = SegmentSelector::new(2, PrivilegeLevel::Ring3);
/// A double fault has a stack of its own, because its usual cause is that the kernel's ran out.
pub const DOUBLE_FAULT_STACK: u16 = 0;
/// So have the traps that can arrive while ring 3 is being entered or left.
pub const ANY_TIME_STACK: u16 = 1;

#[repr(align(16))]
struct Stack(UnsafeCell<[u8; 16 << 10]>);

// SAFETY: only the processor uses a stack, and each for one trap at a time.
unsafe impl Sync for Stack {}

/// The task-state segment, with its I/O permission map.
#[repr(C)]
struct Task {
    segment: UnsafeCell<TaskStateSegment>,
    /// A bit for each port, and a byte to end the map.
    denied_ports: [AtomicU8; 8193],
}

// SAFETY: there is one thread, and the processor reads the segment only while ring 3 runs.
unsafe impl Sync for Task {}

static TASK: Task = Task {
    // SAFETY: it holds only integers. All zeros keep it out of the kernel's file.
    segment: UnsafeCell::new(unsafe { core::mem::zeroed() }),
    denied_ports: [const { AtomicU8::new(0) }; _],
};

/// Lets ring 3 use every port but `denied`.
pub(super) fn open_ports_but(denied: impl Iterator<Item = u16>) {
    for port in denied {
        TASK.denied_ports[usize::from(port / 8)].fetch_or(1 << (port % 8), Relaxed);
    }
    TASK.denied_ports[8192].store(0xFF, Relaxed);
    // SAFETY: nothing else refers to the segment, and the map is ready.
    unsafe { (*TASK.segment.get()).iomap_base = offset_of!(Task, denied_ports) as u16 };
}

pub(super) fn init() {
    static STACKS: [Stack; 3] = [const { Stack(UnsafeCell::new([0; _])) }; _];
    static GDT: Once<GlobalDescriptorTable> = Once::new();

    let mut tss = TaskStateSegment::new();
    // Until `open_ports_but`, the map lies past the segment's end, which denies ring 3 every port.
    tss.iomap_base = u16::MAX;
    let [from_user, double_fault, any_time] =
        STACKS.each_ref().map(|stack| VirtAddr::from_ptr(stack.0.get().wrapping_add(1)));
    tss.privilege_stack_table[0] = from_user;
    tss.interrupt_stack_table[usize::from(DOUBLE_FAULT_STACK)] = double_fault;
    tss.interrupt_stack_table[usize::from(ANY_TIME_STACK)] = any_time;

    let mut gdt = GlobalDescriptorTable::new();
    assert_eq!(
        [USER_DATA, USER_CODE],
        [Descriptor::user_data_segment(), Descriptor::user_code_segment()]
            .map(|entry| gdt.append(entry))
    );
    let code = gdt.append(Descriptor::kernel_code_segment());
    // SAFETY: the processor does not use the segment yet, and it is static.
    let descriptor = unsafe {
        TASK.segment.get().write(tss);
        Descriptor::tss_segment_unchecked(TASK.segment.get())
    };
    let Descriptor::SystemSegment(low, high) = descriptor else { unreachable!() };
    let limit = offset_of!(Task, denied_ports) + TASK.denied_ports.len() - 1;
    let task = gdt.append(Descriptor::SystemSegment(low & !0xFFFF | limit as u64, high));
    GDT.call_once(|| gdt).load();
    // SAFETY: both selectors are from the table just loaded, and ring 0 needs no stack segment.
    unsafe {
        CS::set_reg(code);
        SS::set_reg(SegmentSelector::NULL);
        load_tss(task);
    }
    clear_data_segments();
}

/// Leaves nothing of one program in the data segment registers for the next.
pub(super) fn clear_data_segments() {
    if [DS::get_reg(), ES::get_reg(), FS::get_reg(), GS::get_reg()] != [SegmentSelector::NULL; 4] {
        // SAFETY: 64-bit code works with null data segments.
        unsafe {
            DS::set_reg(SegmentSelector::NULL);
            ES::set_reg(SegmentSelector::NULL);
            FS::set_reg(SegmentSelector::NULL);
            GS::set_reg(SegmentSelector::NULL);
        }
    }
}
