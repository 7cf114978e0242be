//! Starts an EFI application as the firmware's boot manager would, and tells the host how it ends.
//!
//! OVMF runs this, as QEMU's `-kernel`, before it has looked at any disk. So a machine that is
//! saved while the launcher waits can go on with any application.

use core::{arch::global_asm, ffi::c_void, mem::transmute, ptr::null_mut, slice};

use gx_link::{
    BOOT_DISK_SLOT,
    launcher::{GO_FILE, LOADED, OPTIONS_FILE, PORT, READY, REFUSED, RETURNED, SHUT_DOWN},
};
use r_efi::{
    efi::{self, BootServices, Guid, Handle, RuntimeServices, Status, SystemTable},
    protocols::{device_path, loaded_image, pci_io, simple_file_system},
};
use x86_64::instructions::{hlt, interrupts, port::Port};

use crate::fw_cfg::{self, Directory};

global_asm!(
    include_str!("hook.s"),
    shutdown = const efi::RESET_SHUTDOWN,
    report = const u64::from_le_bytes(SHUT_DOWN),
    port = const PORT,
);

unsafe extern "C" {
    static hook_start: u8;
    static hook_reset: u8;
    static hook_remove: u8;
    static hook_end: u8;
}

const APPLICATION: &[u8] = b"\\EFI\\BOOT\\BOOTX64.EFI\0";
/// In a device path, what follows the node of the PCI root: the node of the boot volume's controller.
const CONTROLLER: (usize, [u8; 6]) = (12, [1, 1, 6, 0, 0, BOOT_DISK_SLOT]);
const END_OF_PATH: [u8; 4] = [device_path::TYPE_END, 0xFF, 4, 0];

/// Entered from `efi.s`.
///
/// # Safety
/// The arguments must be those that the firmware gives an application.
pub unsafe extern "efiapi" fn main(launcher: Handle, system: *mut SystemTable) -> ! {
    // SAFETY: the caller vouches for the table.
    let (firmware, runtime) =
        unsafe { (Firmware(&*(*system).boot_services), (*system).runtime_services) };
    firmware.hide_own_volume(launcher);
    wait_for_host();
    firmware.connect_devices();
    match firmware.load(launcher, runtime) {
        // SAFETY: the image is loaded, and its exit data is not asked for.
        Ok(image) => report(
            RETURNED,
            unsafe { (firmware.0.start_image)(image, &mut 0, null_mut()) }.as_usize(),
        ),
        Err(status) => report(REFUSED, status.as_usize()),
    }
    loop {
        interrupts::disable();
        hlt();
    }
}

fn report(what: [u8; 8], value: usize) {
    write(PORT, [what, value.to_le_bytes()].as_flattened());
}

fn write(port: u16, bytes: &[u8]) {
    // SAFETY: both ports only pass bytes to the host.
    bytes.iter().for_each(|&byte| unsafe { Port::new(port).write(byte) });
}

/// With interrupts off, so that no timer of the firmware runs in a machine that is being saved.
fn wait_for_host() {
    interrupts::without_interrupts(|| {
        report(READY, 0);
        let Some((item, _)) = Directory::read().find(GO_FILE.as_bytes()) else { return };
        let mut go = 0_u8;
        while go == 0 {
            // SAFETY: that is the variable's own byte.
            unsafe { fw_cfg::read(item, (&raw mut go).expose_provenance() as u64, 1) };
        }
    });
}

fn check(status: Status) -> Result<(), Status> {
    if status.is_error() { Err(status) } else { Ok(()) }
}

