//! Limits in `docs/limits.md` are reached: the number on the page works, and the next does not.

use std::time::Duration;

use crate::common::{Folder, root};
use qemu::Machine;

/// The numbers in a row's limit, with sizes in bytes.
#[track_caller]
fn numbers(row: &str) -> Vec<usize> {
    let page = std::fs::read_to_string(root().join("docs/limits.md")).unwrap();
    let (_, rest) = page.split_once(&format!("\n| {row} |")).expect(row);
    let cell = rest.split('|').next().unwrap().replace(',', "");
    let units = [("KiB", 10), ("MiB", 20), ("GiB", 30)];
    let shift = units.iter().find(|(unit, _)| cell.contains(unit)).map_or(0, |&(_, shift)| shift);
    let digits = cell.split(|character: char| !character.is_ascii_digit());
    digits.filter_map(|digits| Some(digits.parse::<usize>().ok()? << shift)).collect()
}

#[track_caller]
fn limit(row: &str) -> usize {
    *numbers(row).last().unwrap()
}

/// Checks that something `works` at a row's limit, and not beyond it.
#[track_caller]
fn reach(row: &str, mut works: impl FnMut(usize) -> bool) {
    let limit = limit(row);
    assert!(works(limit), "{row}: {limit} does not work");
    assert!(!works(limit + 1), "{row}: {} works", limit + 1);
}

/// Whether a line of plain words succeeds. It must not panic.
#[track_caller]
fn succeeds(folder: &Folder, line: &str) -> bool {
    let (status, _, errors) = folder.gx(&line.split(' ').collect::<Vec<_>>());
    assert_ne!(status, 101, "{errors}");
    status == 0
}

