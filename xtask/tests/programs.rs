//! `gx new`, `gx exec`, and packing ELF files.

mod common;

use std::process::Command;

use common::Folder;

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
