//! The checks of memory, the sanitizers and the budgets.

use crate::common::{Folder, explanation, verdict};
use gx_setup::packages;

const BUGS: &str = include_str!("../cases/bugs.c");
const RUST_BUGS: &str = include_str!("../cases/bugs.rs");

/// A test for each name. They share one source, which goes by its program's name.
fn project(names: impl IntoIterator<Item = &'static str>) -> Folder {
    let folder = Folder::new();
    for name in names.into_iter().chain(["sound"]) {
        folder.write(&format!("test_{name}.c"), BUGS);
    }
    folder
}

/// `:LINE` and a line end, for the line of `source` that ends in `mark`.
fn line_of(source: &str, mark: &str) -> Option<String> {
    source.lines().position(|line| line.ends_with(mark)).map(|index| format!(":{}\n", index + 1))
}

#[track_caller]
fn check(report: &str, name: &str, cause: &str) {
    let text = explanation(report, &format!("test_{name}.c"));
    let line = line_of(BUGS, &format!("/* {name} */")).unwrap_or_default();
    assert!(
        text.contains(cause) && text.replace(" (inlined)", "").contains(&line),
        "{name}\n{text}"
    );
    if cause.contains("24 bytes") {
        let (_, history) = text.split_once("was allocated at:").expect(text);
        assert!(history.contains(&line_of(BUGS, "/* allocated */").unwrap()), "{text}");
    }
}

#[test]
fn by_default_a_test_in_c_fails_with_its_bug_and_its_lines() {
    let bugs = [
        ("double", "a double free of a block of 24 bytes"),
        ("freed", "a write to a block of 24 bytes that was freed or moved, at offset 3"),
        ("moved", "a write to a block of 24 bytes that was freed or moved, at offset 4"),
        ("foreign", "which was never allocated"),
        ("inner", "a free of offset 16 of a block of 24 bytes"),
        ("after", "a write past the end of a block of 24 bytes, at offset 24"),
        ("before", "a write before the start of a block of 24 bytes"),
        ("constant", "a write to a constant or to code"),
        ("code", "a write to a constant or to code"),
        ("unset", "it ended with status 3"),
    ];
    let folder = project(bugs.map(|(name, _)| name).into_iter().chain(["stack"]));
    let (_, report, _) = folder.fails("test .", "1 passed; 11 failed");
    bugs.iter().for_each(|(name, cause)| check(&report, name, cause));
    assert!(explanation(&report, "test_stack.c").contains("past an array on the stack"));
    let (_, freed) = explanation(&report, "test_double.c").split_once("was freed at:").unwrap();
    assert!(freed.contains(&line_of(BUGS, "/* freed */").unwrap()), "{freed}");

    let (status, _, errors) = folder.shell("gx cc -w test_after.c -o test_after && ./test_after");
    assert!(status == 134 && errors.contains("was allocated at:"), "{errors}");
    for line in [
        "test test_constant.c --unchecked",
        "runner --unchecked test_after",
        "exec test_code.c",
        "exec test_after",
    ] {
        folder.ok(line);
    }
}

#[test]
#[ignore = "it takes long, with many runs"]
fn the_sanitizers_see_every_access_with_either_compiler() {
    packages::program("clang", "clang").unwrap();
    let bugs = [
        ("read", "a read of 1 byte goes past the end of a block of 24 bytes, at offset 24"),
        ("stale", "a read of 1 byte is in a block of 24 bytes that was freed"),
        ("copy", "a write of 25 bytes goes past the end of a block of 24 bytes"),
        ("global", "goes past the end of `table`, which has 10 bytes"),
        ("stack", "a write of 32 bytes goes outside a variable on the stack"),
        ("sum", "2147483647 + 1 overflows 'int'"),
        ("shift", "a shift of 1 by 32 is out of range"),
        ("odd", "is misaligned for 'int'"),
        ("leak", "a leak of 24 bytes in 1 block"),
    ];
    let folder = project(bugs.map(|(name, _)| name));
    for line in ["gx test . --sanitize", "CC=clang CFLAGS=-fsanitize=address,undefined gx test ."] {
        let (_, report, errors) = folder.shell(line);
        assert!(report.contains("1 passed; 9 failed"), "{line}\n{report}{errors}");
        bugs.iter().for_each(|(name, cause)| check(&report, name, cause));
    }
    let line = "gx cc -fsanitize=address -c test_read.c && gx cc -fsanitize=address test_read.o -o test_read && ./test_read";
    assert!(folder.shell(line).2.contains(bugs[0].1));
    folder
        .write("shapes.cpp", include_str!("../cases/shapes.cpp"))
        .ok("exec shapes.cpp --sanitize");
}

