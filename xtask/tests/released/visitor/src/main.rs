//! A native program that makes every system call of the release.
#![no_std]
#![no_main]

use gx_app::{
    Error,
    abi::{Call, Call::Write},
    alloc::string::String,
    console, eprintln, fs, print, println, sys,
    time::{self, Duration},
    window::{Event, Key, Window},
};

gx_app::entry!(main);

fn main() -> gx_app::Result<i32> {
    match gx_app::args().get(1).map(String::as_str) {
        Some("ask") => println!("Hello, {}!", console::read_line().unwrap().trim()),
        Some("files") => files()?,
        Some("calls") => calls()?,
        Some("window") => window()?,
        _ => {
            eprintln!("usage: visitor ask|files|calls|window");
            gx_app::exit(2)
        }
    }
    Ok(0)
}

fn files() -> gx_app::Result<()> {
    fs::write("Book/page.txt", "visited")?;
    let mut end = [0; 3];
    assert_eq!((fs::read_at("Book/page.txt", 4, &mut end)?, &end), (3, b"ted"));
    print!("{:?} {} ", fs::list("Book")?, fs::size("Book/page.txt")?);
    fs::remove("Book/page.txt")?;
    println!("{:?}", fs::read("Book/page.txt"));
    Ok(())
}

fn calls() -> gx_app::Result<()> {
    let text = b"raw ";
    // SAFETY: these calls only read `text`.
    unsafe {
        sys::call(Write as u64, [1, text.as_ptr() as u64, text.len() as u64, 0, 0])?;
        assert_eq!(sys::call(Call::Version as u64, [0; 5])?, sys::version());
        assert_eq!(sys::call(u64::MAX, [0; 5]), Err(Error::UnknownCall));
    }
    assert_eq!(sys::allocate(1)? % 4096, 0);
    let before = time::uptime();
    time::sleep(Duration::from_micros(1));
    assert!(time::uptime() > before && time::now() > 0);
    println!("calls work");
    Ok(())
}

fn window() -> gx_app::Result<()> {
    let mut window = Window::open("Visitor", 200, 150)?;
    window.pixels.fill(0x33_6699);
    window.show()?;
    loop {
        match window.event(Duration::from_secs(60)) {
            Some(Event::Close | Event::Key { key: Key::Escape, .. }) => return Ok(()),
            Some(Event::Char { character, ctrl: false, alt: false }) => println!("typed {character}"),
            Some(Event::Press { x, y }) => println!("pressed {x} {y}"),
            Some(Event::Release { x, y }) => println!("released {x} {y}"),
            Some(Event::Wheel { notches, .. }) => println!("turned {notches}"),
            _ => {}
        }
    }
}

gx_app::tests! {
    fn files_keep_their_bytes() {
        fs::write("a", [1, 2, 3]).unwrap();
        assert_eq!(fs::read("a").unwrap(), [1, 2, 3]);
    }

    #[panics = "NotFound"]
    fn a_missing_file_is_an_error() {
        fs::read("absent").unwrap();
    }
}
