//! `gx new`, `gx exec`, and packing ELF files.

use std::{path::Path, process::Command};

use crate::common::Folder;

const FREESTANDING: &str = "-O1 -ffreestanding -nostdlib -fno-stack-protector";

fn compile(folder: &Folder, source: &str, flags: &str) {
    folder.write("p.c", source);
    assert!(
        Command::new("cc")
            .args(["p.c", "-o", "p.elf"])
            .args(flags.split(' '))
            .current_dir(folder.path(""))
            .status()
            .unwrap()
            .success()
    );
}

#[test]
fn pointers_bss_and_constructors_work_however_it_is_linked() {
    let source = "int zeros[5000], ten; int a = 1, b = 2; int *table[] = {&a, &b, &ten};
        __attribute__((constructor)) static void early(void) { ten = 10; }
        extern int absent(void) __attribute__((weak));
        int sum(void) { return *table[0] + *table[1] + *table[2] + zeros[4999] + (absent ? 100 : 0); }
        int _start(void) { return sum(); }";
    let folder = Folder::new();
    for linking in [
        "-fPIE -static-pie",
        "-fPIE -static-pie -Wl,-z,pack-relative-relocs",
        "-fPIE -pie",
        "-fPIC -shared -Wl,-e,_start",
    ] {
        compile(&folder, source, &format!("{FREESTANDING} {linking}"));
        folder.ok("gxm pack p.elf -o p.gxm");
        assert_eq!(folder.gx(&["exec", "p.gxm"]).0, 13, "{linking}");
    }
}

#[test]
fn initialisers_and_finalisers_run_in_order_however_the_program_ends() {
    let source = r#"#include <gx.h>
        static void say(const char *text) {
            gx_print((long)__builtin_dwarf_cfa() % 16 ? "misaligned " : text);
        }
        static void preinit(void) { say("preinit "); }
        __attribute__((section(".preinit_array"), used)) static void (*early)(void) = preinit;
        void _init(void) { say("init "); }
        __attribute__((constructor(102))) static void second(void) { say("second "); }
        __attribute__((constructor(101))) static void first(void) { say("first "); }
        static const char *volatile kept = "";
        static char way;
        __attribute__((destructor(101))) static void last(void) { say("last "); }
        __attribute__((destructor(102))) static void sooner(void) {
            say("sooner ");
            say(kept);
            if (way == 'a') gx_exit(9);
        }
        void _fini(void) { say("fini"); }
        static gx_exit_handler *previous;
        static int handler(int status) { say("handler "); return previous(status + 1); }
        int main(int count, char **words) {
            char local[] = "local ";
            way = words[1][0];
            if (way == 'h') previous = gx_at_exit(handler);
            if (way == 'b') return gx_call(GX_CALL_AT_EXIT, 8, 0, 0, 0, 0) == -GX_ERROR_BAD_ADDRESS;
            if (way == 'f') __builtin_trap();
            if (way == 'e' || way == 'a') kept = local, gx_exit(6);
            return 5;
        }"#;
    let folder = Folder::new();
    folder.write("p.c", source);
    for (way, status, ending) in [
        ("return", 5, "sooner last fini"),
        ("exit", 6, "sooner local last fini"),
        ("again", 9, "sooner local "),
        ("handler", 6, "handler sooner last fini"),
        ("bad-handler", 1, "sooner last fini"),
        ("fault", 132, ""),
    ] {
        let ran = folder.gx(&["exec", "p.c", way]);
        let expected = format!("preinit init first second {ending}");
        assert_eq!((ran.0, ran.1.trim_end()), (status, expected.trim_end()), "{way}: {}", ran.2);
    }
}

#[test]
#[ignore = "it takes long to build its crates"]
fn a_rust_programs_exit_runs_its_finalisers() {
    let source = r#"#![no_std]
        #![no_main]
        gx_app::entry!(main);
        extern "C" fn last() { gx_app::println!("last"); }
        #[used]
        #[unsafe(link_section = ".fini_array")]
        static LAST: extern "C" fn() = last;
        fn main() { gx_app::exit(3) }"#;
    let folder = Folder::new();
    folder.ok("new finaliser");
    let (status, output, errors) =
        folder.write("finaliser/src/main.rs", source).gx(&["exec", "finaliser"]);
    assert_eq!((status, &*output), (3, "last\n"), "{errors}");
}

#[test]
fn the_cases_of_constructors_and_function_clones_run() {
    let folder = Folder::new();
    folder.write("ifunc.c", include_str!("../cases/ifunc.c"));
    assert_eq!(folder.gx(&["exec", "ifunc.c"]).0, 2);

    for header in ["gx.h", "gx_abi.h"] {
        folder.write(
            header,
            std::fs::read(crate::common::root().join("apps/include").join(header)).unwrap(),
        );
    }
    for (flag, status) in [("", 5), (" -Wl,-init,second", 7)] {
        let flags = format!("{FREESTANDING} -fPIE -static-pie{flag}");
        compile(&folder, include_str!("../cases/constructors.c"), &flags);
        let ran = folder.gx(&["exec", "p.elf"]);
        assert_eq!((ran.0, &*ran.1), (status, "destructor\n"));
    }
}

