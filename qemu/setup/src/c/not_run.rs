//! Finds the files and functions among a project's tests that no program runs, and says why.

use std::collections::BTreeSet;

use anyhow::Result;

use super::{
    CFolder, CTest, functions,
    link::{Broken, Compiled, contains},
    names::is_c_test,
    object::{Object, kept_symbols},
    runner,
    test_programs::Plan,
};
use crate::Program;

pub fn is_caller(broken: &Broken, name: &str) -> bool {
    functions::mentions(&broken.text, name) && !broken.functions.iter().any(|own| own == name)
}

/// What there is to say of a file among the tests, beside the results of its program.
pub fn remarks(
    compiled: &Compiled<'_>,
    object: &Object,
    plans: &[Plan<'_>],
    programs: &[Result<Program>],
) -> Vec<CTest> {
    let is_included = compiled.objects.iter().any(|other| other.includes.contains(&object.source));
    let runs_it: Vec<&Plan<'_>> = plans.iter().filter(|plan| contains(&plan.own, object)).collect();
    if object.has_main && runs_it.is_empty() {
        return Vec::from_iter((!is_included).then_some(CTest::OtherProgram));
    }
    let is_used = compiled.objects.iter().any(|other| other.needs(object));
    if runs_it.is_empty() && !is_used {
        let is_test = compiled.project.is_test(&object.name) && !object.registers_itself;
        let reason = || CTest::NotRun(why_unused(object, &compiled.broken, compiled.project));
        return Vec::from_iter((is_test || compiled.is_suite(object)).then(reason));
    }

    let is_called = |name: &str| {
        let calls = |other: &Object| other.uses.contains(name);
        let is_support = |other: &&Object| !other.has_main && !compiled.is_suite(other);
        let in_runner = |plan: &&Plan<'_>| {
            plan.runner.as_ref().is_some_and(|(text, _)| text.contains(&format!("run({name},")))
        };
        runs_it.iter().any(|plan| in_runner(plan) || plan.own.iter().any(|other| calls(other)))
            || compiled.objects.iter().filter(|other| calls(other)).any(|other| is_support(&other))
    };
    let mut uncalled: BTreeSet<String> = BTreeSet::new();
    if !is_included {
        uncalled.extend(object.test_functions.iter().filter(|name| !is_called(name)).cloned());
        uncalled.extend(dropped_tests(object, plans, programs));
    }
    if runs_it.iter().any(|plan| plan.runner.is_some() && plan.file == object.name) {
        uncalled.extend(runner::unused_static_tests(object));
    }
    let mut remarks: Vec<CTest> = uncalled.into_iter().map(CTest::Uncalled).collect();
    remarks.extend((runs_it.is_empty() && is_c_test(&object.name)).then_some(CTest::Helper));
    remarks
}

/// The test functions of `object` that the linker has dropped from each of its programs, since no
/// code that can run calls them.
fn dropped_tests(object: &Object, plans: &[Plan<'_>], programs: &[Result<Program>]) -> Vec<String> {
    let has_it = |(plan, _): &(&Plan<'_>, &Result<Program>)| contains(&plan.own, object);
    let kept: Option<Vec<BTreeSet<&str>>> = (plans.iter().zip(programs).filter(has_it))
        .map(|(_, program)| kept_symbols(program.as_ref().ok()?.elf.as_deref()?).ok())
        .collect();
    // A stripped program has no symbols at all.
    let is_known = |kept: &Vec<BTreeSet<&str>>| {
        !kept.is_empty() && kept.iter().all(|symbols| symbols.contains("main"))
    };
    let Some(kept) = kept.filter(is_known) else { return Vec::new() };
    let dropped = object
        .test_symbols
        .iter()
        .filter(|(symbol, _)| !kept.iter().any(|symbols| symbols.contains(symbol.as_str())));
    dropped.map(|(_, name)| name.clone()).collect()
}

fn why_unused(object: &Object, broken: &[Broken], project: &CFolder) -> String {
    let calls_it = |broken: &&Broken| object.defines.iter().any(|name| is_caller(broken, name));
    if let Some(caller) = broken.iter().find(calls_it) {
        let (name, cause) = (project.shown(&caller.name), caller.first_error());
        return format!("it has no `main`, and {name}, which uses it, does not compile: {cause}");
    }
    let text = functions::text_of(&object.source);
    let main = functions::defined_in(&text).into_iter().find(|function| function.name == "main");
    let above: Vec<&str> = text.lines().take(main.map_or(0, |main| main.line)).collect();
    match above.iter().map(|line| line.trim()).rfind(|line| line.starts_with("#if")) {
        Some(condition) => format!(
            "its `main` is left out, after `{condition}`. Define macros in `flags` under `[c]` in gx.toml"
        ),
        None if object.defines.is_empty() && text.contains("#if") => {
            "it has no code, with the macros that are set".into()
        }
        None => "it has no `main`, and nothing uses it".into(),
    }
}
