//! Large scripts and texts stay usable, even on a small machine.

use crate::common::*;
use qemu::{Machine, Result};

#[test]
fn ten_thousand_widgets() -> Result<()> {
    let widget = |n: usize| {
        format!(
            "BUTTON|{n}|b{n}|{}|{}|46|18\nONCLICK|{n}|NOTIFY|pressed {n}.\n",
            n % 20 * 48,
            n / 20 % 30 * 20
        )
    };
    let script = format!("WINDOW|Many|960|600\n{}", (0..10_000).map(widget).collect::<String>());
    let mut machine = Machine::builder()
        .memory(64)
        .file("many.txt", script)
        .file("huge.txt", "WINDOW|x|5000|9")
        .boot()?;
    run(&mut machine, "launchscript many.txt", 0);
    machine.screenshot()?;
    machine.click("b9999")?;
    machine.see("pressed 9999.")?;
    expect(
        &mut machine,
        "launchscript huge.txt",
        1,
        "line 1: the window is 5000x9; the limit is 4096",
    );
    machine.power_off()
}

#[test]
fn a_megabyte_of_text() -> Result<()> {
    let text = "Lorem ipsum dolor sit amet, consectetur. ".repeat(26_000);
    let mut machine = Machine::builder().memory(64).file("notes.txt", text.clone()).boot()?;
    run(&mut machine, "run Programs/notepad.gxm", 0);
    machine.click("Quick load")?;
    machine.click_at(20, 64)?;
    machine.type_text("Start ")?;
    machine.key("ctrl-end")?;
    machine.type_text("The end")?;
    machine.see("The end")?;
    machine.click("Quick save")?;
    expect(&mut machine, "ls -l notes.txt", 0, &(text.len() + 13).to_string());
    machine.power_off()
}
