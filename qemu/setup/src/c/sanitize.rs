//! Turns `-fsanitize=address` into the compilers' instrumentation for kernels, which needs no
//! runtime of theirs. Ours is in `apps/libc`.

use std::ffi::OsString;

use gxm_core::abi::SHADOW_ADDRESSES;

/// What `--sanitize` stands for.
pub const FLAG: &str = "-fsanitize=address,undefined";

const WRAPPERS: &str = include_str!("../../../../apps/libc/wrappers.c");
/// A function with more accesses than this calls the runtime for each, which is slower.
const MAX_INLINE_CHECKS: u32 = 10_000;

/// `arguments` for the compiler. If it `links` with the C library, that includes the linker's.
pub fn translate(arguments: &[OsString], is_clang: bool, links: bool) -> Vec<OsString> {
    let (mut all, mut address, mut any) = (Vec::<OsString>::new(), false, false);
    for argument in arguments {
        let Some((flag @ ("-fsanitize" | "-fno-sanitize"), list)) =
            argument.to_str().and_then(|text| text.split_once('='))
        else {
            all.push(argument.clone());
            continue;
        };
        let is_on = flag == "-fsanitize";
        let names = list.split(',').map(|name| match name {
            "address" | "leak" => "kernel-address",
            other => other,
        });
        let names: Vec<&str> = names.collect();
        if names.contains(&"kernel-address") || names.contains(&"all") {
            address = is_on;
        }
        any |= is_on;
        all.push(format!("{flag}={}", names.join(",")).into());
    }
    let mut more: Vec<String> = Vec::new();
    if any {
        // This check needs a part of the compiler's own runtime.
        more.push("-fno-sanitize=vptr".into());
        more.extend(is_clang.then(|| "-fno-sanitize-link-runtime".into()));
    }
    if address {
        more.extend(instrumentation(is_clang));
        more.extend(links.then(linker_flag));
    }
    all.extend(more.into_iter().map(OsString::from));
    all
}

fn instrumentation(is_clang: bool) -> Vec<String> {
    let offset = SHADOW_ADDRESSES.start;
    let threshold = format!("instrumentation-with-call-threshold={MAX_INLINE_CHECKS}");
    let settings = ["stack=1", "globals=1", &threshold];
    let mut flags: Vec<String> = vec!["-fsanitize-address-use-after-scope".into()];
    if is_clang {
        let offset = format!("mapping-offset={offset}");
        for setting in settings.into_iter().chain([&*offset]) {
            flags.extend(["-mllvm".into(), format!("-asan-{setting}")]);
        }
    } else {
        flags.push(format!("-fasan-shadow-offset={offset:#x}"));
        let settings = settings.into_iter().chain(["instrument-allocas=1"]);
        flags.extend(settings.map(|setting| format!("--param=asan-{setting}")));
    }
    flags
}

fn linker_flag() -> String {
    let wrapped = WRAPPERS.lines().filter_map(|line| line.strip_prefix("WRAP(")?.split(',').next());
    let wraps: String = wrapped.map(|name| format!(",--wrap={name}")).collect();
    format!("-Wl,--undefined=__gx_start_sanitizer{wraps}")
}