fn numbered(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

type Source<'a> = &'a dyn Fn(usize) -> String;

#[test]
fn scripts() {
    let button = |id: usize| format!("BUTTON|{id}|b|0|0|9|9");
    let handler = |id: usize| format!("ONCLICK|{id}|CLOSE");
    let rows: [(&str, Source); 7] = [
        ("Script size", &|n| format!("WINDOW|w|200|200\n#{}", "x".repeat(n - 18))),
        ("Script window's width or height", &|n| format!("WINDOW|w|200|{n}")),
        ("Widgets", &|n| numbered(n, button)),
        ("Handlers", &|n| numbered(999, button) + &numbered(n, |index| handler(index % 999))),
        ("Handlers on one widget", &|n| numbered(1, button) + &numbered(n, |_| handler(0))),
        ("Items in a script, or in a loaded list", &|n| {
            format!("LIST|1|0|0|9|9|{}", "a;".repeat(n))
        }),
        ("Lines that are not understood", &|n| numbered(1, button) + &"what\n".repeat(n)),
    ];
    for (row, script) in rows {
        reach(row, |n| gxm_core::script::Script::parse(script(n).as_bytes()).is_ok());
    }
    let folder = Folder::new();
    reach("Widget position or size", |n| {
        succeeds(folder.write("s", format!("WINDOW|w|200|200\nLABEL|a|{n}|1")), "gxm render s -o p")
            && gxm_core::script::Script::parse(&folder.read("s")).unwrap().widgets.len() == 1
    });
}

#[test]
fn assembly() {
    let folder = Folder::new();
    let chain = |n: usize| numbered(n - 1, |index| format!("#define D{}:D{index}", index + 1));
    let rows: [(&str, Source); 4] = [
        ("Source text in a build", &|n| format!("HALT\n# {}", "x".repeat(n - 7))),
        ("Name", &|n| format!("{}: HALT", "a".repeat(n))),
        ("Nesting of defines", &|n| format!("#define D0:1\n{}MOVI R1 D{}", chain(n), n - 1)),
        ("Code", &|n| "NOP\n".repeat(n)),
    ];
    for (row, source) in rows {
        reach(row, |n| succeeds(folder.write("a.asm", source(n)), "mx build a.asm -o a.bin"));
    }
    reach("Files in a build", |n| {
        for index in 1..n {
            folder.write(&format!("{index}.asm"), "NOP");
        }
        let includes = numbered(n - 1, |index| format!("#include \"{}.asm\"", index + 1));
        succeeds(folder.write("a.asm", includes), "mx build a.asm -o a.bin")
    });
    folder.write("a.asm", "HALT").ok("mx build a.asm -o a.bin");
    reach("ROM", |n| succeeds(folder.write("rom", vec![0; n]), "mx run a.bin --rom rom"));
    let errors =
        folder.write("a.asm", "WHAT\n".repeat(999)).fails("mx asm a.asm -o a.obj", "WHAT").2;
    assert_eq!(errors.matches("a.asm:").count(), limit("Errors and warnings"), "{errors}");
}

#[test]
fn files() {
    let folder = Folder::new();
    let create = |more: String| succeeds(folder.write("f", ""), &format!("lib create -f l {more}"));
    reach("Path in a library", |n| create(format!("f={}", "a".repeat(n))));
    reach("Library label", |n| create(format!("--label {}", "a".repeat(n))));
    create("f".into());
    reach("File date", |year| succeeds(&folder, &format!("lib date l {year}-01-01 f")));
    reach("PCX picture's width or height", |n| {
        // One row of 8-bit pixels, stored plainly.
        let mut file = vec![0; 128 + n + 1];
        file[..4].copy_from_slice(&[10, 5, 1, 8]);
        file[8..10].copy_from_slice(&(n as u16 - 1).to_le_bytes());
        file[65..68].copy_from_slice(&[1, n as u8, (n >> 8) as u8]);
        succeeds(folder.write("p.pcx", file), "view p.pcx -o p.png")
    });
}

#[test]
fn machines() {
    let folder = Folder::new();
    let boots = |option: String| succeeds(&folder, &format!("run -c pwd {option}"));
    let mebibytes = |row: &str| limit(row) >> 20;
    let (disk, memory) = (mebibytes("Disk size"), mebibytes("Maximum RAM"));
    assert!(!boots(format!("--disk d --disk-size {}", disk + 1)));
    assert!(boots(format!("--disk d --disk-size {disk}")));
    folder.fails(&format!("run -c pwd --memory {}", memory + 1), &memory.to_string());

    let screen = |width: usize, height: usize| boots(format!("--screen {width}x{height}"));
    let (small, large) = (numbers("Smallest screen"), numbers("Largest screen"));
    let step = limit("Screen width");
    assert!(screen(small[0], small[1]) && screen(large[0], large[1]));
    assert!(!screen(small[0] - step, small[1]) && !screen(small[0], small[1] - 1));
    assert!(!screen(large[0] + step, large[1]) && !screen(large[0], large[1] + 1));
    assert!(screen(small[0] + step, small[1]) && !screen(small[0] + step / 2, small[1]));

    let passes = |steps: String| {
        succeeds(folder.write("t.gxt", steps), "test --list t.gxt")
            && succeeds(&folder, "test t.gxt")
    };
    reach("`.gxt` file size", |n| passes(format!("$ pwd\n#{}", "x".repeat(n - 7))));
    assert!(!passes(format!("wheel {}", limit("One `wheel` step") + 1)));
}

#[test]
fn the_console_and_the_desktop() {
    let folder = Folder::new();
    folder.write("f", "").ok("lib create l f");
    let title = "t".repeat(limit("Window title"));
    let mut machine = Machine::builder()
        .timeout(Duration::from_secs(300))
        .file("l", folder.read("l"))
        .file("wait.asm", "again: JMP again")
        .file("w.gui", format!("WINDOW|{title}x|200|200\n{}", "what\n".repeat(99)))
        .boot()
        .unwrap();
    reach("Command or awaited text sent by the host", |n| {
        machine.run(&format!("pwd{}", " ".repeat(n - 3))).is_ok()
    });
    let warnings = machine.run("run w.gui").unwrap().stderr.matches("`what`").count();
    assert_eq!(warnings, limit("Warnings that `run` prints"));
    machine.wait_for_window(&title).unwrap();

    // How often a command succeeds.
    let mut count = |command: Source| {
        (0..).take_while(|&index| machine.run(&command(index)).unwrap().status == 0).count()
    };
    assert_eq!(count(&|index| format!("mount l m{index}")), limit("Mounts"));
    assert_eq!(
        2 + count(&|_| "run w.gui".into()),
        limit("Windows, counting dialogs and the console")
    );
    assert_eq!(count(&|_| "run wait.asm &".into()), limit("Running programs"));
}

#[test]
fn native_programs() {
    let folder = Folder::new();
    let source = r#"#include <stdio.h>
        #include "gx.h"
        static char bytes[1 << 16];
        /* The greatest n from 1 on for which it works. */
        #define MOST(works) ({ long n = 1; while (works) n++; n - 1; })
        int main(void) {
            for (int index = 0; index < sizeof bytes; index++) bytes[index] = ' ';
            long written = gx_write(2, bytes, sizeof bytes);
            long path = MOST(gx_call(GX_CALL_WINDOW_OPEN, (long)bytes, n, 1, 1, 0) == 0);
            long side = MOST(gx_window_open("w", n, 1) == 0);
            long windows = MOST(gx_window_select(n - 1, 0) == 0);
            long files = MOST(fopen("Scripts/about.txt", "r"));
            printf("%ld %ld %ld %ld %ld ", written, path, side, windows, files + 3);
            printf("%ld", gx_call(GX_CALL_RANDOM, (long)bytes, sizeof bytes, 0, 0, 0));
        }"#;
    let rows = [
        "One `Write` syscall",
        "Path or title in a syscall",
        "Program window's width or height",
        "Windows of one program",
        "Files open in a C program",
        "One `Random` syscall",
    ];
    let expected = rows.map(|row| limit(row).to_string()).join(" ");
    assert_eq!(folder.write("l.c", source).ok("exec l.c --timeout 300"), expected);
}
