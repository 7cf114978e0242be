//! The desktop, without a kernel.

use gx_desktop::*;
use gx_fs::{DosTime, FileSystem, Path};
use gxm_core::script::Script;
use proptest::prelude::*;

const OVEN: &[u8] = include_bytes!("../../../gxm-core/tests/cases/oven.txt");
const NOTEPAD: &[u8] = include_bytes!("../../../apps/ramdisk/Programs/notepad.gui");

struct Rig {
    desktop: Desktop,
    files: FileSystem,
    size: Point,
    screen: Vec<u8>,
}

impl Rig {
    fn new(width: i32, height: i32, scripts: &[&[u8]]) -> Self {
        let mut desktop = Desktop::new(point(width, height));
        for script in scripts {
            desktop.open_script(Script::parse(script).unwrap(), Folders::default()).unwrap();
        }
        Self {
            desktop,
            files: FileSystem::default(),
            size: point(width, height),
            screen: vec![0; (width * height * 4) as usize],
        }
    }

    fn paint(&mut self) -> &[u8] {
        let (width, height) = (self.size.x as usize, self.size.y as usize);
        self.desktop.paint(&mut Frame {
            bytes: &mut self.screen,
            width,
            height,
            stride: width,
            pixel_size: 4,
            order: PixelOrder::Bgr,
        });
        &self.screen
    }

    fn mouse(&mut self, at: Point, pressed: bool) {
        self.desktop.mouse(Mouse { at, pressed, wheel: 0 }, &mut self.files);
    }

    fn click(&mut self, text: &str) {
        let at = self.desktop.target(text).unwrap_or_else(|| panic!("no {text}"));
        self.mouse(at, true);
        self.mouse(at, false);
    }

    fn key(&mut self, key: impl Into<Key>) {
        self.desktop.key(key.into(), &mut self.files);
    }
}

#[test]
fn a_new_window_leaves_the_titles_of_the_others_in_sight() {
    let areas = |sizes: &[(i32, i32)]| {
        let script = |&(width, height): &(i32, i32)| format!("WINDOW|Title|{width}|{height}");
        let scripts: Vec<String> = sizes.iter().map(script).collect();
        let rig = Rig::new(1280, 720, &scripts.iter().map(String::as_bytes).collect::<Vec<_>>());
        rig.desktop.windows().map(Window::area).collect::<Vec<_>>()
    };
    // One that covers no title goes where it would go alone, or just past its twin.
    assert_eq!(areas(&[(400, 300), (200, 150)])[2], areas(&[(200, 150)])[1]);
    let twins = areas(&[(300, 200); 2]);
    assert_eq!(twins[2].origin() - twins[1].origin(), point(24, 24));

    let overlap = |one: Rect, other: Rect| {
        (one.x - other.x - other.width).max(other.x - one.x - one.width) < 0
            && (one.y - 32 - other.y - other.height).max(other.y - one.y - one.height) < 0
    };
    let [console, first, second] = areas(&[(200, 150), (300, 250)])[..] else { panic!() };
    assert!(!overlap(second, first) && !overlap(second, console), "{second:?}");
    let growing: Vec<(i32, i32)> = (0..6).map(|step| (200 + 90 * step, 130 + 40 * step)).collect();
    let all = areas(&growing);
    for (index, earlier) in all.iter().enumerate().skip(1) {
        let title = rect(earlier.x + 12, earlier.y - 22, 28, 12);
        assert!(!all[index + 1..].iter().any(|&later| overlap(later, title)), "{index}: {all:?}");
    }
}

#[test]
fn every_layout_of_framebuffer_shows_the_same_picture() {
    let mut rig = Rig::new(331, 250, &[OVEN]);
    let expected: Vec<[u8; 3]> =
        rig.paint().chunks(4).map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect();
    for (order, pixel_size) in
        [(PixelOrder::Rgb, 3), (PixelOrder::Rgb, 4), (PixelOrder::Bgr, 3), (PixelOrder::Bgr, 4)]
    {
        let mut bytes = vec![7; 340 * 250 * pixel_size];
        rig.desktop.invalidate();
        rig.desktop.paint(&mut Frame {
            bytes: &mut bytes,
            width: 331,
            height: 250,
            stride: 340,
            pixel_size,
            order,
        });
        let rows = || bytes.chunks(340 * pixel_size);
        let read = |pixel: &[u8]| {
            if order == PixelOrder::Rgb {
                [pixel[0], pixel[1], pixel[2]]
            } else {
                [pixel[2], pixel[1], pixel[0]]
            }
        };
        assert!(
            rows()
                .flat_map(|row| row.chunks(pixel_size).take(331))
                .map(read)
                .eq(expected.iter().copied()),
            "{order:?} {pixel_size}"
        );
        assert!(rows().all(|row| row[331 * pixel_size..].iter().all(|&byte| byte == 7)));
    }
}

