//! Every number in `docs/limits.md` is the code's.
//!
//! Most limits are private constants, so they are read from the sources. When one is renamed or
//! moved, mend its line in [`limits`].

mod common;

use std::fs;

use common::root;
use gxlib_core::{DateTime, DosTime};

/// The bytes of a task's slot that detect an overflow.
const GUARD_WORD: u64 = 2;

/// Each row's first cell, and where the code has its numbers. Sizes are in bytes.
#[rustfmt::skip]
fn limits() -> Vec<(&'static str, Value)> {
    let task_entry = define("scheduler.asm", "ENTRY").0[0];
    vec![
        // Machines and tests
        ("Disk size", constant("qemu/src/limits.rs", "DISK").map(|mib| mib << 20)),
        ("Minimum RAM", constant("qemu/src/limits.rs", "MIN_MEMORY").map(|mib| mib << 20)),
        ("Maximum RAM", constant("qemu/src/limits.rs", "MAX_MEMORY").map(|mib| mib << 20)),
        ("Kernel and ramdisk of a BIOS boot", constant("qemu/src/limits.rs", "MAX_BIOS_FILES")),
        ("Boot volume of an EFI application", constant("qemu/src/boot/volume.rs", "MAX_BYTES")),
        ("Smallest screen", constant("qemu/src/limits.rs", "MIN_SCREEN")),
        ("Largest screen", constant("qemu/src/limits.rs", "MAX_SCREEN")),
        ("Screen width", between("qemu/src/config/builder.rs", "width.is_multiple_of(", ")")),
        ("One `wheel` step", constant("qemu/src/limits.rs", "MAX_NOTCHES")),
        ("Stored screenshot, decoded", constant("qemu/src/limits.rs", "MAX_PICTURE")),
        ("Scratch drive", constant("qemu/src/limits.rs", "SCRATCH").map(|mib| mib << 20)),
        ("UART output that no `receive` has matched", constant("qemu/src/limits.rs", "MAX_RECEIVED")),
        ("`.gxt` file size", constant("qemu/src/testing/gxt/mod.rs", "MAX_FILE")),
        ("`.gxt` test time", constant("qemu/src/testing/gxt/mod.rs", "DEFAULT_TIMEOUT")),
        ("Lifetime of a `Machine`", constant("qemu/src/limits.rs", "DEFAULT_TIMEOUT")),
        ("Boot by BIOS or UEFI in virtual time", constant("qemu/src/limits.rs", "SLOW_BOOT_TIMEOUT")),
        ("Wait for QEMU to answer", constant("qemu/src/machine/vm/qmp.rs", "ANSWER_TIMEOUT")),
        ("Transcript", constant("qemu/src/machine/vm/mod.rs", "TRANSCRIPT")),
        ("Faults waiting for `take_faults`", constant("qemu/src/machine/gx/faults.rs", "MAX_FAULTS")),
        ("Error output quoted for a started command", constant("qemu/src/machine/gx/faults.rs", "MAX_ERROR_LINES")),
        ("Each part of a failure report", constant("qemu/src/testing/explain.rs", "LINES_SHOWN")),
        ("Backtrace", constant("qemu/src/diagnose/backtrace/fold.rs", "MAX_LINES")),
        ("Cycle of calls that is folded", constant("qemu/src/diagnose/backtrace/fold.rs", "MAX_CYCLE")),
        ("Wait for the kernel to explain a timeout", constant("qemu/src/limits.rs", "INSPECTION_TIMEOUT")),
        ("Output of a command that a test keeps", constant("qemu/src/limits.rs", "MAX_OUTPUT")),
        ("Output that a `Machine` has not looked at", constant("qemu/src/limits.rs", "MAX_BACKLOG")),
        ("Line in a failure report", constant("qemu/src/testing/explain.rs", "LINE_WIDTH")),
        ("Names of one unit's files in a coverage map, unpacked", constant("qemu/src/diagnose/coverage/llvm.rs", "MAX_NAMES")),
        ("Nesting of macros in a coverage map", constant("qemu/src/diagnose/coverage/llvm.rs", "MAX_EXPANSION_DEPTH")),
        ("Stack searched for a return address", constant("qemu/src/diagnose/backtrace/unwind.rs", "MAX_SEARCH")),
        ("Part of an image that `gx boot` tells its kind by", constant("qemu/src/boot/guest.rs", "HEAD")),
        ("Cases of a C test program", constant("qemu/src/testing/cases/mod.rs", "MAX_CASES")),
        ("Output quoted for a C test program", constant("xtask/src/test/execute/c.rs", "MAX_OUTPUT_LINES")),
        ("Files open in a C program", between("apps/libc/files.c", "#define MAX_OPEN_FILES", "\n")),
        ("Nesting searched for tests that were not built", constant("xtask/src/test/discover/written.rs", "MAX_DEPTH")),
        ("Output after its pipe has closed", constant("xtask/src/run.rs", "MAX_UNREAD_TIME")),
        // The console
        ("Typed line", constant("kernel/shell/src/lib.rs", "LINE")),
        ("Command or awaited text sent by the host", constant("kernel/link/src/frame.rs", "MAX_PAYLOAD")),
        ("History", constant("kernel/shell/src/lib.rs", "HISTORY")),
        ("Keys typed ahead", constant("kernel/shell/src/lib.rs", "TYPE_AHEAD")),
        ("Names that Tab lists", constant("kernel/shell/src/shell/prompt.rs", "CHOICES_SHOWN")),
        ("Scrollback", constant("kernel/desktop/src/terminal.rs", "SCROLLBACK")),
        ("Printed line", constant("kernel/desktop/src/terminal.rs", "MAX_LINE_LENGTH")),
        ("Running programs", constant("kernel/shell/src/lib.rs", "JOBS")),
        ("Mounts", constant("kernel/fs/src/lib.rs", "MAX_MOUNTS")),
        ("Kernel heap, for files and windows", between("kernel/src/hal/memory_map.rs", "sum::<u64>() / PAGE *", "* PAGE")),
        ("Heap that a large allocation must leave free", constant("kernel/platform/src/reserve.rs", "RESERVE")),
        ("Further heap that saving a file must leave free", constant("kernel/fs/src/file_system/writing.rs", "MIN_FREE_MEMORY")),
        // Scripts and the desktop
        ("Script size", constant("gxm-core/src/script/mod.rs", "SCRIPT_BYTES")),
        ("Script window's width or height", constant("gxm-core/src/script/mod.rs", "WINDOW_SIDE")),
        ("Smallest script window", constant("gxm-core/src/script/mod.rs", "MIN_SIZE")),
        ("Widgets", constant("gxm-core/src/script/mod.rs", "WIDGETS")),
        ("Handlers", constant("gxm-core/src/script/mod.rs", "HANDLERS")),
        ("Handlers on one widget", constant("gxm-core/src/script/mod.rs", "HANDLERS_ON_A_WIDGET")),
        ("Items in a script, or in a loaded list", constant("gxm-core/src/script/mod.rs", "ITEMS")),
        ("Lines that are not understood", constant("gxm-core/src/script/mod.rs", "WARNINGS")),
        ("Warnings that `run` prints", constant("kernel/shell/src/launch.rs", "WARNINGS_SHOWN")),
        ("Widget position or size", constant("gxm-core/src/script/mod.rs", "COORDINATE")),
        ("Wrapped label", constant("kernel/desktop/src/widgets/label.rs", "MAX_LINES")),
        ("Windows, counting dialogs and the console", constant("kernel/desktop/src/lib.rs", "WINDOWS")),
        ("Text box, or loaded text file", constant("kernel/desktop/src/lib.rs", "TEXT_BYTES")),
        ("Action's argument, with `$VALUE` filled in", constant("kernel/desktop/src/lib.rs", "ARGUMENT_BYTES")),
        ("Programs in the start menu", constant("kernel/desktop/src/lib.rs", "MENU_PROGRAMS")),
        ("Window title", constant("kernel/desktop/src/window.rs", "MAX_TITLE_LENGTH")),
        ("Message box", constant("kernel/desktop/src/dialogs/message.rs", "MAX_LINES")),
        ("Notices on screen", constant("kernel/desktop/src/notices.rs", "MAX_NOTICES")),
        ("Notice text", constant("kernel/desktop/src/notices.rs", "MAX_LINES")),
        // Native programs
        ("Memory image of an ELF file", constant("gxm-core/src/elf/mod.rs", "MAX_IMAGE")),
        ("Memory image of a PE file", constant("gxm-core/src/pe/mod.rs", "MAX_IMAGE")),
        ("Sections in a PE file", constant("gxm-core/src/pe/sections.rs", "MAX_SECTIONS")),
        ("Relocations in a PE file", constant("gxm-core/src/pe/relocations.rs", "MAX_RELOCATIONS")),
        ("Native stack", constant("kernel/tasks/src/native/layout.rs", "STACK").length()),
        ("One `Write` syscall", constant("gxm-core/src/abi.rs", "WRITE_CHUNK")),
        ("One `Random` syscall", constant("gxm-core/src/abi.rs", "MAX_RANDOM_BYTES")),
        ("One `MapDevice` or `DmaAllocate` syscall", constant("gxm-core/src/abi.rs", "MAX_DEVICE_BYTES")),
        ("Path or title in a syscall", constant("gxm-core/src/abi.rs", "NAME_BYTES")),
        ("Program window's width or height", constant("gxm-core/src/abi.rs", "WINDOW_SIDE")),
        ("Unread window events", constant("kernel/desktop/src/surface.rs", "MAX_EVENTS")),
        ("Line typed to a program", constant("kernel/tasks/src/line.rs", "MAX_LINE_LENGTH")),
        // Files
        ("Library members, counting the name table", Value(vec![gxlib_core::limits::MEMBERS as u64])),
        ("Library size", Value(vec![gxlib_core::limits::BYTES])),
        ("Path in a library", constant("gxlib-core/src/lib.rs", "PATH_BYTES")),
        ("Library label", constant("gxlib-core/src/lib.rs", "LABEL")),
        ("File date", Value(vec![stored_year(1900), stored_year(3000)])),
        ("Chain of links in a tar file", constant("gxlib-core/host/src/tarball.rs", "MAX_LINK_DEPTH")),
        ("PCX picture's width or height", constant("gxlib-core/src/pcx/mod.rs", "MAX_SIDE")),
        ("Input of `gx gxm`, `gx mx` or `gx exec`", constant("qemu/setup/src/read.rs", "MAX_INPUT")),
        // MxsxllBox
        ("Source text in a build", constant("mxbox-core/src/assembler/mod.rs", "SOURCE_BYTES")),
        ("Files in a build", constant("mxbox-core/src/assembler/mod.rs", "FILES")),
        ("Name", constant("mxbox-core/src/assembler/mod.rs", "NAME")),
        ("Operand", constant("mxbox-core/src/assembler/operand.rs", "MAX_OPERAND_LEN")),
        ("Nesting of defines", constant("mxbox-core/src/assembler/mod.rs", "EXPANSIONS")),
        ("Expansion of defines in one field", constant("mxbox-core/src/assembler/defines.rs", "MAX_FIELD_LEN")),
        ("Expansion of defines in one line", constant("mxbox-core/src/assembler/mod.rs", "REPLACED_IN_LINE")),
        ("Expansion of defines in a build, summed over all levels", constant("mxbox-core/src/assembler/mod.rs", "REPLACED")),
        ("Errors and warnings", constant("mxbox-core/src/assembler/mod.rs", "DIAGNOSTICS")),
        ("Code", constant("mxbox-core/src/machine/memory.rs", "MEMORY_SIZE")),
        ("Data", constant("mxbox-core/src/machine/memory.rs", "DATA").length()),
        ("Bss", constant("mxbox-core/src/machine/memory.rs", "BSS").length()),
        ("VM stack", constant("mxbox-core/src/machine/memory.rs", "STACK").length()),
        ("ROM", constant("mxbox-core/src/machine/memory.rs", "ROM_SIZE")),
        ("VM heap", define("heap.asm", "BLOCKS")),
        ("Tasks", define("scheduler.asm", "LAST_PLACE").map(|last| last / task_entry)),
        ("Stack of a task", define("scheduler.asm", "SLOT").map(|slot| slot - GUARD_WORD)),
        ("Keys waiting for a program", constant("mxbox-core/src/keyboard.rs", "MAX_KEYS")),
        ("Instructions that the JIT translates", constant("mxbox-core/src/jit/mod.rs", "MAX_INSTRUCTIONS")),
        ("Machine code from the JIT", constant("mxbox-core/src/jit/mod.rs", "MAX_CODE")),
        ("Debugger history, at about three changes a step", constant("mxbox-core/src/debug/history.rs", "CAPACITY")),
        ("Bytes in a `watch`, lines in a `list`", constant("mxbox-core/src/debug/commands.rs", "MAX_COUNT")),
        ("Calls that `stack` shows", constant("mxbox-core/src/debug/views.rs", "MAX_FRAMES")),
    ]
}

