//! Pictures, on the host and in the console.

use crate::common::Folder;
use qemu::Image;

#[test]
fn a_picture_is_converted_from_a_file_or_a_library() {
    let folder = Folder::new();
    folder
        .case("gxlib", "cga.pcx")
        .case("gxlib", "no-palette.pcx")
        .write("red.pal", [63, 0, 0].repeat(256));
    let first_pixel = || Image::load(folder.path("p.png")).unwrap().pixel(0, 0);
    folder.ok("view cga.pcx -o p.png");
    assert_eq!(first_pixel(), 0x00_00AA);
    assert!(folder.gx(&["view", "no-palette.pcx", "-o", "p.png"]).2.contains("no palette"));

    folder.ok("lib create art.gxl no-palette.pcx red.pal=game.pal");
    folder.ok("view art.gxl NO-PALETTE.pcx --palette game.pal -o p.png");
    assert_eq!(first_pixel(), 0xFF_0000);
    folder.fails("view art.gxl -o p.png", "put the picture's name after it");
    folder.fails("view art.gxl game.pal -o p.png", "art.gxl/game.pal: not a PCX picture");
    folder.fails("view cga.pcx --palette art.gxl -o p.png", "art.gxl: not a palette");
    folder.fails("view cga.pcx -o cga.pcx", "would replace an input");
}

#[test]
fn the_console_shrinks_a_large_picture_and_takes_a_palette() {
    let folder = Folder::new();
    folder
        .case("gxlib", "wide.pcx")
        .case("gxlib", "no-palette.pcx")
        .write("red.pal", [63, 0, 0].repeat(256));
    let steps = "add wide.pcx\nadd no-palette.pcx\nadd red.pal
        $ view wide.pcx\n$ windows\nmatch ^wide.pcx  11..x6..$\nclick [close]\nno-window wide.pcx
        $ view no-palette.pcx\nexpect shown in grey
        $ view no-palette.pcx --palette red.pal\nreject grey\nscreenshot s.png";
    folder.write("t.gxt", steps).ok("test t.gxt --bless");
    let screen = Image::load(folder.path("s.png")).unwrap();
    assert!(screen.rgb.chunks(3).filter(|pixel| *pixel == [255, 0, 0]).count() >= 64 * 32);
}

fn png(width: u32, colour: png::ColorType, depth: png::BitDepth, row: &[u8]) -> Vec<u8> {
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, 1);
    encoder.set_color(colour);
    encoder.set_depth(depth);
    if colour == png::ColorType::Indexed {
        encoder.set_palette(&[255, 0, 0, 0, 0, 255]);
        encoder.set_trns(&[255, 0]);
    }
    encoder.write_header().unwrap().write_image_data(row).unwrap();
    file
}

/// Two pixels of 24 bits: red, and blue.
fn bmp(width: u32) -> Vec<u8> {
    let header = [62, 0, 54, 40, width, 1, 24 << 16 | 1, 0, 8, 0, 0, 0, 0].map(u32::to_le_bytes);
    [b"BM", header.as_flattened(), &[0, 0, 255, 255, 0, 0, 0, 0]].concat()
}

#[test]
fn png_and_bmp_are_shown_with_their_transparency_or_refused_with_the_cause() {
    use png::{BitDepth::*, ColorType::*};
    const BEHIND: u32 = 0x99_9999;
    let folder = Folder::new();
    let half = png(2, Rgba, Eight, &[255, 0, 0, 255, 0, 0, 0, 128]);
    for (file, colours) in [
        (half.clone(), [0xFF_0000, 0x4B_4B4B]),
        (png(2, Indexed, One, &[0x40]), [0xFF_0000, BEHIND]),
        (png(2, GrayscaleAlpha, Sixteen, &[16, 0, 255, 255, 9, 9, 0, 0]), [0x10_1010, BEHIND]),
        (png(2, Grayscale, Two, &[0x70]), [0x55_5555, 0xFF_FFFF]),
        (bmp(2), [0xFF_0000, 0x00_00FF]),
    ] {
        folder.write("in", file).ok("view in -o p.png");
        let image = Image::load(folder.path("p.png")).unwrap();
        assert_eq!([0, 1].map(|x| image.pixel(x, 0)), colours);
    }

    let mut flipped = half.clone();
    flipped[half.len() - 20] ^= 1;
    let mut machine = qemu::Machine::builder()
        .file("half.png", half.clone())
        .file("short", &half[..half.len() - 20])
        .file("flipped", flipped)
        .file("wide", png(4097, Grayscale, One, &[0; 513]))
        .file("wide.bmp", bmp(1 << 30))
        .file("short.bmp", bmp(99))
        .boot()
        .unwrap();
    for (name, cause) in [
        ("short", "PNG picture is damaged"),
        ("flipped", "PNG picture is damaged"),
        ("wide", "4097x1; the limit is 4096"),
        ("wide.bmp", "the limit is 4096"),
        ("short.bmp", "BMP picture is damaged"),
    ] {
        let output = machine.run(&format!("view {name}")).unwrap();
        assert!(output.status == 1 && output.stderr.contains(cause), "{name}: {}", output.text);
    }
    for text in ["Start", "Computer Files", "half.png"] {
        machine.click(text).unwrap();
    }
    machine.wait_for_window("half.png").unwrap();
    let ([x, y], screen) = (machine.front_origin().unwrap(), machine.screenshot().unwrap());
    assert_eq!(
        [0, 4].map(|right| screen.pixel(x as u32 + right, y as u32)),
        [0xFF_0000, 0x4B_4B4B]
    );
}