#[test]
fn render_draws_what_the_desktop_draws() {
    let (size, pixels) = render(Script::parse(OVEN).unwrap()).unwrap();
    let mut rig = Rig::new(800, 600, &[OVEN]);
    let corner = rig.desktop.front_origin() - point(1, 33);
    let screen = rig.paint();
    assert_eq!(size, point(422, 374));
    // From below the rounded corners, which show what is behind them.
    for (x, y) in (8..size.y).flat_map(|y| (0..size.x).map(move |x| (x, y))) {
        assert_eq!(
            screen[((corner.y + y) * 800 + corner.x + x) as usize * 4..][..4],
            pixels[(y * size.x + x) as usize].to_le_bytes()
        );
    }
}

#[test]
fn a_script_that_opens_itself_stops_at_the_limit() {
    let script =
        format!("BUTTON|1|Again|9|9|99|30\n{}", "ONCLICK|1|LOADSCRIPT|self.txt\n".repeat(200));
    let mut rig = Rig::new(800, 600, &[script.as_bytes()]);
    rig.files.write(&Path::new("self.txt"), script.into_bytes().into(), DosTime::UNKNOWN).unwrap();
    rig.click("Again");
    assert_eq!(rig.desktop.windows().count(), limits::WINDOWS);
    assert!(rig.desktop.shows("too many windows are open; the limit is 32"));
}

#[test]
fn text_past_the_limit_is_refused_and_the_old_text_stays() {
    let mut rig = Rig::new(800, 600, &[NOTEPAD]);
    rig.files
        .write(&Path::new("notes.txt"), vec![b'x'; limits::TEXT_BYTES + 1].into(), DosTime::UNKNOWN)
        .unwrap();
    rig.key(KeyCode::Char('§'));
    rig.click("Quick load");
    assert!(rig.desktop.shows("the limit is 4 MiB") && rig.desktop.shows("§"));
}

#[test]
fn a_character_without_a_glyph_is_visible() {
    let picture = |text: &str| {
        render(Script::parse(format!("LABEL|{text}|9|9").as_bytes()).unwrap()).unwrap().1
    };
    assert!(
        picture("語") != picture(" ")
            && picture("語") == picture("字")
            && picture("é") != picture("語")
    );
    for symbol in "√⌫◀►▲✓✗★●■─═█↺≠".split("").filter(|symbol| !symbol.is_empty())
    {
        assert!(picture(symbol) != picture("語"), "{symbol}");
    }
}

#[test]
fn a_caption_that_nearly_fits_is_shown_whole() {
    let picture = |text: &str| {
        render(Script::parse(format!("BUTTON|1|{text}|9|9|60|30").as_bytes()).unwrap()).unwrap().1
    };
    assert!(picture("Magenta") != picture("Magento"));
    assert!(picture("Magenta, a") == picture("Magenta, o"));
}

#[test]
fn messages_are_read_in_the_order_of_their_handlers() {
    let script = b"BUTTON|1|Go|9|9|99|30\nONCLICK|1|MSG|first\nONCLICK|1|MSG|second";
    let mut rig = Rig::new(800, 600, &[script]);
    rig.click("Go");
    rig.key(KeyCode::Enter);
    assert!(!rig.desktop.shows("first") && rig.desktop.shows("second"));
}

/// How many lines a label at `x` inks in a window `width` wide, and how far to the right.
fn label_ink(text: &str, width: i32, x: i32) -> (i32, i32) {
    let picture = |text: &str| {
        let script = format!("WINDOW|w|{width}|140\nLABEL|{text}|{x}|0");
        render(Script::parse(script.as_bytes()).unwrap()).unwrap().1
    };
    let (mut lines, mut right) = (0, 0);
    for (index, (inked, blank)) in (0..).zip(picture(text).into_iter().zip(picture(" "))) {
        if inked != blank {
            lines = (index / (width + 2) - 33) / 18 + 1;
            right = right.max(index % (width + 2));
        }
    }
    (lines, right)
}

