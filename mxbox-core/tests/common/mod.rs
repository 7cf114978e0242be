//! Shared by the toolchain's tests.
#![allow(dead_code, reason = "each test file uses a part")]

pub mod programs;

use std::time::Duration;

use mxbox_core::{
    Binary, End, Runner, Settings,
    asm::{self, Files, NoFiles},
    jit::Engine,
};

pub fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

pub fn case_text(name: &str) -> String {
    String::from_utf8(case(name)).unwrap()
}

/// Builds a source in which `;` also ends a line.
#[track_caller]
pub fn build(source: &str) -> Binary<'static> {
    asm::build("test.asm", &source.replace(';', "\n"), &mut NoFiles)
        .unwrap_or_else(|errors| panic!("{errors}"))
        .binary
}

/// Runs a program repeatably on both engines, which must agree on everything, and returns how it
/// ended, what it printed, and its machine.
pub fn finish(binary: &Binary<'_>, keys: &[u8]) -> (End, String, Runner) {
    let [interpreted, translated] = [None, mxbox_host::executor()].map(|executor| {
        let mut runner = Runner::new(
            binary.clone(),
            Settings { repeatable: true, max_steps: Some(200_000_000), ..Settings::default() },
        )
        .unwrap();
        runner.engine = executor.map(|executor| Engine::new(executor, 0));
        keys.iter().for_each(|&key| runner.press(key));
        let mut output = Vec::new();
        let end = std::iter::repeat_with(|| runner.advance(Duration::ZERO, &mut output))
            .flatten()
            .next()
            .unwrap();
        (
            end,
            String::from_utf8_lossy(&output).split_whitespace().collect::<Vec<_>>().join(" "),
            runner,
        )
    });
    assert_eq!(
        (translated.0, &translated.1, translated.2.machine.cpu),
        (interpreted.0, &interpreted.1, interpreted.2.machine.cpu)
    );
    assert!(translated.2.machine == interpreted.2.machine);
    interpreted
}

/// What a source prints before it halts, with spaces for newlines.
#[track_caller]
pub fn prints(source: &str) -> String {
    let (end, output, runner) = finish(&build(source), b"");
    assert_eq!(runner.explain(end), None, "after {output:?}");
    output
}

/// Files by name, all in one folder.
pub struct Folder<'a>(pub &'a [(&'a str, &'a [u8])]);

impl Files for Folder<'_> {
    fn locate(&mut self, _: &str, path: &str) -> Result<String, String> {
        self.bytes(path).map(|_| path.into())
    }

    fn text(&mut self, name: &str) -> Result<String, String> {
        self.bytes(name).map(|bytes| String::from_utf8(bytes).unwrap())
    }

    fn bytes(&mut self, name: &str) -> Result<Vec<u8>, String> {
        self.0
            .iter()
            .find(|(known, _)| *known == name)
            .map(|(_, bytes)| bytes.to_vec())
            .ok_or("no such file".into())
    }
}