#[test]
fn indirect_functions_are_resolved_after_pointers_and_before_constructors() {
    let source = r#"static int seven(void) { return 7; }
        static int (*volatile choice)(void) = seven;
        static void *resolve(void) { return choice; }
        int chosen(void) __attribute__((ifunc("resolve")));
        int (*volatile pointer)(void) = chosen;
        static int early;
        __attribute__((constructor)) static void first(void) { early = chosen(); }
        int _start(void) { return early + 10 * pointer(); }"#;
    let folder = Folder::new();
    for linking in ["-fPIE -static-pie", "-fPIC -shared -Wl,-e,_start"] {
        compile(&folder, source, &format!("{FREESTANDING} {linking}"));
        assert_eq!(folder.gx(&["exec", "p.elf"]).0, 77, "{linking}");
    }
}

#[test]
fn forms_of_relocation_that_are_not_applied_are_refused() {
    let folder = Folder::new();
    let source = "int a = 4, *volatile p = &a; int _start(void) { return *p; }";
    compile(&folder, source, &format!("{FREESTANDING} -fPIE -c"));
    let libraries = crate::common::ran(Command::new("rustc").args(["--print", "target-libdir"])).1;
    let linker = Path::new(libraries.trim_end()).with_file_name("bin/rust-lld");
    for (flags, form) in [
        ("-z rel", "(DT_REL), which is not applied; link without -z rel"),
        ("--pack-dyn-relocs=android", "(DT_ANDROID_RELA)"),
        ("--pack-dyn-relocs=android -z rel", "(DT_ANDROID_REL)"),
        ("--pack-dyn-relocs=relr --use-android-relr-tags", "(DT_ANDROID_RELR)"),
    ] {
        let line = format!("-flavor gnu -pie p.elf -o linked {flags}");
        let linked = crate::common::ran(
            Command::new(&linker).args(line.split(' ')).current_dir(folder.path("")),
        );
        assert_eq!(linked.0, 0, "{}", linked.2);
        folder.fails("gxm pack linked -o p.gxm", form);
    }
}

#[test]
fn what_cannot_work_is_refused_with_the_flag_that_mends_it() {
    let folder = Folder::new();
    let plain = "int _start(void) { return 0; }";
    for (source, flags, advice) in [
        (
            "int main(void) { return 0; }",
            "-fPIE -pie".to_owned(),
            "dynamic library libc.so.6; use -nostdlib -static-pie",
        ),
        (plain, format!("{FREESTANDING} -static -no-pie"), "fixed address; use -fPIE -static-pie"),
        (plain, format!("{FREESTANDING} -c"), "not linked yet"),
        (plain, format!("{FREESTANDING} -m32 -c"), "-m64"),
        (
            "__thread int x; int _start(void) { return x; }",
            format!("{FREESTANDING} -fPIE -static-pie"),
            "thread-local",
        ),
    ] {
        compile(&folder, source, &flags);
        folder.fails("gxm pack p.elf -o p.gxm", advice);
    }
}

#[test]
#[ignore = "it takes long to build its crates"]
fn a_programs_tests_pass_only_by_returning() {
    let folder = Folder::new();
    folder.ok("new demo");
    folder.fails("new demo", "already exists");
    let failing = "gx_app::tests! { fn wrong() { assert_eq!(1, 2) } fn leaves() { gx_app::exit(0) } #[panics = \"x\"] fn calm() {} }";
    folder.write("demo/src/main.rs", [folder.read("demo/src/main.rs"), failing.into()].concat());
    let (_, report, _) = folder.fails("test demo", "2 passed; 3 failed");
    for cause in ["left: 1", "status 0 before the test had returned", "had to panic"] {
        assert!(report.contains(cause), "{report}");
    }
    assert_eq!(folder.gx(&["exec", "demo", "it's > me"]).1, "Hello, it's > me!\n");
}

#[test]
fn a_c_folder_runs_and_may_use_the_compilers_own_routines() {
    let source = "#include <gx.h>
        int main(int count, char **words) {
            volatile unsigned __int128 large = (unsigned __int128)9 << 64;
            return large / (large / 3) + __builtin_popcountl(count) + __builtin_sqrt(count * 16.0);
        }";
    let (status, _, errors) = Folder::new().write("sums/sums.c", source).gx(&["exec", "sums"]);
    assert_eq!(status, 8, "{errors}");
}

#[test]
#[ignore = "it takes long to build its crates"]
fn what_is_built_holds_no_path_of_this_machine() {
    let folder = Folder::new();
    folder.ok("new pathless");
    folder.write("c.c", "#include <gx.h>\nint main(void) { gx_print(__FILE__); }");
    folder.write("copy.gxt", "program pathless\nprogram c.c\n$ cat pathless.gxm c.gxm\nexpect c.c");
    let parts = gx_setup::Parts::get().unwrap();
    let places = [
        crate::common::root().into(),
        std::env::home_dir().unwrap().join(".cargo"),
        folder.path(""),
    ];
    for place in &places {
        folder.append("copy.gxt", &format!("\nreject {}", place.display()));
        for part in [parts.kernel(), parts.loader(), parts.ramdisk()] {
            let bytes = std::fs::read(&part).unwrap();
            assert!(!String::from_utf8_lossy(&bytes).contains(place.to_str().unwrap()), "{part:?}");
        }
    }
    folder.ok("test copy.gxt --timeout 300");
}