struct Firmware(&'static BootServices);

impl Firmware {
    /// The handles that have `protocol`.
    fn handles(&self, mut protocol: Guid) -> &'static [Handle] {
        let (mut count, mut handles) = (0, null_mut());
        // SAFETY: on success the firmware has allocated that many handles, and they are never freed.
        unsafe {
            let locate = self.0.locate_handle_buffer;
            let status =
                locate(efi::BY_PROTOCOL, &mut protocol, null_mut(), &mut count, &mut handles);
            if status.is_error() { &[] } else { slice::from_raw_parts(handles, count) }
        }
    }

    fn protocol<T>(&self, handle: Handle, mut protocol: Guid) -> Result<*mut T, Status> {
        let mut interface: *mut c_void = null_mut();
        // SAFETY: the firmware checks the handle, and writes only the pointer.
        check(unsafe { (self.0.handle_protocol)(handle, &mut protocol, &mut interface) })?;
        Ok(interface.cast())
    }

    /// A handle's device path, without the node that ends it.
    fn path(&self, handle: Handle) -> &'static [u8] {
        let Ok(start) = self.protocol::<u8>(handle, device_path::PROTOCOL_GUID) else { return &[] };
        let mut length = 0;
        // SAFETY: each node starts with its type, its subtype and its length, and the last is an end.
        unsafe {
            while *start.add(length) != device_path::TYPE_END {
                length += usize::from(start.add(length + 2).cast::<u16>().read_unaligned());
            }
            slice::from_raw_parts(start, length)
        }
    }

    /// OVMF shows `-kernel` as a file system, which an application would take for its own.
    fn hide_own_volume(&self, launcher: Handle) -> Option<()> {
        let own =
            self.protocol::<loaded_image::Protocol>(launcher, loaded_image::PROTOCOL_GUID).ok()?;
        // SAFETY: that is this protocol's type.
        let volume = unsafe { (*own).device_handle };
        for mut protocol in [simple_file_system::PROTOCOL_GUID, device_path::PROTOCOL_GUID] {
            let interface = self.protocol(volume, protocol).ok()?;
            // SAFETY: the launcher has been loaded, so nothing reads from there any more.
            let _ =
                unsafe { (self.0.uninstall_protocol_interface)(volume, &mut protocol, interface) };
        }
        Some(())
    }

    /// Starts the drivers of all PCI devices, and of what is attached to those.
    fn connect_devices(&self) {
        for &device in self.handles(pci_io::PROTOCOL_GUID) {
            // SAFETY: the other arguments are optional. A device may well have no driver.
            let _ =
                unsafe { (self.0.connect_controller)(device, null_mut(), null_mut(), true.into()) };
        }
    }

    /// Loads the application from the boot volume, ready to start.
    fn load(&self, launcher: Handle, runtime: *mut RuntimeServices) -> Result<Handle, Status> {
        let mut volumes =
            self.handles(simple_file_system::PROTOCOL_GUID).iter().map(|&volume| self.path(volume));
        let is_ours = |path: &&[u8]| {
            path.get(CONTROLLER.0..).is_some_and(|rest| rest.starts_with(&CONTROLLER.1))
        };
        let volume = volumes.find(is_ours).ok_or(Status::NO_MEDIA)?;
        let node = [
            device_path::TYPE_MEDIA,
            device_path::Media::SUBTYPE_FILE_PATH,
            4 + 2 * APPLICATION.len() as u8,
            0,
        ];
        let name = APPLICATION.iter().flat_map(|&letter| [letter, 0]);
        let mut path = [0_u8; 256];
        let bytes = volume.iter().copied().chain(node).chain(name).chain(END_OF_PATH);
        path.iter_mut().zip(bytes).for_each(|(place, byte)| *place = byte);

        let mut image = null_mut();
        // SAFETY: the path is whole, and no buffer is given.
        check(unsafe {
            (self.0.load_image)(
                true.into(),
                launcher,
                path.as_mut_ptr().cast(),
                null_mut(),
                0,
                &mut image,
            )
        })?;
        // SAFETY: that is this protocol's type, and nothing else uses the image yet.
        let loaded = unsafe {
            &mut *self.protocol::<loaded_image::Protocol>(image, loaded_image::PROTOCOL_GUID)?
        };
        if let Some((item, size @ 1..)) = Directory::read().find(OPTIONS_FILE.as_bytes()) {
            // SAFETY: the options are read into a new allocation of their size.
            unsafe {
                check((self.0.allocate_pool)(
                    efi::LOADER_DATA,
                    size as usize,
                    &mut loaded.load_options,
                ))?;
                fw_cfg::read(item, loaded.load_options.expose_provenance() as u64, size);
            }
            loaded.load_options_size = size;
        }
        self.hook_reset(runtime)?;
        report(LOADED, loaded.image_base.addr());
        // The host drops what COM1 carries up to the boot manager's line.
        write(0x3F8, b"BdsDxe: starting the application\r\n");
        Ok(image)
    }

    /// Puts `hook.s` in front of ResetSystem.
    fn hook_reset(&self, runtime: *mut RuntimeServices) -> Result<(), Status> {
        let (start, mut address) = (&raw const hook_start, 0);
        // SAFETY: the hook is copied to a new page, and its entries take what their callers pass.
        // The firmware does not use its table meanwhile.
        unsafe {
            check((self.0.allocate_pages)(
                efi::ALLOCATE_ANY_PAGES,
                efi::RUNTIME_SERVICES_CODE,
                1,
                &mut address,
            ))?;
            let copy = |label: *const u8| (address as *mut u8).add(label.addr() - start.addr());
            start.copy_to_nonoverlapping(copy(start), (&raw const hook_end).addr() - start.addr());
            let slot = &raw mut (*runtime).reset_system;
            copy(start).cast::<[usize; 2]>().write([slot.expose_provenance(), *slot as usize]);
            *slot = transmute::<*mut u8, efi::RuntimeResetSystem>(copy(&raw const hook_reset));

            let header = &raw mut (*runtime).hdr;
            (*header).crc32 = 0;
            check((self.0.calculate_crc32)(
                header.cast(),
                (*header).header_size as usize,
                &raw mut (*header).crc32,
            ))?;
            let remove = transmute::<*mut u8, efi::EventNotify>(copy(&raw const hook_remove));
            let kind = efi::EVT_SIGNAL_VIRTUAL_ADDRESS_CHANGE;
            check((self.0.create_event)(
                kind,
                efi::TPL_NOTIFY,
                Some(remove),
                null_mut(),
                &mut null_mut(),
            ))
        }
    }
}
