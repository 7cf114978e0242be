//! The table of host calls, the interface of guideXOS Server.
//!
//! An app is a folder with a manifest and an ELF file. The ELF file's entry gets a context that
//! points to a table of functions, and each function takes that context first.

mod calls;
mod events;
mod files;
mod windows;

use alloc::{
    format,
    string::{String, ToString},
    vec::Vec,
};

use gx_app::fs;
use gxm_core::{
    elf,
    guidexos::{ElfProgram, Manifest, Permissions},
};

use crate::{
    global::Global,
    handler::{self, Hooks},
    memory, program, sys,
};

/// Why a call failed. It returns the number, or 0 for success.
#[derive(Clone, Copy)]
enum Failure {
    Unimplemented = -1,
    BadArgument = -2,
    Unsupported = -3,
    Failed = -4,
    Denied = -5,
    Timeout = -7,
}

type Outcome = Result<(), Failure>;

struct App {
    /// What its paths start with: empty, or ending in a slash.
    folder: String,
    permissions: Permissions,
    /// What it has passed to `exit`.
    status: Option<i32>,
}

static APP: Global<App> =
    Global::new(App { folder: String::new(), permissions: Permissions::ALL, status: None });

#[repr(C)]
struct Context {
    size: u32,
    version: u32,
    table: *const calls::Table,
    user_data: u64,
}

/// Runs the app whose folder, manifest or ELF file is at `path`, and returns its status. `file` is
/// what is there, unless that is a folder.
pub fn run(path: &str, file: Vec<u8>) -> i32 {
    let loaded = if elf::is_elf(&file) { load_elf_file(path, &file) } else { load_folder(path) };
    let (app, entry) = loaded.unwrap_or_else(|cause| program::fail(cause));
    drop(file);
    APP.replace(app);
    handler::install(Hooks { on_fault: |_, _| false, on_tick: events::on_tick });

    let table = calls::Table::new();
    let size = size_of::<Context>() as u32;
    let mut context = Context { size, version: 0, table: &raw const table, user_data: 0 };
    let result: u64 = memory::call(entry, [(&raw mut context) as u64, 0, 0]);
    APP.borrow().status.unwrap_or(result as i32)
}

fn load_folder(path: &str) -> Result<(App, u64), String> {
    let folder: String = match program::split_path(path) {
        (folder, _) if fs::size(path).is_ok() => folder.into(),
        _ => format!("{path}/"),
    };
    let Manifest { program, permissions, .. } = read_manifest(&folder)?;
    let file: Vec<u8> = fs::read(&format!("{folder}{program}"))
        .map_err(|error| format!("cannot read {program}: {error}"))?;
    let elf = ElfProgram::parse(&file).map_err(|error| format!("{program}: {error}"))?;
    Ok((App { folder, permissions, status: None }, map(&elf)?))
}

/// An ELF file belongs to the manifest above it that names it. Without one it may do anything.
fn load_elf_file(path: &str, file: &[u8]) -> Result<(App, u64), String> {
    let elf = ElfProgram::parse(file).map_err(|error| error.to_string())?;
    let (own_folder, name) = program::split_path(path);
    for depth in 0..=Manifest::MAX_DEPTH {
        let folder: String = format!("{own_folder}{}", "../".repeat(depth));
        if let Ok(manifest) = read_manifest(&folder)
            && manifest.names_program(name, depth)
        {
            return Ok((
                App { folder, permissions: manifest.permissions, status: None },
                map(&elf)?,
            ));
        }
    }
    if elf.defines_gx_main == Some(false) {
        return Err("not an app: its entry is not gx_main, and no app.json names it".into());
    }
    Ok((App { folder: own_folder.into(), permissions: Permissions::ALL, status: None }, map(&elf)?))
}

fn read_manifest(folder: &str) -> Result<Manifest, String> {
    // One byte more than the limit is enough for the parser to refuse it.
    let mut file: Vec<u8> = alloc::vec![0; Manifest::MAX_BYTES + 1];
    let size: usize = fs::read_at(&format!("{folder}{}", Manifest::FILE_NAME), 0, &mut file)
        .map_err(|error| format!("cannot read {}: {error}", Manifest::FILE_NAME))?;
    Manifest::parse(&file[..size]).map_err(|error| error.to_string())
}

/// Returns the entry.
fn map(elf: &ElfProgram<'_>) -> Result<u64, String> {
    for pages in elf.pages() {
        sys::map(pages, true).map_err(|error| format!("cannot map the program: {error}"))?;
    }
    for segment in &elf.segments {
        memory::bytes(segment.addresses.start, segment.data.len()).copy_from_slice(segment.data);
    }
    Ok(elf.entry)
}

/// The address of a result or a buffer, which must not be null.
fn non_null(address: u64) -> Result<u64, Failure> {
    if address == 0 { Err(Failure::BadArgument) } else { Ok(address) }
}

/// The NUL-ended text at `address`, cut at `limit` bytes.
fn read_text(address: u64, limit: usize) -> Result<String, Failure> {
    let length: usize = memory::text_length(non_null(address)?, limit);
    Ok(String::from_utf8_lossy(memory::bytes(address, length)).into())
}
