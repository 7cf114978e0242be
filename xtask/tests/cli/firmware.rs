//! What `gx-app` and `gx.h` supply for firmware code.

use crate::common::{Folder, root};

#[test]
#[ignore = "it takes long to build its crates"]
fn log_records_reach_the_error_stream() {
    let probe = root().join("apps/probe");
    let (status, stdout, stderr) = Folder::new().gx(&["exec", probe.to_str().unwrap(), "log"]);
    assert_eq!((status, stdout.as_str()), (0, ""), "{stderr}");
    assert!(stderr.ends_with("[TRACE probe] all of 5 levels\n[WARN motor] hot\n"), "{stderr}");
}

#[test]
fn c_fills_a_whole_buffer_with_random_bytes() {
    let source = "#include <gx.h>
        static uint64_t words[1501];
        int main(void) {
            if (gx_random(words, 12000) != 12000 || words[1500]) return 1;
            for (int at = 0; at < 1500; at++) if (!words[at]) return 2;
            return gx_random(NULL, 1) == -GX_ERROR_BAD_ADDRESS ? 42 : 3;
        }";
    assert_eq!(Folder::new().write("p.c", source).gx(&["exec", "p.c"]).0, 42);
}