#[test]
fn a_label_wraps_at_the_width_less_16_onto_at_most_three_lines() {
    let text = "Warm the pot before the leaves";
    let lines = |text: &str, width: i32, x: i32| label_ink(text, width, x).0;
    // The last letter's ink ends up to a pixel before the text does.
    let fitting = label_ink(text, 600, 0).1 + 1 + 16;
    assert_eq!([fitting, fitting - 2].map(|width| lines(text, width, 0)), [1, 2]);
    assert_eq!(lines(text, fitting, 100), 1);
    assert_eq!(lines(&format!("{text}     "), fitting, 0), 1);
    assert_eq!(lines(&text.repeat(9), 210, 8), 3);
    assert_eq!(lines(&"m".repeat(20), 210, 8), 2);
    assert_eq!(lines(&text.repeat(9), 210, 5000), 0);
}

#[test]
fn an_indented_label_loses_no_words_to_the_edge() {
    let picture = |word: &str| {
        let script =
            format!("WINDOW|w|220|140\nLABEL|Warm the whole pot {word} adding leaves|90|8");
        render(Script::parse(script.as_bytes()).unwrap()).unwrap().1
    };
    assert!(picture("before") != picture("beforo"));
}

#[test]
fn escape_asks_only_while_edits_are_unsaved() {
    let asks_after = |button: Option<&str>, file: &str| {
        let mut rig = Rig::new(800, 600, &[NOTEPAD]);
        rig.files.write(&Path::new(file), b"old".to_vec().into(), DosTime::UNKNOWN).unwrap();
        rig.key(KeyCode::Char('a'));
        if let Some(button) = button {
            rig.click(button);
        }
        if rig.desktop.shows("Cannot") {
            rig.key(KeyCode::Escape);
        }
        rig.key(KeyCode::Escape);
        let asks = rig.desktop.shows("Unsaved edits");
        assert_eq!(rig.desktop.windows().count(), if asks { 3 } else { 1 });
        asks
    };
    assert!(asks_after(None, "notes.txt"));
    for button in ["Quick save", "Quick load", "New"] {
        assert!(!asks_after(Some(button), "notes.txt"), "{button}");
    }
    for button in ["Quick save", "Quick load"] {
        assert!(asks_after(Some(button), "notes.txt/makes it a folder"), "{button}");
    }
}

#[test]
fn a_program_called_computer_files_wins_over_the_browser() {
    let script = b"BUTTON|1|Go|9|9|99|30\nONCLICK|1|OPENAPP|Computer Files";
    let (mut rig, path) = (Rig::new(800, 600, &[script]), Path::new("x/computerfiles.gxm"));
    rig.files.write(&path, vec![0].into(), DosTime::UNKNOWN).unwrap();
    rig.click("Go");
    assert_eq!(rig.desktop.next_request(), Some(Request::Launch(path)));
    assert_eq!(rig.desktop.windows().count(), 2);
}

fn any_key() -> impl Strategy<Value = Key> {
    use KeyCode::*;
    let codes = vec![
        Char('a'),
        Char('W'),
        Char('é'),
        Char(' '),
        Char('x'),
        Char('v'),
        Enter,
        Tab,
        Backspace,
        Delete,
        Escape,
        Up,
        Down,
        Left,
        Right,
        Home,
        End,
        PageUp,
        PageDown,
        Start,
    ];
    let modifier = || prop::bool::weighted(0.12);
    (prop::sample::select(codes), modifier(), modifier(), modifier())
        .prop_map(|(code, shift, ctrl, alt)| Key { code, shift, ctrl, alt })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(24))]

    #[test]
    #[ignore = "it takes long, with many random inputs"]
    fn repainting_what_changed_gives_what_repainting_everything_does(
        events in prop::collection::vec((0..10, any_key(), 0..640, 0..480, -1..=1), 200),
    ) {
        let mut rig = Rig::new(640, 480, &[NOTEPAD, OVEN]);
        for (kind, key, x, y, wheel) in events {
            match kind {
                0..6 => rig.key(key),
                6 => rig.desktop.print(format!("{}{}", "word ".repeat(x as usize % 30), ["\n", "\x08\x08\x1B[J", "\r"][y as usize % 3]).as_bytes()),
                7 => rig.desktop.mouse(Mouse { at: point(x, y), pressed: key.shift, wheel }, &mut rig.files),
                _ => {
                    rig.mouse(point(x, y), true);
                    rig.mouse(point(x, y), false);
                }
            }
            let patched = rig.paint().to_vec();
            rig.desktop.invalidate();
            let mut rows = rig.paint().chunks(640 * 4).zip(patched.chunks(640 * 4));
            let wrong_row = rows.position(|(whole, patched)| whole != patched);
            prop_assert_eq!(wrong_row, None, "after {} {:?}", kind, key);
        }
    }
}
