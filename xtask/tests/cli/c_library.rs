//! The C library, on our own cases and on code that others wrote.

use std::{fs, path::Path};

use crate::common::{Folder, verdict};

#[test]
fn the_layer_works_and_flushes_however_the_program_ends() {
    let folder = Folder::new();
    folder.write("libc.c", include_str!("../cases/libc.c"));
    let line = "0.667 1e-07 -4611686018427387904 8 0.5 3\n";
    for (way, status, ending) in [
        ("return", 2, "partial second first last"),
        ("exit", 3, "partial second first last"),
        ("quit", 4, ""),
        ("fault", 132, ""),
        ("assert", 134, "partial"),
    ] {
        let ran = folder.gx(&["exec", "libc.c", way]);
        assert_eq!((ran.0, ran.1), (status, format!("{line}{ending}")), "{way}: {}", ran.2);
        assert_eq!(ran.2.contains("failed: file \"libc.c\", line"), way == "assert", "{}", ran.2);
    }
    let steps = "program libc.c\n$ run libc.gxm exit\nstatus 3\n$ cat left-open\nexpect unclosed\n$ ls\nreject unlinked";
    folder.write("a.gxt", steps).ok("test a.gxt");
}

#[test]
fn programs_for_gx_h_alone_are_not_disturbed_by_the_library() {
    let folder = Folder::new();
    let own_meanings = r#"#include "gx.h"
        size_t strlen(const char *text) { size_t n = 0; while (text[n]) n++; return n; }
        int printf(const char *text, ...) { gx_print("<"); gx_print(text); return 0; }
        void exit(int status) { gx_print("not this"); }
        int main(int count, char **words) { printf("hi\n"); return strlen(words[0]); }"#;
    assert_eq!(
        folder.write("a.c", own_meanings).gx(&["exec", "a.c"]),
        (5, "<hi\n".into(), String::new())
    );

    let host_header = "#include <elf.h>\n#include <gx.h>\nint main(void) { return EM_X86_64; }";
    assert_eq!(folder.write("b.c", host_header).gx(&["exec", "b.c"]).0, 62);
    assert_eq!(folder.write("c.c", "int _start(void) { return 9; }").gx(&["exec", "c.c"]).0, 9);
    folder.write("d.c", "int other(void) { return 9; }").fails("exec d.c", "main");

    // A copy of the header with its own entry, as projects have, beside the library.
    let header = fs::read_to_string(crate::common::root().join("apps/include/gx.h")).unwrap();
    folder.write("old/gx.h", header.replace("#ifdef __gx__", "#if 0"));
    folder.write(
        "old/old.c",
        "#include \"gx.h\"\n#include <stdio.h>\nint main(void) { printf(\"%d\", 7); }",
    );
    assert_eq!(folder.write("old/unrelated.c", "not C").ok("exec old"), "7");
}

fn copy(from: &Path, names: &[&str], folder: &Folder, to: &str) {
    for name in names {
        folder.write(&format!("{to}/{name}"), fs::read(from.join(name)).unwrap());
    }
}

#[test]
#[ignore = "it takes long to build a library"]
fn littlefs_formats_writes_and_reads_back_with_its_asserts_on() {
    let (folder, sources) =
        (Folder::new(), gx_setup::crate_folder("littlefs2-sys", "0.4.0").unwrap());
    let names = ["lfs.c", "lfs.h", "lfs_util.c", "lfs_util.h", "bd/lfs_rambd.c", "bd/lfs_rambd.h"];
    copy(&sources.join("littlefs"), &names, &folder, "fs");
    let report =
        folder.write("fs/test_fs.c", include_str!("../cases/test_littlefs.c")).ok("test fs");
    assert_eq!(verdict(&report, "fs/test_fs.c::reads back"), "ok");
    assert!(report.contains("3 passed"), "{report}");

    fs::rename(folder.path("fs/test_fs.c"), folder.path("fs/main.c")).unwrap();
    assert_eq!(folder.fails("exec fs misuse", "failed: file \"lfs.c\"").0, 134);
}

#[test]
#[ignore = "it takes long to build a library"]
fn lua_runs_a_script_from_the_ramdisk() {
    let (folder, sources) = (Folder::new(), gx_setup::crate_folder("lua-src", "551.1.1").unwrap());
    for entry in fs::read_dir(sources.join("lua-5.4.9")).unwrap() {
        copy(
            &sources.join("lua-5.4.9"),
            &[entry.unwrap().file_name().to_str().unwrap()],
            &folder,
            "lua",
        );
    }
    let main = r#"#include "lauxlib.h"
        #include "lualib.h"
        int main(int count, char **words) {
            lua_State *lua = luaL_newstate();
            luaL_openlibs(lua);
            return luaL_dofile(lua, words[1]) && fputs(lua_tostring(lua, -1), stderr) >= 0;
        }"#;
    let script = r#"local file = assert(io.open("squares.txt", "w"))
        for n = 1, 1000 do file:write(n * n, "\n") end
        file:close()
        local sum = 0
        for line in io.lines("squares.txt") do sum = sum + tonumber(line) end
        local step = coroutine.wrap(function() coroutine.yield(math.maxinteger) end)
        print(sum, step(), string.format("%.4f", math.pi), 2 ^ 0.5, select(2, pcall(error, "caught")), os.date("!%Y", 0))
        error("the end")"#;
    folder.write("lua/main.c", main).write("sums.lua", script);
    let mut command = folder.command(&["exec", "lua", "--add", "sums.lua", "sums.lua"]);
    let ran = crate::common::ran(command.env("CFLAGS", "-O1"));
    let expected = "333833500\t9223372036854775807\t3.1416\t1.4142135623731\tcaught\t1970\n";
    assert_eq!((ran.0, &*ran.1), (1, expected), "{}", ran.2);
    assert!(ran.2.ends_with("sums.lua:8: the end"), "{}", ran.2);
}
