//! Seeded damaged files, console lines, keys and clicks: the kernel never panics, hangs or leaks.

use std::{fs, path::Path};

use crate::common::*;
use qemu::{Builder, Machine, Result};

/// `original` with a few bytes changed, mostly near its start, or parts cut, moved or repeated.
fn damage(original: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for _ in 0..=random.usize(..4) {
        let reach = pick(random, &[16, 200, 400, usize::MAX]);
        let at = random.usize(..bytes.len().min(reach).max(1));
        let end = bytes.len().min(at + 1 + random.usize(..40));
        let (end, with) = match random.usize(..8) {
            0 => (bytes.len(), vec![]),
            1 => (end, vec![]),
            2 => (end, bytes[at..end].repeat(3)),
            3 => (
                bytes.len().min(at + 4),
                pick(random, &[[0; 4], [0xFF; 4], [0, 0, 0, 0x80]]).to_vec(),
            ),
            4 => (
                at,
                pick(random, &["|", "\n", "\"", "-", "99999999999", "\x1B["]).as_bytes().into(),
            ),
            _ => (bytes.len().min(at + 1), random_bytes(random, 1)),
        };
        bytes.splice(at..end, with);
    }
    bytes
}

/// Closes all windows and returns what `mem` says then.
fn tidy(machine: &mut Machine) -> Result<String> {
    for _ in 0..200 {
        machine.key("escape")?;
        machine.key("alt-f4")?;
        if run(machine, "windows", 0).lines().count() == 1 {
            run(machine, "clear", 0);
            return Ok(run(machine, "mem", 0));
        }
    }
    panic!("these windows do not close: {}", machine.describe()?)
}

/// Gives `count` damaged copies of `originals` to each of `commands`, in place of `@`. The first
/// of the commands must accept some and refuse some.
fn damaged(originals: &[Vec<u8>], count: usize, commands: &[&str]) -> Result<()> {
    let mut random = Rng::with_seed(count as u64);
    let add = |builder: Builder, index: usize| {
        builder
            .file(&format!("d/{index}"), damage(&originals[index % originals.len()], &mut random))
    };
    let mut machine =
        (0..count).fold(with_cases().frozen(true).timeout(LONG_TIMEOUT), add).boot()?;
    let mut pass = |count: usize| -> Result<(usize, String)> {
        let mut accepted = 0;
        for index in 0..count {
            for (place, command) in commands.iter().enumerate() {
                let output = machine.run(&command.replace('@', &format!("d/{index}")))?;
                assert!(
                    output.status == 0 || !output.text.is_empty(),
                    "{command} on {index} is silent"
                );
                accepted += usize::from(place == 0 && output.status == 0);
            }
            if index % 10 == 9 {
                tidy(&mut machine)?;
            }
        }
        Ok((accepted, tidy(&mut machine)?))
    };
    let (accepted, memory) = pass(count)?;
    assert!((1..count).contains(&accepted), "{accepted} of {count} were accepted");
    assert_eq!(pass(count / 5)?.1, memory);
    machine.power_off()
}

fn cases(core: &str, names: &[&str]) -> Vec<Vec<u8>> {
    names.iter().map(|name| fs::read(case(core, name)).unwrap()).collect()
}

#[test]
#[ignore = "it takes long, with many random inputs"]
fn damaged_gxm_images_and_scripts() -> Result<()> {
    let mut originals = cases(
        "gxm",
        &[
            "hello.gxm",
            "legacy.mue",
            "oven-twice.gxm",
            "oven.txt",
            "oven-utf16.txt",
            "sse-data.gxm",
        ],
    );
    originals.push(fs::read(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../apps/ramdisk/Programs/notepad.gui"),
    )?);
    damaged(&originals, 500, &["gxminfo -v @", "run @ &", "kill @", "launchscript @ &", "kill @"])
}

#[test]
#[ignore = "it takes long, with many random inputs"]
fn damaged_libraries() -> Result<()> {
    let originals =
        cases("gxlib", &["odd.gxl", "older.pcl", "stored/version-1.gxl", "appended.exe"]);
    damaged(&originals, 600, &["libinfo @", "mount @ m", "ls -l m", "umount m"])
}

#[test]
fn damaged_pictures() -> Result<()> {
    let picture = |bits: u8, planes: u8| {
        let mut file = vec![0; 128];
        file[..12].copy_from_slice(&[10, 5, 1, bits, 0, 0, 0, 0, 15, 0, 7, 0]);
        file[65..67].copy_from_slice(&[planes, 2 * bits]);
        file.extend([0xC2, 0x5A].repeat(usize::from(8 * bits * planes)));
        [file, vec![12], vec![0x80; 768]].concat()
    };
    damaged(&[picture(1, 1), picture(1, 4), picture(8, 1), picture(8, 3)], 400, &["view @"])
}

