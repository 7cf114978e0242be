//! Sorts the files that are named on the command line, and what they hold, into the corpora.

use std::{
    env, fs,
    hash::{DefaultHasher, Hasher},
    path::{Path, PathBuf},
};

use gx_fuzz::Memory;
use gx_link::{Message, Report, Request};
use gxlib_core::{Library, disk::Disk, pcx::Picture};
use gxm_core::{elf, text};
use mxbox_core::{Binary, asm};

fn add(target: &str, bytes: &[u8]) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    let mut hasher = DefaultHasher::new();
    hasher.write(bytes);
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join(format!("{:016x}", hasher.finish())), bytes).unwrap();
}

/// Adds a binary without the zeros that fill its 64 KiB, which would waste most mutations.
fn add_binary(binary: &Binary<'_>) {
    let (file, image) = (binary.to_bytes().unwrap(), binary.used_image());
    let (length, labels) = ((image.len() as u16).to_le_bytes(), &file[9 + (1 << 16)..]);
    add("mxbi", &[&file[..4], &length, &file[6..9], image, labels].concat());
    add("engines", &[&[0; 8], image].concat());
}

/// Adds the smallest disk that holds `library`.
fn add_disk(library: &[u8]) {
    let mut device = Memory(vec![0; Disk::device_size(library.len() as u32) as usize]);
    Disk::format(&mut device, library).unwrap();
    add("disk", &device.0);
}

fn main() {
    add("frames", &[Request::Run("ls".into()).encode(), Report::Done(0).encode()].concat());
    for path in env::args_os().skip(1).map(PathBuf::from) {
        let file = &fs::read(&path).unwrap_or_else(|error| panic!("{path:?}: {error}"))[..];
        match path.extension().and_then(|extension| extension.to_str()).unwrap_or_default() {
            "gxm" | "mue" => add("gxm", file),
            "gui" | "txt" => add("script", file),
            "obj" => add("mxbo", file),
            "bin" => add_binary(&Binary::parse(file).unwrap()),
            "gxt" => add("gxt", file),
            "asm" => {
                add("asm", file);
                if let Ok(linked) = asm::build("seed.asm", &text::decode(file), &mut asm::NoFiles) {
                    add_binary(&linked.binary);
                }
            }
            _ if elf::is_elf(file) => add("elf", file),
            _ => {
                let Ok(library) = Library::read(file) else { continue };
                add("library", file);
                add_disk(file);
                let members = library.members().flat_map(|member| library.data(&member, file));
                members
                    .filter(|data| Picture::parse(data).is_ok())
                    .for_each(|data| add("pcx", &data));
            }
        }
    }
}
