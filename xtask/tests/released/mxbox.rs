//! Builds, runs and debugs programs with `mxbox-core`.

use std::{borrow::Cow, time::Duration};

use mxbox_core::{
    Binary, End, File, Label, Machine, Object, Runner, Settings,
    asm::{self, NoFiles, limits},
    debug::{Debugger, State},
    dis::Listing,
    link::{Input, link},
    machine::{MEMORY_SIZE, map},
    translate::{self, Engine},
};

/// Takes 180,000 steps, which is enough to be translated.
const COUNT: &str = "MOVI R2 60000\nagain:\nADDI R1 1\nSUBI R2 1\nJNZ again\nPRINT R1\nHALT\n";

fn runner(max_steps: Option<u64>) -> Runner {
    let binary = asm::build("count.asm", COUNT, &mut NoFiles).unwrap().into_binary(true);
    Runner::new(binary, Settings { repeatable: true, max_steps, rom: None }).unwrap()
}

fn finish(runner: &mut Runner) -> (End, String) {
    let mut output = Vec::new();
    loop {
        if let Some(end) = runner.advance(Duration::ZERO, &mut output) {
            return (end, String::from_utf8(output).unwrap());
        }
    }
}

#[test]
fn a_source_is_assembled_linked_and_listed() {
    let (object, _) = asm::assemble("count.asm", COUNT, &mut NoFiles).unwrap();
    let stored = object.to_bytes().unwrap();
    let object = Object::parse(&stored).unwrap();
    let linked = link(vec![Input { name: "count.obj".into(), object, address: None }]).unwrap();
    let stored = linked.into_binary(true).to_bytes().unwrap();
    let Binary { image, labels } = Binary::parse(&stored).unwrap();
    let image: Cow<[u8]> = image;
    assert!(labels.contains(&Label { name: "again".into(), address: 5 }));
    assert!(Listing::new(&File::parse(&stored).unwrap()).to_string().contains("JNZ again"));

    let mut machine = Machine::new(&image).unwrap();
    machine.step(&mut Vec::new());
    assert_eq!((machine.pc(), machine.cpu.registers[2], machine.cpu.steps), (5, 60000, 1));
    assert_eq!((machine.ram.len(), map::SCREEN.start), (MEMORY_SIZE, 0x8000));

    let long = format!("{}:\nHALT\n", "x".repeat(limits::NAME + 1));
    assert!(asm::build("long.asm", &long, &mut NoFiles).is_err());
}

#[test]
fn a_program_is_interpreted() {
    let (end, output) = finish(&mut runner(None));
    assert_eq!((end, end.status(), &*output), (End::Halted, 0, "60000\n"));
    assert_eq!(finish(&mut runner(Some(10))).0, End::OutOfSteps);
}

#[test]
fn a_program_is_debugged() {
    let mut output = Vec::new();
    let mut debugger = Debugger::new(runner(None), &mut output);
    let mut state = debugger.command("step 2", &mut output);
    while state == State::Running {
        state = debugger.advance(&mut output);
    }
    assert_eq!(debugger.runner.machine.cpu.registers[1], 1);
    assert_eq!(debugger.command("quit", &mut output), State::Quit);
}

#[cfg(target_arch = "x86_64")]
#[test]
fn an_executor_of_ones_own_runs_translated_code() {
    use memmap2::{Mmap, MmapMut};
    use translate::{Call, Code, Executor};

    struct Pages(Option<Mmap>);

    impl Executor for Pages {
        fn install(&mut self, code: &Code) -> bool {
            assert!(code.bytes().len() <= translate::MAX_CODE);
            let mut pages = MmapMut::map_anon(code.bytes().len()).unwrap();
            pages.copy_from_slice(code.bytes());
            self.0 = pages.make_exec().ok();
            self.0.is_some()
        }

        fn enter(&mut self, call: Call<'_>) -> u64 {
            type Entry = extern "sysv64" fn(u64, u64, u64) -> u64;
            let (start, [a, b, c]) = call.resolve(self.0.as_ref().unwrap().as_ptr());
            // SAFETY: `resolve` names such a function, in the code that was installed.
            unsafe { std::mem::transmute::<*const u8, Entry>(start)(a, b, c) }
        }
    }

    let mut by_default = runner(None);
    by_default.translate_with(Some(Box::new(Pages(None))));
    let mut eager = runner(None);
    eager.engine = Some(Engine::new(Box::new(Pages(None)), Engine::WARM_UP / 10));
    for mut runner in [by_default, eager] {
        assert_eq!(finish(&mut runner), (End::Halted, "60000\n".into()));
        let statistics = &runner.engine.as_ref().unwrap().statistics;
        assert!(statistics.translations > 0 && statistics.translated_steps > 0);
    }
}
