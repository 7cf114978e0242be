//! Programs for guideXOS's two interfaces. Their sources are in `apps/guidexos/tests`.

mod by_name;
mod table;

use qemu::{Machine, Output};

/// Runs `program` with the file `mode_file` saying what it is to do.
fn run_mode(machine: &mut Machine, program: &str, mode_file: &str, mode: &str) -> Output {
    machine.run(&format!("echo {mode} > {mode_file}")).unwrap().assert_success();
    machine.run(&format!("run {program}")).unwrap()
}

/// Waits until the front window shows these colours at these points.
#[track_caller]
fn wait_for_pixels(machine: &mut Machine, pixels: &[([i32; 2], u32)]) {
    let [left, top] = machine.front_origin().unwrap();
    let mut seen = Vec::new();
    while seen != pixels {
        let Ok(screen) = machine.screenshot() else { panic!("{seen:x?} is not {pixels:x?}") };
        let colour = |[x, y]: [i32; 2]| screen.pixel((left + x) as u32, (top + y) as u32);
        seen = pixels.iter().map(|&(at, _)| (at, colour(at))).collect();
    }
}

/// The line of `mem` about the memory of programs.
fn frames_in_use(machine: &mut Machine) -> String {
    let text = machine.run("mem").unwrap().stdout;
    text.lines().find(|line| line.to_lowercase().contains("program")).expect(&text).into()
}
