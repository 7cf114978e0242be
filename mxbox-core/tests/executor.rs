//! An executor enters only the code that a call was made for.
#![cfg(target_arch = "x86_64")]

use std::{cell::RefCell, rc::Rc};

use mxbox_core::{
    Machine, asm,
    jit::{Code, Engine, Executor, JitCall},
};

#[derive(Clone)]
struct Shared(Rc<RefCell<Box<dyn Executor>>>);

impl Executor for Shared {
    fn install(&mut self, code: &Code) -> bool {
        self.0.borrow_mut().install(code)
    }

    fn enter(&mut self, call: JitCall<'_>) -> u64 {
        self.0.borrow_mut().enter(call)
    }
}

fn counter(step: u16) -> Box<Machine> {
    let source = format!("again:\nADDI R1 {step}\nJMP again");
    Machine::new(&asm::build("count.asm", &source, &mut asm::NoFiles).unwrap().binary.image)
        .unwrap()
}

#[test]
#[should_panic = "the call is for the installed code"]
fn a_call_is_refused_once_another_engine_has_replaced_its_code() {
    let shared = Shared(Rc::new(RefCell::new(mxbox_host::executor().unwrap())));
    let mut runs = [1, 2].map(|step| (Engine::new(Box::new(shared.clone()), 0), counter(step)));
    for index in [0, 1, 0] {
        let (engine, machine) = &mut runs[index];
        engine.run(machine, 10_000, u64::MAX, &mut Vec::new());
    }
}

#[test]
#[allow(deprecated, reason = "these are the released names")]
fn an_executor_with_the_released_names_is_given_an_address_in_its_code() {
    use mxbox_core::translate::{Call, Code, Engine, Executor};

    /// Runs nothing: it hands the budget back whole.
    struct Released(Vec<u8>, Rc<RefCell<u32>>);

    impl Executor for Released {
        fn install(&mut self, code: &Code) -> bool {
            self.0 = code.bytes().to_vec();
            true
        }

        fn enter(&mut self, call: Call<'_>) -> u64 {
            let (function, [_, _, state]) = call.resolve(self.0.as_ptr());
            assert!(self.0.as_ptr_range().contains(&function));
            *self.1.borrow_mut() += 1;
            state
        }
    }

    let calls = Rc::new(RefCell::new(0));
    let mut engine = Engine::new(Box::new(Released(Vec::new(), calls.clone())), 0);
    engine.run(&mut counter(1), 1000, u64::MAX, &mut Vec::new());
    assert!(*calls.borrow() > 0);
}
