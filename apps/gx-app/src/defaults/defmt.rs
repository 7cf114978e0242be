//! The logger of `defmt`. Only the host has the format strings, so a frame goes to the error stream
//! as a record that the host decodes; see [`DEFMT_RECORD`].

use crate::{
    abi::{DEFMT_RECORD, NAME_BYTES, WRITE_CHUNK},
    console::Stream,
    local::Local,
    sys,
};

/// A record must fit one write. What does not is left out.
struct Record {
    bytes: [u8; WRITE_CHUNK],
    used: usize,
}

static RECORD: Local<Record> = Local::new(Record { bytes: [0; _], used: 0 });

impl Record {
    fn push(&mut self, bytes: &[u8]) {
        // The last byte is kept for the newline.
        if let Some(free) =
            self.bytes[..WRITE_CHUNK - 1].get_mut(self.used..self.used + bytes.len())
        {
            free.copy_from_slice(bytes);
            self.used += bytes.len();
        }
    }
}

#[unsafe(no_mangle)]
fn gx_defmt_acquire() {
    let mut arguments = [0; NAME_BYTES];
    let _ = sys::arguments(&mut arguments);
    let mut record = RECORD.borrow_mut();
    record.used = 0;
    record.push(DEFMT_RECORD.as_bytes());
    record.push(arguments.split(|&byte| byte == 0).next().unwrap_or_default());
    record.push(b" ");
}

#[unsafe(no_mangle)]
fn gx_defmt_write(bytes: &[u8]) {
    let mut record = RECORD.borrow_mut();
    for byte in bytes {
        record.push(&[byte >> 4, byte & 15].map(|digit| b"0123456789abcdef"[usize::from(digit)]));
    }
}

#[unsafe(no_mangle)]
fn gx_defmt_release() {
    let Record { bytes, used } = &mut *RECORD.borrow_mut();
    bytes[*used] = b'\n';
    Stream::Errors.write(&bytes[..=*used]);
}

#[unsafe(no_mangle)]
fn gx_defmt_panic() -> ! {
    panic!("a defmt macro has panicked, with the message above")
}
