//! Finds out which files of a project are test programs, and builds those.

use std::path::{Path, PathBuf};

use anyhow::Result;

use super::{
    CFolder,
    build::{Build, Purpose},
    link::{Broken, Compiled, contains},
    names::{is_assembly, is_cpp, nearness},
    not_run::{is_caller, remarks},
    object::Object,
    runner,
};
use crate::{BuildOptions, Program, in_parallel, progress};

/// At most how many of the files that do not compile are named.
const MAX_NAMED: usize = 5;

/// What became of a test's file.
pub enum CTest {
    /// It was linked with the other sources.
    Built(Program),
    /// It is not built as a test, for this reason.
    NotRun(String),
    /// It has this test function, which nothing calls.
    Uncalled(String),
    /// It has `main`, but nothing says that it is a test.
    OtherProgram,
    /// It has no `main`, so it is one of the other sources.
    Helper,
    /// It does not compile or link.
    Broken(anyhow::Error),
}

/// A test program that is yet to be linked.
pub struct Plan<'a> {
    /// The file that it is called after.
    pub file: &'a Path,
    /// The source of its `main`, and that source's extension, if it has none.
    pub runner: Option<(String, &'static str)>,
    pub own: Vec<&'a Object>,
}

impl CFolder {
    /// Builds the test programs that have one of the files `wanted` in them, and says what became
    /// of the rest of those files.
    pub fn build_tests(
        &self,
        wanted: &[&Path],
        options: &BuildOptions,
    ) -> Result<Vec<(PathBuf, CTest)>> {
        let build = Build::start(self, &self.root, options, Purpose::Tests)?;
        let compiled = self.compile_all(&build)?;
        let mut results = report_broken(&compiled, wanted);
        let suites: Vec<&Object> =
            compiled.objects.iter().filter(|object| compiled.is_suite(object)).collect();
        let mut plans = plan_programs(&compiled, &suites);
        add_runners(&compiled, &suites, &mut plans);
        plans.retain(|plan| plan.own.iter().any(|object| wanted.contains(&&*object.name)));
        let programs: Vec<Result<Program>> = in_parallel(plans.iter().collect(), None, |plan| {
            let main =
                plan.runner.as_ref().map(|(text, end)| build.compile_text(plan.file, end, text));
            let main: Option<Object> = main.transpose()?;
            let own: Vec<&Object> = main.iter().chain(plan.own.iter().copied()).collect();
            compiled.link(&build, plan.file, &own, &suites)
        });
        for object in compiled.objects.iter().filter(|object| wanted.contains(&&*object.name)) {
            let remarks = remarks(&compiled, object, &plans, &programs);
            results.extend(remarks.into_iter().map(|remark| (object.name.clone(), remark)));
        }
        for (plan, program) in plans.iter().zip(programs) {
            results.push((plan.file.into(), program.map_or_else(CTest::Broken, CTest::Built)));
        }
        results.sort_by(|(one, _), (other, _)| one.cmp(other));
        Ok(results)
    }

    fn compile_all(&self, build: &Build) -> Result<Compiled<'_>> {
        let files: Vec<&Path> = self.sources.files.iter().map(PathBuf::as_path).collect();
        let (mut objects, mut broken) = (Vec::<Object>::new(), Vec::<Broken>::new());
        for (&file, object) in files.iter().zip(build.compile(files.clone())) {
            match object {
                // The start-up code of the project's own board.
                Ok(object) if is_assembly(file) && object.defines.contains("_start") => {}
                Ok(object) => objects.push(object),
                Err(error) => broken.push(Broken::new(file, &self.root.join(file), &error)),
            }
        }
        // Some files are not meant to be compiled alone.
        broken.retain(|broken| {
            let source = self.root.join(&broken.name).canonicalize().unwrap_or_default();
            !objects.iter().any(|object| object.includes.contains(&source))
        });
        Ok(Compiled { project: self, objects, broken, in_libc: build.library_symbols()? })
    }
}

