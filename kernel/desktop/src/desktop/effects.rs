//! Hands input to clients, and does what they and the menus ask for.

use alloc::{format, string::String, vec::Vec};

use gx_fs::{FileSystem, Path};
use gxm_core::{Content, Gxm, script::Script};

use super::{CONSOLE, Desktop, Request};
use crate::{
    browser,
    client::{Answer, Client, Context, Effect, Folders},
    dialogs,
    draw::Damage,
    error::OpenError,
    geometry::{Rect, rect},
    input::Input,
    menu::{Choice, Menu, Owner},
    programs,
    widgets::WidgetEvent,
    window::{Window, WindowId},
};

const MENU_WIDTH: i32 = 220;

impl Desktop {
    pub(super) fn deliver(&mut self, id: WindowId, input: Input, files: &mut FileSystem) {
        self.call(id, files, |client, context| client.input(input, context));
    }

    fn answer(&mut self, id: WindowId, answer: Answer, files: &mut FileSystem) {
        self.call(id, files, |client, context| client.answer(answer, context));
    }

    fn call(
        &mut self,
        id: WindowId,
        files: &mut FileSystem,
        call: impl FnOnce(&mut dyn Client, &mut Context<'_>),
    ) {
        let Some(window) = self.windows.iter_mut().find(|window| window.id == id) else { return };
        let (origin, owner) = (window.area.origin(), window.owner);
        let mut context = Context {
            damage: Damage::default(),
            effects: Vec::new(),
            files,
            clipboard: &mut self.clipboard,
            date: self.date,
        };
        call(window.client.as_mut(), &mut context);
        let Context { damage, effects, .. } = context;
        window.is_closing = effects.iter().any(|effect| matches!(effect, Effect::Close));
        self.damage_client(id, damage);

        // Messages open last, and the first of them on top, so that they are read in order.
        let (messages, others): (Vec<Effect>, Vec<Effect>) =
            effects.into_iter().partition(|effect| matches!(effect, Effect::Message(_)));
        for effect in others.into_iter().chain(messages.into_iter().rev()) {
            match effect {
                Effect::Close => self.close(id),
                Effect::Console(key) => self.requests.push_back(Request::Console(key)),
                Effect::Message(text) => self.message(text),
                Effect::Notice(text) => self.notice(text),
                Effect::OpenApp(name) => self.open_app(&name, files),
                Effect::OpenFile(path) => self.requests.push_back(Request::Open(path)),
                Effect::OpenScript(path, folders) => {
                    if let Err(error) = self.load_script(&path, folders, files) {
                        self.message(format!("Cannot open {path}: {error}."));
                    }
                }
                Effect::Menu(anchor, items, chosen) => {
                    let mut menu = Menu::new(
                        anchor.moved(origin),
                        self.work_area(),
                        items,
                        Owner::Dropdown(id),
                    );
                    menu.list.select(chosen);
                    self.set_menu(Some(menu));
                }
                Effect::Dialog(dialog) => {
                    self.open_dialog(Window { owner: Some(id), ..dialogs::window(dialog) })
                }
                Effect::AskToDiscard => {
                    if let Some(window) = self.window(id) {
                        let question = dialogs::ask_to_discard(&window.title);
                        self.open_dialog(Window { owner: Some(id), ..question });
                    }
                }
                Effect::Answer(answer) => {
                    if let Some(owner) = owner {
                        self.answer(owner, answer, files);
                    }
                }
            }
        }
    }

    /// Starts the program called `name`, or failing that the part of the desktop.
    fn open_app(&mut self, name: &str, files: &FileSystem) {
        if let Some(path) = programs::find(files, name) {
            self.requests.push_back(Request::Launch(path));
        } else if programs::same_name(name, "Console") {
            self.raise(CONSOLE);
        } else if programs::same_name(name, browser::TITLE) {
            self.open_browser(Path::default(), files);
        } else {
            self.message(format!("Cannot start {name}: there is no program of that name."));
        }
    }

    fn open_browser(&mut self, folder: Path, files: &FileSystem) {
        let window = browser::window(folder, files).map_err(OpenError::from);
        if let Err(error) = window.and_then(|window| self.open(window)) {
            self.message(format!("Cannot start {}: {error}.", browser::TITLE));
        }
    }

    fn load_script(
        &mut self,
        path: &Path,
        folders: Folders,
        files: &FileSystem,
    ) -> Result<WindowId, OpenError> {
        let file = files.read(path)?;
        self.reserve_memory(file.len())?;
        let text = if let Ok(Gxm { content: Content::Script { text, .. }, .. }) = Gxm::parse(&file)
        {
            text
        } else {
            &file
        };
        self.open_script(Script::parse(text)?, folders)
    }

    /// A window has one dialog at a time.
    fn open_dialog(&mut self, dialog: Window) {
        if let Some(earlier) = self.windows.iter().find(|window| window.owner == dialog.owner) {
            self.close(earlier.id);
        }
        if let Err(error) = self.open(dialog) {
            self.notice(format!("Cannot open a dialog: {error}."));
        }
    }

    pub(super) fn set_menu(&mut self, menu: Option<Menu>) -> Option<Menu> {
        let old = core::mem::replace(&mut self.menu, menu);
        for menu in [&old, &self.menu].into_iter().flatten() {
            self.damage.add(menu.reach());
        }
        old
    }

    pub(super) fn open_start_menu(&mut self, files: &FileSystem) {
        let programs =
            programs::all(files).into_iter().map(|path| (path.name().into(), Choice::Launch(path)));
        let windows = self
            .windows
            .iter()
            .rev()
            .filter(|window| window.flags.start_menu)
            .map(|window| (format!("Go to {}", window.title), Choice::Raise(window.id)));
        let entries = programs
            .chain([(browser::TITLE.into(), Choice::Browse(Path::default()))])
            .chain(windows)
            .chain([("Shut down".into(), Choice::ShutDown)])
            .collect();
        self.open_menu(
            rect(self.taskbar.start().x, self.taskbar.place.y - 3, MENU_WIDTH, 0),
            entries,
        );
    }

    /// The title bar's buttons, for the keyboard.
    pub(super) fn open_window_menu(&mut self) {
        let Some(window) = self.focused() else { return };
        let mut entries: Vec<(String, Choice)> = window
            .controls()
            .map(|(control, _)| (control.name().into(), Choice::Control(window.id, control)))
            .collect();
        entries.reverse();
        self.open_menu(Rect { width: MENU_WIDTH * 2 / 3, height: 0, ..window.area }, entries);
    }

    fn open_menu(&mut self, anchor: Rect, entries: Vec<(String, Choice)>) {
        let (items, choices): (Vec<String>, Vec<Choice>) = entries.into_iter().unzip();
        self.set_menu(Some(Menu::new(
            anchor,
            self.work_area(),
            items.into(),
            Owner::Desktop(choices),
        )));
    }

    /// Hands input, in the screen's coordinates, to the open menu.
    pub(super) fn menu_input(&mut self, input: Input, files: &mut FileSystem) {
        if self.menu.as_mut().and_then(|menu| menu.list.input(input, &mut self.damage))
            != Some(WidgetEvent::Chosen)
        {
            return;
        }
        let Some((Some(item), owner)) =
            self.set_menu(None).map(|menu| (menu.list.selected, menu.owner))
        else {
            return;
        };
        match owner {
            Owner::Dropdown(id) => self.answer(id, Answer::Item(item), files),
            Owner::Desktop(mut choices) => self.choose(choices.swap_remove(item), files),
        }
    }

    /// Does what an item of a menu, or an icon, stands for.
    pub(super) fn choose(&mut self, choice: Choice, files: &FileSystem) {
        match choice {
            Choice::Launch(path) => self.requests.push_back(Request::Launch(path)),
            Choice::Open(path) => self.requests.push_back(Request::Open(path)),
            Choice::Browse(folder) => self.open_browser(folder, files),
            Choice::Raise(id) => self.raise(id),
            Choice::Control(id, control) => self.control(id, control),
            Choice::ShutDown => self.requests.push_back(Request::ShutDown),
        }
    }
}
