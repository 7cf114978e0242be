//! A GUI script is opened and used, and repainting what changed equals repainting everything.
#![no_main]

use gx_desktop::{Desktop, Frame, KeyCode, Mouse, PixelOrder, point};
use gx_fs::{DosTime, FileSystem, Path};
use gx_fuzz::{accepted, show};
use gxm_core::script::Script;

const WIDTH: usize = 320;
const HEIGHT: usize = 240;

fn paint(desktop: &mut Desktop, mut bytes: Vec<u8>) -> Vec<u8> {
    desktop.paint(&mut Frame {
        bytes: &mut bytes,
        width: WIDTH,
        height: HEIGHT,
        stride: WIDTH,
        pixel_size: 4,
        order: PixelOrder::Bgr,
    });
    bytes
}

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    let Some(script) = accepted(Script::parse(text)) else { return };
    script.warnings.iter().for_each(show);
    let corners: Vec<_> = script.widgets.iter().map(|widget| point(widget.x, widget.y)).collect();
    let mut desktop = Desktop::new(point(WIDTH as i32, HEIGHT as i32));
    if accepted(desktop.open_script(script, Default::default())).is_none() || corners.is_empty() {
        return;
    }
    // For its actions to load.
    let mut files = FileSystem::default();
    files.write(&Path::new("notes.txt"), text.to_vec().into(), DosTime::UNKNOWN).unwrap();

    let screen = paint(&mut desktop, vec![0; WIDTH * HEIGHT * 4]);
    for &corner in corners.iter().take(8) {
        let at = desktop.front_origin() + corner + point(4, 4);
        for (pressed, wheel) in [(true, 0), (false, 0), (false, 1)] {
            desktop.mouse(Mouse { at, pressed, wheel }, &mut files);
        }
        for key in [KeyCode::Down, KeyCode::Char('é'), KeyCode::Enter, KeyCode::Tab] {
            desktop.key(key.into(), &mut files);
        }
    }
    show(desktop.describe());
    let patched = paint(&mut desktop, screen);
    desktop.invalidate();
    assert!(paint(&mut desktop, patched.clone()) == patched, "a change was not repainted");
});
