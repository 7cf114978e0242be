//! Writes the `main` that a file of tests lacks.

use std::path::Path;

use super::{
    functions::{self, Function},
    make,
    names::stem,
    object::{Object, is_test_function},
};

pub const CPPUTEST: &str = "#include <CppUTest/CommandLineTestRunner.h>
int main(int argc, char **argv) { return CommandLineTestRunner::RunAllTests(argc, argv); }
";

/// What the runners of Unity's and CMock's generators define, for a file that does not.
const DEFAULTS: &str = "#define WEAK __attribute__((weak))
WEAK void setUp(void) {}
WEAK void tearDown(void) {}
WEAK void suiteSetUp(void) {}
WEAK int suiteTearDown(int failures) { return failures; }
WEAK int GlobalExpectCount, GlobalVerifyOrder;
WEAK char *GlobalOrderError;
";

const UNITY: &str = "
WEAK void verifyTest(void) { mocks_Verify(); }
WEAK void resetTest(void) { tearDown(); mocks_Verify(); mocks_Destroy(); mocks_Init(); setUp(); }

static void run(void (*test)(void), const char *name, int line) {
    Unity.CurrentTestName = name;
    Unity.CurrentTestLineNumber = line;
    Unity.NumberOfTests++;
#ifdef UNITY_CLR_DETAILS
    UNITY_CLR_DETAILS();
#endif
    GlobalExpectCount = GlobalVerifyOrder = 0;
    mocks_Init();
    if (TEST_PROTECT()) { setUp(); test(); }
    if (TEST_PROTECT()) { tearDown(); mocks_Verify(); }
    mocks_Destroy();
    UnityConcludeTest();
}
";

/// Such a test fails by ending the program, as `assert` does.
const TAP: &str = "
static void run(void (*test)(void), const char *name, int line) {
    static int number;
    printf(\"# %s, line %d\\n\", name, line);
    setUp();
    test();
    tearDown();
    printf(\"\\nok %d - %s\\n\", ++number, name);
}
";

/// The test functions of `suite` that a runner can call, in the order of its source.
pub fn callable(suite: &Object) -> Vec<Function> {
    let mut functions = functions::defined_in(&functions::text_of(&suite.source));
    let mut left = suite.test_functions.clone();
    functions.retain(|function| {
        function.is_plain && left.extract_if(.., |name| *name == function.name).count() > 0
    });
    functions
}

/// The test functions of `suite` that a runner cannot call, and that nothing else does.
pub fn unused_static_tests(suite: &Object) -> Vec<String> {
    let text: String = functions::text_of(&suite.source);
    let is_unused_test = |function: &Function| {
        function.is_static
            && function.is_plain
            && is_test_function(&function.name)
            // It may be a constructor.
            && !function.has_attribute
            && !functions::is_conditional(&text, function.line)
            && !functions::uses(&text, &function.name)
    };
    functions::defined_in(&text).into_iter().filter(is_unused_test).map(|it| it.name).collect()
}

/// A runner in C for the `tests` of `suite`: Unity's if it includes that, or else one that prints
/// TAP. `all` are searched for CMock's mocks.
pub fn source(suite: &Object, tests: &[Function], all: &[Object]) -> String {
    let headers = make::dependencies(&suite.file);
    let declare = |test: &Function| format!("void {}(void);\n", test.name);
    let call =
        |Function { name, line, .. }: &Function| format!("    run({name}, \"{name}\", {line});\n");
    let declarations: String = tests.iter().map(declare).collect();
    let calls: String = tests.iter().map(call).collect();
    if !headers.iter().any(|header| header.ends_with("unity.h")) {
        let plan = tests.len();
        return format!(
            "#include <stdio.h>\n{DEFAULTS}{declarations}{TAP}\n\
            int main(void) {{\n    suiteSetUp();\n    puts(\"1..{plan}\");\n{calls}    return suiteTearDown(0);\n}}\n"
        );
    }

    let is_mock = |name: &String| {
        name.to_lowercase().contains("mock")
            && all.iter().any(|object| object.defines.contains(&format!("{name}_Verify")))
    };
    let mocks: Vec<String> = headers.iter().map(|header| stem(header)).filter(is_mock).collect();
    let for_all = |step: &str| {
        let call = |mock: &String| format!("void {mock}_{step}(void); {mock}_{step}(); ");
        let calls: String = mocks.iter().map(call).collect();
        format!("static void mocks_{step}(void) {{ {{ {calls}}} }}\n")
    };
    let (steps, file) = (["Init", "Verify", "Destroy"].map(for_all).concat(), literal(&suite.name));
    format!(
        "#include \"unity.h\"\n{DEFAULTS}{declarations}{steps}{UNITY}\n\
        int main(void) {{\n    suiteSetUp();\n    UnityBegin({file});\n{calls}    return suiteTearDown(UnityEnd());\n}}\n"
    )
}

/// A string of C, with every byte escaped.
fn literal(path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes().iter();
    format!("\"{}\"", bytes.map(|byte| format!("\\{byte:03o}")).collect::<String>())
}
