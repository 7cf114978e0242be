//! Writes a planned library.

use std::{
    fs::File,
    io::{BufWriter, Write},
};

use anyhow::{Context, Result, ensure};
use gxlib_core::{Piece, Plan, Source};

use crate::{Contents, FileSource, source::BUFFER};

/// Writes `plan` to `file`. `old` is the library that it was made from, if any. `progress` is told
/// the number of bytes after each piece.
pub fn write(
    plan: &Plan<Contents>,
    old: Option<&FileSource>,
    file: &File,
    progress: &impl Fn(u64),
) -> Result<()> {
    let mut out = BufWriter::with_capacity(BUFFER, file);
    for piece in &plan.pieces {
        match piece {
            Piece::Bytes(bytes) | Piece::New { source: Contents::Bytes(bytes), .. } => {
                out.write_all(bytes)?;
                progress(bytes.len() as u64);
            }
            Piece::Old(range) if range.is_empty() => {}
            Piece::Old(range) => old.context("the plan needs the old library")?.copy(
                range.clone(),
                &mut out,
                progress,
            )?,
            Piece::New { source: Contents::Part(path, start), size } => {
                let whole = FileSource::open(path).with_context(|| path.display().to_string())?;
                whole.copy(*start..start + size, &mut out, progress)?;
            }
            Piece::New { source: Contents::File(path), size } => {
                let member = FileSource::open(path).with_context(|| path.display().to_string())?;
                ensure!(
                    member.size() == *size,
                    "{}: it changed while it was being added",
                    path.display()
                );
                member.copy(0..*size, &mut out, progress)?;
            }
        }
    }
    Ok(out.flush()?)
}
