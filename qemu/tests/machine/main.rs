//! Tests that drive machines through the library. They are one executable, since each executable takes time to link.

mod abuse;
mod boards;
mod boot;
mod cases;
mod common;
mod console;
mod disk;
mod endings;
mod gxt_verdicts;
mod hardware;
mod keyboards;
mod large;
mod layers;
mod link;
mod processes;
mod random;
mod recycle;
mod verdicts;
mod welcome;