/// A result for each of `wanted` that does not compile, and one warning for the other files.
fn report_broken(compiled: &Compiled<'_>, wanted: &[&Path]) -> Vec<(PathBuf, CTest)> {
    let project = compiled.project;
    let (tests, others): (Vec<&Broken>, Vec<&Broken>) =
        compiled.broken.iter().partition(|broken| project.may_be_test(&broken.name));
    if let Some(first) = others.first() {
        let mut names: Vec<String> = others.iter().map(|one| project.shown(&one.name)).collect();
        names[0] += &format!(" ({})", first.first_error());
        if names.len() > MAX_NAMED {
            let more = format!("and {} more", names.len() - MAX_NAMED);
            names.splice(MAX_NAMED.., [more]);
        }
        progress::warn_once(&format!(
            "warning: left out, since they do not compile: {}. `exclude` in gx.toml ends this warning",
            names.join(", ")
        ));
    }
    let result = |broken: &Broken| match broken.unsupported() {
        Some(reason) => CTest::NotRun(reason.into()),
        None if project.is_test(&broken.name) => CTest::Broken(broken.error()),
        // It may be no test at all, but the data of one.
        None => CTest::NotRun(format!("it does not compile: {}", broken.first_error())),
    };
    let tests = tests.into_iter().filter(|broken| wanted.contains(&&*broken.name));
    tests.map(|broken| (broken.name.clone(), result(broken))).collect()
}

/// The test programs that have a `main`, each with the suites that it runs.
fn plan_programs<'a>(compiled: &'a Compiled<'_>, suites: &[&'a Object]) -> Vec<Plan<'a>> {
    let project = compiled.project;
    let mut plans: Vec<Plan<'_>> = Vec::new();
    for main in compiled.objects.iter().filter(|object| object.has_main) {
        let mut own = vec![main];
        compiled.add_called(&mut own, suites);
        if project.may_be_test(&main.name) || own.len() > 1 || main.runs_cpputest() {
            plans.push(Plan { file: &main.name, runner: None, own });
        }
    }
    // Nothing calls a suite that registers itself. It goes to the nearest programs that can run it.
    for &suite in suites.iter().filter(|suite| suite.registers_itself) {
        let fit = |plan: &Plan<'_>| {
            let can_run = (plan.own[0].runs_cpputest() || !suite.has_cpputest_cases())
                && (is_cpp(plan.file) || !is_cpp(&suite.name));
            can_run.then(|| nearness(plan.file, &suite.name))
        };
        let Some(best) = plans.iter().filter_map(fit).max() else { continue };
        for plan in plans.iter_mut().filter(|plan| fit(plan) == Some(best)) {
            plan.own.extend((!contains(&plan.own, suite)).then_some(suite));
        }
    }
    plans.iter_mut().for_each(|plan| compiled.add_called(&mut plan.own, suites));
    let calls_test = |main: &Object| {
        let is_test = |other: &Object| !other.has_main && project.is_test(&other.name);
        compiled.objects.iter().any(|other| is_test(other) && main.needs(other))
    };
    plans.retain(|Plan { file, own, .. }| {
        project.is_test(file) || own.len() > 1 || own[0].uses_framework() || calls_test(own[0])
    });
    plans
}

/// Adds a program for each suite that none runs, if a runner can be written for it.
fn add_runners<'a>(compiled: &'a Compiled<'_>, suites: &[&'a Object], plans: &mut Vec<Plan<'a>>) {
    for &suite in suites {
        let is_run = plans.iter().any(|plan| contains(&plan.own, suite))
            || compiled.objects.iter().any(|other| other.includes.contains(&suite.source));
        if is_run {
            continue;
        }
        let mut tests = runner::callable(suite);
        // Whoever calls a function knows better how to judge it.
        tests.retain(|test| {
            !compiled.objects.iter().any(|other| other.uses.contains(&test.name))
                && !compiled.broken.iter().any(|broken| is_caller(broken, &test.name))
        });
        let runner = match tests.is_empty() {
            _ if suite.has_cpputest_cases() => (runner::CPPUTEST.into(), "cpp"),
            false => (runner::source(suite, &tests, &compiled.objects), "c"),
            true => continue,
        };
        let mut own = vec![suite];
        compiled.add_called(&mut own, suites);
        plans.push(Plan { file: &suite.name, runner: Some(runner), own });
    }
}