#[test]
#[ignore = "it takes long, with many random inputs"]
fn damaged_objects_binaries_and_sources() -> Result<()> {
    let originals = cases(
        "mxbox",
        &[
            "gcd-brief.bin",
            "data.obj",
            "gcd-classic.obj",
            "gcd-short.obj",
            "main-data.obj",
            "gcd.asm",
            "data.asm",
        ],
    );
    damaged(
        &originals,
        700,
        &[
            "mxinfo @",
            "mx dis @",
            "mx asm @ -o out",
            "mx link @ mxbox/gcd-data.obj -o out",
            "mx build @ -o out",
            "mx run @ --repeatable --max-steps 3000",
            "mx debug @ -x step -x quit",
            "echo > out",
        ],
    )
}

#[test]
#[ignore = "it takes long, with many random inputs"]
fn random_console_lines() -> Result<()> {
    let commands = "run launchscript ps kill gxminfo mxinfo mx libinfo mount umount view ls cd pwd cat hexdump cp rm echo clear help windows mem";
    let words = "-v -l -o --max-steps --rom asm link build dis info . .. / // * ? ' \" \\ > >> & é 0 -1 99999999999999999999 a a/b gxm gxm/legacy.mue gxm/oven.txt gxlib/odd.gxl mxbox/gcd.asm mxbox/gcd-data.obj@65535 \x1B[2J \0 \t";
    let [commands, words] = [commands, words].map(|list| list.split(' ').collect::<Vec<_>>());
    let (mut machine, mut random) = (with_cases().timeout(LONG_TIMEOUT).boot()?, Rng::with_seed(1));
    let mut successes = 0;
    for _ in 0..4000 {
        let mut line = pick(&mut random, &commands).to_string();
        for _ in 0..random.usize(..5) {
            line = line + pick(&mut random, &[" ", " ", " ", ""]) + pick(&mut random, &words);
        }
        successes += usize::from(machine.run(&line)?.status == 0);
    }
    assert!((400..3600).contains(&successes), "{successes}");

    // Now any bytes, as a terminal might send them; Ctrl-D would power off.
    let noise: Vec<u8> =
        random_bytes(&mut random, 8000).into_iter().filter(|&byte| byte != 4).collect();
    machine.send_serial(noise)?;
    machine.send_serial("\r\x03\r\x03echo alive\r")?;
    machine.wait_for_serial("\nalive")?;
    machine.power_off()
}

#[test]
#[ignore = "it takes long, with many random inputs"]
fn random_keys_and_clicks() -> Result<()> {
    let keys = "a Z 7 space enter tab shift-tab escape backspace delete up down left right home end pageup pagedown alt-tab alt-f4 start ctrl-a ctrl-c ctrl-v ctrl-x shift-left ctrl-right";
    let keys: Vec<&str> = keys.split(' ').collect();
    let (mut machine, mut random) =
        (Machine::builder().screen(640, 480).timeout(LONG_TIMEOUT).boot()?, Rng::with_seed(2));
    let mut scenes = std::collections::HashSet::new();
    for round in 0..60 {
        machine
            .run(&format!("run Programs/{}.gxm", ["notepad", "groceries", "hello"][round % 3]))?;
        for _ in 0..25 {
            let [from, to] =
                [(); 2].map(|()| [random.usize(..640) as i32, random.usize(..440) as i32]);
            match random.usize(..10) {
                0..3 => machine.click_screen(from[0], from[1])?,
                3 => machine.drag(from, to)?,
                4 => machine.wheel(random.usize(..7) as i32 - 3)?,
                _ => machine.key(keys[random.usize(..keys.len())])?,
            }
        }
        scenes.insert(machine.describe()?);
    }
    assert!(scenes.len() > 30, "the input had little effect");
    machine.power_off()
}

#[test]
fn the_least_and_the_most_memory() -> Result<()> {
    for (mebibytes, cause) in [(31, "too little"), (65_537, "over the limit")] {
        let error = Machine::builder().memory(mebibytes).boot().err().unwrap();
        assert!(error.to_string().contains(cause), "{error}");
    }
    for mebibytes in [32, 4096, 65_536] {
        // The host need not have that much, since the guest touches little of it.
        let ram = format!("memory-backend-ram,id=ram,size={mebibytes}M,reserve=off");
        let builder =
            Machine::builder().qemu_arguments(["-object", &ram, "-M", "memory-backend=ram"]);
        let builder = builder.add_as(case("gxm", "sse-data.gxm"), "gxm/");
        let builder = builder.add_as(case("mxbox", "bench/fib.bin"), "mxbox/bench/");
        let mut machine = builder.memory(mebibytes).boot()?;
        run(&mut machine, "run gxm/sse-data.gxm", 30);
        expect(&mut machine, "run mxbox/bench/fib.bin", 0, "46368");
        run(&mut machine, "run Programs/hello.gxm", 0);
        machine.click("OK")?;
        let numbers = run(&mut machine, "mem", 0);
        let kibibytes: u32 =
            numbers.split_whitespace().filter_map(|word| word.parse::<u32>().ok()).sum();
        assert!((mebibytes * 3 / 4..mebibytes * 5 / 4).contains(&(kibibytes >> 10)), "{numbers}");
        machine.power_off()?;
    }
    Ok(())
}
