//! This machine, as tasks see it.

use alloc::boxed::Box;
use core::time::Duration;

use gx_platform::{DateTime, Memory, Platform, Process, reserve::OutOfMemory};
use mxbox_core::jit::Executor;

use crate::{
    drivers::{clock::Clock, random::Random, rtc},
    hal::{code::CodeMemory, frames, grant, heap, user::UserProcess},
};

pub struct Pc {
    pub clock: Clock,
    pub random: Random,
}

impl Platform for Pc {
    fn uptime(&self) -> Duration {
        self.clock.uptime()
    }

    fn date(&self) -> DateTime {
        rtc::date()
    }

    fn memory(&self) -> Memory {
        Memory { heap: heap::usage(), frames: frames::usage() }
    }

    fn fill_random(&mut self, bytes: &mut [u8]) {
        self.random.fill(bytes);
    }

    fn new_process(&mut self) -> Result<Box<dyn Process>, OutOfMemory> {
        Ok(Box::new(UserProcess::new()?))
    }

    fn new_executor(&mut self) -> Option<Box<dyn Executor>> {
        Some(Box::new(CodeMemory::default()))
    }

    fn guidexos_runtime(&self) -> &'static [u8] {
        include_bytes!(concat!(env!("OUT_DIR"), "/guidexos.gxm"))
    }

    fn grant_hardware(&mut self) {
        grant::grant();
    }

    fn use_virtual_time(&mut self) {
        self.clock.use_virtual_time();
    }

    fn start_slice(&mut self) {
        self.clock.start_slice();
    }
}
