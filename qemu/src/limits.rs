//! What a machine can be, and is unless told otherwise. Sizes of memory and disks are in MiB.

use std::{ops::RangeInclusive, time::Duration};

/// The kernel keeps all of a disk's files in memory.
pub const DISK: RangeInclusive<u32> = 1..=1024;
pub const DEFAULT_DISK: u32 = 32;

/// What the kernel needs beside the ramdisk.
pub const MIN_MEMORY: u32 = 32;
pub const MAX_MEMORY: u32 = 64 << 10;
/// Beside what the ramdisk and the disk need.
pub const DEFAULT_MEMORY: u32 = 256;
/// The same for a test with the checks of the heap, which make a small block three times as large.
pub const CHECKED_MEMORY: u32 = 3 * DEFAULT_MEMORY;

/// As many as QEMU's `pc` takes.
pub const MAX_CPUS: u32 = 255;

pub const MIN_SCREEN: [u16; 2] = [320, 200];
pub const MAX_SCREEN: [u16; 2] = [2560, 1600];

/// It is the only size that the BIOS bootloader picks.
pub const DEFAULT_SCREEN: [u16; 2] = [1280, 720];
pub const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// The notches of one turn of the wheel.
pub const MAX_NOTCHES: u32 = 1000;
/// The bytes of a decoded PNG picture.
pub const MAX_PICTURE: usize = 256 << 20;
/// The drive of a block device that a user adds.
pub const SCRATCH: RangeInclusive<u64> = 1..=64 << 10;
pub const DEFAULT_SCRATCH: u64 = 16;
/// The bytes from the UART that are kept until a `receive` matches.
pub const MAX_RECEIVED: usize = 16 << 20;
/// A boot by BIOS or UEFI in virtual time, where the firmware spins through each of its delays.
pub const SLOW_BOOT_TIMEOUT: Duration = Duration::from_secs(300);
/// How many machines that have booted OVMF are kept in the cache.
pub const MAX_SAVED_MACHINES: usize = 8;
/// The bytes that a command may print, where they are kept rather than passed on.
pub const MAX_OUTPUT: usize = 256 << 20;
/// The bytes that are read ahead of the `Machine`. Beyond them the guest has to wait.
pub const MAX_BACKLOG: usize = 16 << 20;
/// How long the kernel gets after a timeout to say what its programs are doing.
pub const INSPECTION_TIMEOUT: Duration = Duration::from_secs(2);
/// The bytes of kernel and ramdisk for a BIOS boot. Its bootloader takes a FAT16 volume of 32 MiB for FAT32.
pub const MAX_BIOS_FILES: u64 = 29 << 20;
/// How long another kernel is watched after a test's last step.
pub const GRACE_PERIOD: Duration = Duration::from_secs(1);
/// How long input for another kernel waits for that to print, after a direct boot and after firmware.
/// Setting a UART up throws away what it has received.
pub const INPUT_DELAY: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(10)];