/// The numbers of one limit: two for a range, a fraction or a width and a height.
struct Value(Vec<u64>);

impl Value {
    fn map(self, convert: impl Fn(u64) -> u64) -> Self {
        Self(self.0.into_iter().map(convert).collect())
    }

    /// The length of a range.
    fn length(self) -> Self {
        Self(vec![self.0[1] - self.0[0]])
    }
}

#[track_caller]
fn constant(file: &str, name: &str) -> Value {
    let source = read(file);
    let definition = after(&source, &format!("const {name}:"), file);
    evaluate(after(definition, "=", file).split(';').next().unwrap())
}

#[track_caller]
fn define(file: &str, name: &str) -> Value {
    between(&format!("mxbox-core/runtime/{file}"), &format!("#define {name}:"), "\n")
}

#[track_caller]
fn between(file: &str, start: &str, end: &str) -> Value {
    evaluate(after(&read(file), start, file).split(end).next().unwrap())
}

#[track_caller]
fn read(file: &str) -> String {
    let Ok(text) = fs::read_to_string(root().join(file)) else { panic!("{file} has moved") };
    text
}

#[track_caller]
fn after<'a>(text: &'a str, start: &str, file: &str) -> &'a str {
    let Some((_, rest)) = text.split_once(start) else { panic!("{file} has no `{start}`") };
    rest
}

