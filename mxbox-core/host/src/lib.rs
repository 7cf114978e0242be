//! Runs translated MxsxllBox code on an x86-64 host.

use mxbox_core::jit::Executor;

/// An executor, if this computer can run x86-64 code.
pub fn executor() -> Option<Box<dyn Executor>> {
    #[cfg(target_arch = "x86_64")]
    return Some(Box::new(x86_64::Mapping::default()));
    #[cfg(not(target_arch = "x86_64"))]
    None
}

#[cfg(target_arch = "x86_64")]
mod x86_64 {
    use memmap2::{Mmap, MmapMut};
    use mxbox_core::jit::{Code, CodeId, Executor, JitCall, NativeCall};

    /// Pages that were writable while they were filled, and are now executable instead.
    #[derive(Default)]
    pub struct Mapping(Option<(CodeId, Mmap)>);

    impl Executor for Mapping {
        fn install(&mut self, code: &Code) -> bool {
            let filled = MmapMut::map_anon(code.bytes().len()).map(|mut pages| {
                pages.copy_from_slice(code.bytes());
                pages
            });
            self.0 = filled.and_then(MmapMut::make_exec).ok().map(|pages| (code.id(), pages));
            self.0.is_some()
        }

        fn enter(&mut self, call: JitCall<'_>) -> u64 {
            let (id, pages) = self.0.as_ref().expect("code is installed before it is entered");
            let NativeCall { function, machine, target, state, .. } =
                call.bind(*id, pages.as_ptr()).expect("the call is for the installed code");
            // SAFETY: only the JIT can make a `Code` and a `JitCall`, and `bind` has checked that
            // they belong together. The code is such a function, and touches nothing but the
            // machine that the call has borrowed.
            unsafe {
                std::mem::transmute::<*const u8, extern "sysv64" fn(u64, u64, u64) -> u64>(function)(
                    machine, target, state,
                )
            }
        }
    }
}
