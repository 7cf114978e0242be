//! Drives machines with `qemu`. Each function takes a folder that holds a copy of the samples.

use std::{io::Cursor, path::Path, time::Duration};

use qemu::{Builder, Error, Firmware, Image, Machine, Output, ProgramTest, Result, Stream, gxt};

pub fn drive(folder: &Path) -> Result<()> {
    let builder: Builder = Machine::builder()
        .firmware(Firmware::Direct)
        .memory(128)
        .screen(800, 600)
        .frozen(true)
        .window(false)
        .timeout(Duration::from_secs(120))
        .disk(folder.join("saved.disk"))
        .disk_capacity(1)
        .file("note.txt", "hello\n")
        .add_as(folder.join("visitor.gxm"), "Old/visitor.gxm");
    let mut machine = builder.boot()?;
    let Output { status, stdout, stderr, text, .. } = machine.run("cat note.txt")?;
    assert_eq!((status, &*stdout, &*stderr, &*text), (0, "hello\n", "", "hello\n"));

    machine.run("echo kept > kept.txt")?.assert_success();
    machine.reboot()?;
    machine.start("cat kept.txt")?;
    let mut printed = Vec::new();
    let status = machine.finish_with(|stream: Stream, bytes: &[u8]| {
        printed.push((stream, bytes.to_vec()));
        Ok(())
    })?;
    assert_eq!((status, &*printed[0].1), (0, &b"kept\n"[..]));

    machine.run("run Programs/hello.gxm")?.assert_success();
    machine.wait_for_window("Hello")?;
    machine.see("Hello World!")?;
    assert!(machine.describe()?.contains("Hello World!"));
    let picture: Image = machine.screenshot()?;
    picture.save(folder.join("screen.png"))?;
    assert_eq!(picture.difference(&Image::load(folder.join("screen.png"))?).0, 0);
    let Image { width, height, rgb } = picture;
    assert_eq!((width, height, rgb.len()), (800, 600, 800 * 600 * 3));
    let [x, y] = machine.locate("OK")?;
    machine.click_screen(x, y)?;
    machine.wait_for_no_window("Hello")?;

    machine.set_input(Cursor::new("Ada\n"))?;
    assert_eq!(machine.run("run Old/visitor.gxm ask")?.stdout, "Hello, Ada!\n");
    assert!(machine.transcript().contains("Hello, Ada!") && machine.take_warnings().is_empty());
    machine.power_off()?;

    assert!(matches!(Machine::builder().memory(1).boot(), Err(Error::Setup(_))));
    Ok(())
}

pub fn run_steps(folder: &Path, name: &str, bless: bool) -> std::result::Result<(), gxt::Failure> {
    let runner = gxt::Runner { machine: Machine::builder(), bless, pictures: folder.join("failures") };
    runner.run(folder.join("steps").join(name))
}

pub fn run_program_tests(folder: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for test in ProgramTest::list(folder.join("visitor"))? {
        test.run(&Machine::builder())?;
        names.push(test.name);
    }
    names.sort();
    Ok(names)
}
