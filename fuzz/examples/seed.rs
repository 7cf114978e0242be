//! Sorts the files that are named on the command line, and what they hold, into the corpora.

use std::{
    env, fs,
    hash::{DefaultHasher, Hasher},
    path::{Path, PathBuf},
};

use gx_fuzz::{Memory, RUN_SIZE};
use gx_link::{Message, Report, Request};
use gxlib_core::{Library, disk::Disk, pcx::Picture};
use gxm_core::{elf, pe, text};
use mxbox_core::{Binary, asm};

/// Between them they use every command, on the files of the `console` target's ramdisk.
const CONSOLE_LINES: [&[u8]; 10] = [
    b"help\nhelp mx\nls -l Programs\ncd prog\t\npwd\nclear\nmem\n",
    b"echo a > b\necho \"c d\" >> b\ncat b\nhexdump b\ncp b c/\nrm b\n",
    b"mount odd.gxl m\nls m\nview m/plants.16\nlibinfo odd.gxl\numount m\n",
    b"gxminfo -v Programs/oven.gxm\nrun Programs/oven.gxm\nwindows\n\xFD\x40\x60\xFC\x40\x60",
    b"launchscript Programs/notepad.gui\n\xF8\x1E\xF8\x0F\xF8\x1C\xF8\x01\xF8\xE0\xF8\x5B",
    b"run spin.asm &\nrun Programs/tasks.asm &\nps\nkill 1 tasks.asm\n",
    b"mx asm seven.asm -o o\nmx link o@9 -o b --debug --map\nmx dis b\nmxinfo o\n",
    b"mx build main.asm -o b\nmx run b --repeatable --max-steps 9 --rom b --interpret\n",
    b"mx debug Programs/tasks.asm\nb 5\nw SP 4\nc\ns 9\nn\nf\nback 3\nrc\nq\n",
    b"mx debug seven.asm -x regs -x \"x 0 40\" -x \"l PC+1 3\" -x bt -x \"k a\" -x t -x d\n",
];

/// Inputs of which the project has no files.
const SAMPLES: [(&str, &[u8]); 9] = [
    ("cases", b"1..2\nok 1 - a # SKIP b\nnot ok 2\n  ---\n  message: c\n  ...\nBail out!\n"),
    ("cases", b"a.c:1:b:PASS\na.c:2:c:FAIL: d\n2 Tests 1 Failures 0 Ignored\nFAIL\n"),
    (
        "cases",
        b"[==========] Running 1 test(s).\n[ RUN      ] a\n[  ERROR   ] --- b\n\
        [   LINE   ] --- c.c:1: error: Failure!\n[  FAILED  ] a (1 ms)\n[==========] 1 test(s) run.\n",
    ),
    (
        "cases",
        b"TEST(a, b)\nc.cpp:1: error: Failure in TEST(a, b)\n\td\n\n - 1 ms\nIGNORE_TEST(a, e) - 0 ms\n\
        Errors (1 failures, 2 tests, 1 ran, 1 checks, 1 ignored, 0 filtered out, 1 ms)\n",
    ),
    (
        "defmt",
        b"{\"tag\":\"defmt_info\",\"data\":\"{0=0..4:b}{0=9..128}{=i8:#04x}{=?}{=[?]:a}{=str:?}{=f32}\"}\n\
        {\"tag\":\"defmt_derived\",\"data\":\"A|B({=u8:us})|{0=?}{0=?}|{=__internal_FormatSequence}|{=[?;2]}\"}\0\
        \x01\x000123456789abcdef\x80\x02\0\x02\x02\0\0\x01\0\0\0\x02\0\x01a\x01\0\0\0b1234",
    ),
    (
        "journal",
        b"\x01\0\x01\0\0\0\0\0\0\0\0\0\x01\0\0\0ab\n\x02\0\x01\0\0\0\0\0\x01\0\0\0\x01\0\0\0ac",
    ),
    (
        "logs",
        b"check_exception old: 0x8 new 0xe\n 0: v=0e e=0002 pc=1000 CR2=8\nTriple fault\n\xF4\x10\n\
        serial_write write addr 0x01 val 0x00\npckbd_kbd_write_command 0xfe\nkvm_run_exit cpu_index 0, reason 8\n",
    ),
    (
        "logs",
        b"\x1B[2JBdsDxe: starting a\r\n!!!! X64 Exception Type - 0E(#PF) !!!!\r\n\
        RIP  - 12, CR2 - 8\r\n!!!! Find image\r\nBdsDxe: failed to load\r\n",
    ),
    (
        "settings",
        b"[c]\nexclude = ['a/**/[b-c]*']\ninclude = ['.']\nflags = ['-I.', '-DX']\ntests = ['t?.c']\n\
        [machine]\nmemory = 64\nenv = { A = 'b' }\ndevice = ['edu', 1.5, true, 2026-01-01]\n",
    ),
];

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
    CONSOLE_LINES.into_iter().for_each(|lines| add("console", lines));
    SAMPLES.into_iter().for_each(|(target, bytes)| add(target, bytes));
    add("frames", &[Request::Run("ls".into()).encode(), Report::Done(0).encode()].concat());
    for path in env::args_os().skip(1).map(PathBuf::from) {
        let file = &fs::read(&path).unwrap_or_else(|error| panic!("{path:?}: {error}"))[..];
        match path.extension().and_then(|extension| extension.to_str()).unwrap_or_default() {
            "gxm" | "mue" => add("gxm", file),
            "gui" | "txt" => {
                add("script", file);
                add(
                    "gxm",
                    &[b"GXM\0\x01\0\0\0\0\0\0\0\xFF\xFF\0\0GUI\0", file, b"\0\xCC\xC3"].concat(),
                );
            }
            "obj" => add("mxbo", file),
            "bin" => add_binary(&Binary::parse(file).unwrap()),
            "gxt" => add("gxt", file),
            "asm" => {
                add("asm", file);
                if let Ok(linked) = asm::build("seed.asm", &text::decode(file), &mut asm::NoFiles) {
                    add_binary(&linked.binary);
                }
            }
            "c" | "cpp" => add("functions", file),
            "pdb" => add("pdb", file),
            "app" => add("app", file),
            "png" | "bmp" => add("picture", file),
            "tar" => add("tar", file),
            "iso" | "img" | "kernel" => add("guest", file),
            _ if elf::is_elf(file) => {
                add("elf", file);
                // It stops at its entry, and each word of its stack leads just past that.
                let entry = &file[24..26];
                let word = (u64::from(u16::from_le_bytes([entry[0], entry[1]])) + 9).to_le_bytes();
                add("symbols", &[file, entry, &word.repeat(RUN_SIZE / 8)].concat());
            }
            _ if pe::is_pe(file) => {
                add("guest", file);
                add("pe", &[file, &[0; 4]].concat());
                add("gxm", &gxm_core::pack_native(file, 0, gxm_core::VERSION).unwrap());
            }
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
