//! Pictures, on the host and in the console.

mod common;

use common::Folder;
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
