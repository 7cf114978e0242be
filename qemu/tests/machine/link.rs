//! Bytes in bulk, in both directions.

use std::{io::Cursor, thread, time::Duration};

use crate::common::{LONG_TIMEOUT, Rng, random_bytes, run};
use qemu::{Firmware, Machine, Result};

#[test]
#[ignore = "it needs a bootloader, which takes minutes to build"]
fn a_slow_reader_loses_nothing_by_any_firmware() -> Result<()> {
    let bytes = random_bytes(&mut Rng::with_seed(1), 1 << 20);
    for firmware in Firmware::ALL {
        let builder = Machine::builder().firmware(firmware).hardware().timeout(LONG_TIMEOUT);
        let mut machine = builder.file("a", bytes.clone()).boot()?;
        machine.start(&format!("cat{}", " a".repeat(24)))?;
        // It is more than the host reads ahead, so the guest has to wait.
        thread::sleep(Duration::from_secs(1));
        let mut printed = Vec::new();
        machine.finish_with(|_, piece| {
            printed.extend_from_slice(piece);
            Ok(())
        })?;
        assert!(printed == bytes.repeat(24), "{firmware}");
    }
    Ok(())
}

#[test]
fn streams_stay_in_order_up_to_a_fault_and_unread_input_outlives_a_reboot() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let source = r#"#include <gx.h>
        int main(void) {
            char line[16];
            for (int n = 0; n < 3000; n++) gx_write(n % 7 ? 1 : 2, line, gx_read(line, sizeof line));
            __builtin_trap();
        }"#;
    std::fs::write(folder.path().join("copy.c"), source)?;
    let lines =
        |start: u32| (start..start + 3000).map(|number| format!("{number}\n")).collect::<String>();
    let mut machine = Machine::builder().program(folder.path().join("copy.c")).boot()?;
    machine.set_input(Cursor::new(lines(0) + &lines(3000)))?;
    for start in [0, 3000] {
        assert!(
            run(&mut machine, "run copy.gxm", 132)
                .starts_with(&(lines(start) + "copy.gxm: invalid opcode"))
        );
        machine.reboot()?;
    }
    Ok(())
}