#[test]
#[ignore = "it takes long to build its crates"]
fn rust_has_the_same_checks_and_none_is_an_expected_panic() {
    let folder = Folder::new();
    folder.ok("new --lib buggy");
    folder.write("buggy/tests/bugs.rs", RUST_BUGS);
    let (_, report, _) = folder.fails("test buggy --filter bugs::", "2 passed; 7 failed");
    for (name, cause) in [
        ("double", "a double free of a block of 24 bytes"),
        ("foreign", "which was never allocated"),
        ("after", "a write past the end of a block of 24 bytes, at offset 24"),
        ("before", "a write before the start of a block of 24 bytes"),
        ("layout", "is freed as one of 1"),
        ("moved", "a write to a block of 24 bytes that was freed or moved, at offset 2"),
        ("constant", "a write to a constant or to code"),
    ] {
        assert!(explanation(&report, &format!("bugs::{name}")).contains(cause), "{name}\n{report}");
    }
    for mark in ["// allocated", "// freed"] {
        assert!(explanation(&report, "bugs::double").contains(&line_of(RUST_BUGS, mark).unwrap()));
    }
    let (_, report, _) = folder.cargo("buggy", "test --test bugs after");
    assert_eq!(verdict(&report, "after"), "FAILED");
    folder.ok("test buggy --filter bugs::constant --unchecked");

    let cause = "50 KiB of heap (51200 bytes), over its budget of 49 KiB";
    folder.fails("test buggy --filter measured --heap 49", cause);
    folder.fails("test buggy --filter measured --stack 100", "KiB of stack");
    folder.ok("test buggy --filter measured --heap 50 --stack 128");
}

#[test]
fn budgets_hold_wherever_they_are_set_and_peaks_are_reported() {
    let source = "#include <stdlib.h>\nint main(void) { volatile char zeros[40 << 10] = {0}; \
        free(malloc(3000)); free(malloc(2000)); return zeros[0]; }";
    let folder = Folder::new();
    let table = folder
        .write("test_a.c", source)
        .ok("test . --stack 48 --heap 3 --show-memory --junit r.xml");
    let xml = String::from_utf8(folder.read("r.xml")).unwrap();
    let junit = roxmltree::Document::parse(&xml).unwrap();
    let case = junit.descendants().find(|node| node.has_tag_name("testcase")).unwrap();
    let peak = |name: &str| case.attribute(name).unwrap().parse::<u32>().unwrap();
    assert!(
        peak("peak-heap") == 3000 && (40 << 10..45 << 10).contains(&peak("peak-stack")),
        "{xml}"
    );
    assert!(table.contains(&format!("{}       3000  test_a.c\n", peak("peak-stack"))), "{table}");

    folder.fails("test . --stack 40", "KiB of stack");
    folder.fails("exec test_a.c --heap 2", "3 KiB of heap");
    folder
        .write("a.gxt", "heap 2\nprogram test_a.c\n$ run test_a.gxm")
        .fails("test a.gxt", "3 KiB of heap");
    folder
        .write("gx.toml", "[machine]\nstack = 8")
        .fails("test test_a.c", "over its budget of 8 KiB");
    let (status, _, errors) = folder.shell("gx cc test_a.c && ./a.out");
    assert!(status == 1 && errors.contains("over its budget of 8 KiB"), "{errors}");
}

#[test]
fn only_the_image_can_be_protected_and_the_shadow_is_there_only_on_request() {
    let source =
        "#include <gx.h>\nextern char __executable_start[];\nint main(int count, char **words) {
        char *image = __executable_start;
        long refused = gx_protect(gx_allocate(4096), 4096) + gx_protect(image + 1, 4096)
            + gx_protect(image, -4096UL) + gx_protect((void *)-4096L, 4096);
        if (count > 1) gx_map_shadow();
        return refused != -4 * GX_ERROR_BAD_ARGUMENT || *(volatile char *)0x180000000000;
    }";
    let folder = Folder::new();
    folder.write("t.c", source).ok("exec t.c shadow");
    folder.fails("exec t.c", "page fault reading 0x180000000000");
}

#[test]
fn fakes_and_unneeded_files_stay_harmless_under_the_sanitizers() {
    let folder = Folder::new();
    folder
        .write("adc.c", "char samples[4];\nint adc_read(int at) { return samples[at]; }")
        .write("uart.c", "void absent(void);\nvoid (*handlers[])(void) = {absent};")
        .write(
            "test_level.c",
            "char samples[40];\nvolatile int at = 30;\nvoid test_reads(void) { samples[at] = 1; }",
        );
    for options in ["--sanitize", "--coverage c.info"] {
        assert!(folder.ok(&format!("test . {options}")).contains("1 passed; 0 failed; 0 ignored"));
    }
}
