//! The desktop as a person first sees it.

use qemu::Machine;

#[test]
fn welcome_is_open_the_console_has_the_keys_and_icons_open_things() -> qemu::Result<()> {
    let mut machine = Machine::builder().welcome(true).file("note.txt", "Some words").boot()?;
    machine.wait_for_window("Welcome")?;
    machine.type_text("echo new > made.txt\n")?;
    for (icon, window) in
        [("made.txt", "made.txt"), ("hello", "Hello"), ("Scripts", "Computer Files")]
    {
        machine.click(icon)?;
        machine.wait_for_window(window)?;
    }
    machine.see("In /Scripts")?;

    let mut plain = Machine::builder().boot()?;
    assert_eq!(plain.run("windows")?.stdout.lines().count(), 1);
    plain.wait_until_gone("Computer Files")
}
