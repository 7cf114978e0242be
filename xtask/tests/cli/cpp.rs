//! C++ without exceptions.

use crate::common::{Folder, verdict};
use gx_setup::packages;

const OUTPUT: &str = "before main\n9 6 1 text! 2\nafter main\n";

#[test]
#[ignore = "it takes long to compile C++"]
fn firmwares_cpp_runs_with_either_compiler_and_through_make() {
    for program in ["g++", "clang", "make"] {
        packages::program(program, program).unwrap();
    }
    let folder = Folder::new();
    folder.write("p/shapes.cpp", include_str!("../cases/shapes.cpp"));
    for line in [
        "gx exec p/shapes.cpp",
        "CC=clang CFLAGS=-std=c++17 gx exec p",
        "make -s CXX='gx cc' p/shapes && p/shapes",
    ] {
        let (status, output, errors) = folder.shell(line);
        assert_eq!((status, &*output), (0, OUTPUT), "{line}\n{errors}");
    }
}

#[test]
fn cases_that_register_themselves_go_to_the_nearest_main() {
    packages::program("g++", "g++").unwrap();
    let folder = Folder::new();
    let registers = "extern int cases;\nstatic struct Case { Case() { cases++; } } one;";
    let main = |count: i32| format!("int cases;\nint main() {{ return cases != {count}; }}");
    folder
        .write("tests/a/AllTests.cpp", main(2))
        .write("tests/a/OneTest.cpp", registers)
        .write("tests/a/TwoTest.cpp", registers)
        .write("tests/b/main.cpp", main(1))
        .write("tests/b/ThreeTest.cpp", registers)
        .write("tests/StreamTest.cpp", "#include <iostream>\nint main() {}");
    let report = folder.ok("test .");
    assert!(report.contains("2 passed; 0 failed; 1 ignored"), "{report}");
    assert!(verdict(&report, "tests/StreamTest.cpp").contains("the machine has no C++ streams"));
}

#[test]
#[ignore = "it takes long to compile C++"]
fn what_is_not_there_says_so() {
    packages::program("g++", "g++").unwrap();
    let folder = Folder::new();
    let throws = "int main() { throw 1; }";
    for (source, line, cause) in [
        (throws, "gx cc t.cpp", "the machine has no C++ exceptions"),
        (
            throws,
            "gx cc -fexceptions t.cpp -lstdc++ && ./a.out",
            "no C++ exceptions, but this was thrown",
        ),
        (
            "#include <array>\nint main(int n, char **) { return std::array<int, 1>().at(n); }",
            "gx exec t.cpp",
            "std::out_of_range: array::at",
        ),
        (
            "#include <sstream>\nint main() { std::ostringstream s; s << 1; }",
            "gx exec t.cpp",
            "streams",
        ),
        ("#include <thread>\nint main() {}", "gx exec t.cpp", "the machine has no threads"),
        (
            "char *volatile p;\nint main() { p = new char[1L << 40]; }",
            "gx exec t.cpp",
            "operator new: out of memory",
        ),
    ] {
        let (status, _, errors) = folder.write("t.cpp", source).shell(line);
        assert!(status != 0 && errors.contains(cause), "{source}\n{errors}");
    }
}