/// Evaluates the forms that limits have: `4 << 20`, `1..=8`, `[3, 4]`, `5 / 8` and seconds.
#[track_caller]
fn evaluate(source: &str) -> Value {
    let bare =
        source.replace("Duration::from_secs", "").replace(['(', ')', '[', ']', '_', '='], "");
    let mut numbers = Vec::new();
    for part in bare.replace("..", ",").split([',', '/']) {
        let Some(number) = arithmetic(part) else { panic!("cannot evaluate `{source}`") };
        numbers.push(number);
    }
    Value(numbers)
}

/// A shift binds tighter than a subtraction here, since the parentheses are gone.
fn arithmetic(source: &str) -> Option<u64> {
    if let Some((left, right)) = source.rsplit_once('-') {
        Some(arithmetic(left)? - arithmetic(right)?)
    } else if let Some((left, right)) = source.split_once("<<") {
        Some(arithmetic(left)? << arithmetic(right)?)
    } else {
        gxm_core::text::number(source.trim()).ok()
    }
}

fn stored_year(year: u16) -> u64 {
    let date = DateTime { year, month: 1, day: 1, hour: 0, minute: 0, second: 0 };
    DosTime::new(date).unpack().unwrap().year.into()
}

/// The numbers in a line of the page, with sizes in bytes.
fn numbers(line: &str) -> Vec<u64> {
    let units = [("KiB", 10), ("MiB", 20), ("GiB", 30)];
    let shift = units.iter().find(|(unit, _)| line.contains(unit)).map_or(0, |&(_, shift)| shift);
    line.replace(',', "")
        .split(|character: char| !character.is_ascii_digit())
        .filter(|digits| !digits.is_empty())
        .map(|digits| digits.parse::<u64>().unwrap() << shift)
        .collect()
}

#[test]
fn the_page_agrees_with_the_code() {
    let mut limits = limits();
    let mut faults = Vec::new();
    for line in read("docs/limits.md").lines() {
        let stated = numbers(line);
        match line.split('|').nth(1).map(str::trim) {
            None | Some("What" | "---") if stated.is_empty() => {}
            what => match limits.iter().position(|&(known, _)| Some(known) == what) {
                Some(index) => {
                    let (_, Value(actual)) = limits.remove(index);
                    if stated != actual {
                        faults
                            .push(format!("{line}\n    says {stated:?}; the code has {actual:?}"));
                    }
                }
                None => faults.push(format!("{line}\n    is not checked: add it to `limits`")),
            },
        }
    }
    for (what, _) in limits {
        faults.push(format!("the page has no row \"{what}\""));
    }
    assert!(faults.is_empty(), "docs/limits.md:\n{}", faults.join("\n"));
}
