//! Replaces the records of `defmt` in programs' errors by their messages.

use std::collections::HashMap;

use gxm_core::abi::DEFMT_RECORD;

use crate::{boot::media::Media, diagnose::DefmtTable};

/// The format strings of each program that has logged.
#[derive(Default)]
pub struct DefmtTables(HashMap<String, DefmtTable>);

impl DefmtTables {
    /// A program writes each record at once, so none is split between two calls.
    pub fn decode(&mut self, media: &Media, bytes: &mut Vec<u8>) {
        let marker = DEFMT_RECORD.as_bytes();
        if !bytes.contains(&marker[0]) {
            return;
        }
        let mut decoded: Vec<u8> = Vec::new();
        for line in bytes.split_inclusive(|&byte| byte == b'\n') {
            let start = line.windows(marker.len()).position(|window| window == marker);
            let message =
                start.and_then(|start| self.message(media, &line[start + marker.len()..]));
            match start.zip(message) {
                Some((start, message)) => {
                    decoded.extend([&line[..start], message.as_bytes(), b"\n"].concat())
                }
                None => decoded.extend(line),
            }
        }
        *bytes = decoded;
    }

    fn message(&mut self, media: &Media, record: &[u8]) -> Option<String> {
        let (path, digits) = str::from_utf8(record).ok()?.strip_suffix('\n')?.rsplit_once(' ')?;
        let byte = |at: usize| u8::from_str_radix(digits.get(at..at + 2)?, 16).ok();
        let frame: Vec<u8> = (0..digits.len()).step_by(2).map(byte).collect::<Option<_>>()?;
        let name = path.rsplit('/').next()?;
        let program =
            media.programs.iter().rfind(|program| program.name.eq_ignore_ascii_case(name));
        let Some(elf) = program.and_then(|program| program.elf.as_ref()) else {
            return Some(format!("(a message of defmt, which needs the ELF file of {path})"));
        };
        let table = self.0.entry(name.into()).or_insert_with(|| DefmtTable::new(elf));
        Some(
            table
                .decode(&frame)
                .unwrap_or("(a message of defmt that is too long or damaged)".into()),
        )
    }
}
