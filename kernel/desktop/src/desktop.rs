//! The stack of windows.

use alloc::{boxed::Box, collections::VecDeque, vec, vec::Vec};
use core::{any::Any, time::Duration};

use gx_fs::{DateTime, FileSystem, Path};
use gxm_core::script::Script;

use crate::{
    client::{Client, Context, Effect, Look},
    draw::{Canvas, Damage, Frame, Icon, mix},
    geometry::{Point, Rect, point, rect},
    input::{Input, Key, Mouse},
    script::ScriptWindow,
    terminal::Terminal,
    theme,
    window::{Window, WindowId},
};

/// Something that the desktop wants of the shell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    /// A key was typed at the console.
    Console(Key),
}

/// Why a window cannot open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("too many windows")]
pub struct OpenError;

/// Everything on the screen.
pub struct Desktop {
    size: Point,
    /// Back to front.
    pub(crate) windows: Vec<Window>,
    next_id: u64,
    mouse: Mouse,
    damage: Damage,
    requests: VecDeque<Request>,
}

impl Desktop {
    /// A desktop that shows the console.
    pub fn new(size: Point) -> Self {
        let mut desktop = Self {
            size,
            windows: Vec::new(),
            next_id: 0,
            mouse: Mouse::default(),
            damage: Damage::default(),
            requests: VecDeque::new(),
        };
        desktop.open(
            "Console",
            Rect::at(point(24, 56), Terminal::size_for(80, 30)),
            Box::new(Terminal::new()),
        );
        desktop.damage.add(Rect::sized(size));
        desktop
    }

    fn open(&mut self, title: &str, area: Rect, mut client: Box<dyn Client>) {
        client.resize(area.size());
        self.windows.push(Window { id: WindowId(self.next_id), title: title.into(), area, client });
        self.next_id += 1;
        self.windows.iter().for_each(|window| self.damage.add(window.reach()));
    }

    /// Opens a script's window.
    pub fn open_script(&mut self, script: Script, _folders: [Path; 2]) -> Result<(), OpenError> {
        if self.windows.len() >= 32 {
            return Err(OpenError);
        }
        let window = script.window.clone();
        let area = rect(
            (self.size.x - window.width) / 2,
            (self.size.y - window.height) / 2,
            window.width,
            window.height,
        );
        self.open(&window.title, area, Box::new(ScriptWindow::new(script)));
        Ok(())
    }

    /// The open windows, back to front.
    pub fn windows(&self) -> impl DoubleEndedIterator<Item = &Window> {
        self.windows.iter()
    }

    /// Prints on the console.
    pub fn print(&mut self, bytes: &[u8]) {
        if let Some(terminal) =
            (self.windows[0].client.as_mut() as &mut dyn Any).downcast_mut::<Terminal>()
        {
            terminal.write(bytes, &mut Damage::default());
        }
        self.damage.add(self.windows[0].area);
    }

    /// Handles a key.
    pub fn key(&mut self, key: Key, _: &mut FileSystem) {
        self.deliver(0, Input::Key(key));
    }

    /// Handles the mouse.
    pub fn mouse(&mut self, mouse: Mouse, _: &mut FileSystem) {
        let before = core::mem::replace(&mut self.mouse, mouse);
        [before.at, mouse.at]
            .into_iter()
            .for_each(|at| self.damage.add(Rect::at(at, Icon::POINTER_EDGE.size())));
        if let Some(index) =
            self.windows.iter().rposition(|window| window.frame().contains(mouse.at))
        {
            let at = mouse.at - self.windows[index].area.origin();
            match (before.pressed, mouse.pressed) {
                (false, true) => self.deliver(index, Input::Press(at)),
                (true, false) => self.deliver(index, Input::Release(at)),
                _ => self.deliver(index, Input::Wheel(at, mouse.wheel)),
            }
        }
    }

    fn deliver(&mut self, index: usize, input: Input) {
        let mut effects = Vec::new();
        self.windows[index]
            .client
            .input(input, &mut Context { damage: &mut Damage::default(), effects: &mut effects });
        self.damage.add(self.windows[index].reach());
        for effect in effects {
            match effect {
                Effect::Close => drop(self.windows.remove(index)),
                Effect::Console(key) => self.requests.push_back(Request::Console(key)),
            }
        }
    }

    /// The next thing that the shell should do.
    pub fn next_request(&mut self) -> Option<Request> {
        self.requests.pop_front()
    }

    /// Tells the time.
    pub fn tick(&mut self, _uptime: Duration, _date: DateTime) {}

    /// Whether [`Desktop::paint`] has anything to do.
    pub fn needs_paint(&self) -> bool {
        !self.damage.is_empty()
    }

    /// Repaints what has changed.
    pub fn paint(&mut self, frame: &mut Frame<'_>) {
        while let Some(area) = self.damage.pop() {
            let area = area.intersect(Rect::sized(self.size));
            if area.is_empty() {
                continue;
            }
            let mut pixels = vec![0; (area.width * area.height) as usize];
            let canvas = &mut Canvas::new(&mut pixels, area);
            for y in area.y..area.bottom() {
                canvas.fill(
                    rect(0, y, self.size.x, 1),
                    mix(theme::WALLPAPER[0], theme::WALLPAPER[1], (y * 255 / self.size.y) as u8),
                );
            }
            self.windows
                .iter()
                .for_each(|window| window.paint(canvas, Look { focused: true, caret: true }));
            canvas.icon(self.mouse.at, Icon::POINTER_EDGE, theme::TEXT);
            canvas.icon(self.mouse.at, Icon::POINTER_FACE, theme::WHITE);
            canvas.rows(area, |start, row| frame.put(start, row));
        }
    }
}
