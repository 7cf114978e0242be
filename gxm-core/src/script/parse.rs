//! Turns text into a [`Script`].

use alloc::{borrow::Cow, collections::BTreeMap, string::String, vec::Vec};

use super::{
    Action, Cause, Error, Event, Excess, Flags, Handler, Script, Warning, Widget, WidgetKind,
    Window, check,
    fields::{Fields, excerpt},
    limits,
};
use crate::text;

type Flag = fn(&mut Flags) -> &mut bool;

#[derive(Clone, Copy)]
enum Command {
    Window,
    Flag(Flag),
    Label,
    Button,
    TextBox,
    Items(fn(Vec<String>) -> WidgetKind),
    Handler(Event),
}

/// Each command under its form, which starts with its name.
const COMMANDS: [(&str, Command); 15] = [
    ("WINDOW|title|width|height", Command::Window),
    ("RESIZABLE|flag", Command::Flag(|flags| &mut flags.resizable)),
    ("TASKBAR|flag", Command::Flag(|flags| &mut flags.taskbar)),
    ("MAXIMIZE|flag", Command::Flag(|flags| &mut flags.maximize)),
    ("MINIMIZE|flag", Command::Flag(|flags| &mut flags.minimize)),
    ("TOMBSTONE|flag", Command::Flag(|flags| &mut flags.tombstone)),
    ("STARTMENU|flag", Command::Flag(|flags| &mut flags.start_menu)),
    ("LABEL|text|x|y", Command::Label),
    ("BUTTON|id|text|x|y|width|height", Command::Button),
    ("TEXTBOX|id|x|y|width|height|text", Command::TextBox),
    ("LIST|id|x|y|width|height|items", Command::Items(WidgetKind::List)),
    ("DROPDOWN|id|x|y|width|height|items", Command::Items(WidgetKind::Dropdown)),
    ("ONCLICK|id|action|argument", Command::Handler(Event::Click)),
    ("ONCHANGE|id|action|argument", Command::Handler(Event::Change)),
    ("ONTEXTCHANGE|id|action|argument", Command::Handler(Event::TextChange)),
];

/// How the lines of guideXOS Server's scripts start.
const SERVER_COMMANDS: [&str; 4] = ["WIN", "TEXT", "RECT", "BTN"];

enum Statement<'a> {
    Window { title: &'a str, width: i64, height: i64 },
    Flag(Flag, &'a str),
    Widget(Widget),
    Handler(Handler),
}

#[derive(Default)]
struct Parser {
    script: Script,
    widget_lines: Vec<usize>,
    handler_lines: Vec<usize>,
    handlers_on: BTreeMap<(Event, i32), usize>,
    items: usize,
    found_command: bool,
}

/// The script, and the line of each of its widgets.
pub fn script(bytes: &[u8]) -> Result<(Script, Vec<usize>), Error> {
    let bytes = text::split_at_nul(bytes).0;
    if bytes.len() > limits::SCRIPT_BYTES {
        return Err(Error::TooLong(bytes.len()));
    }
    let mut text = text::decode(bytes);
    // The second copy of a doubled script brings a byte-order mark of its own.
    if text.contains('\u{FEFF}') {
        text = Cow::Owned(text.replace('\u{FEFF}', ""));
    }

    if is_for_server(&text) {
        return Err(Error::ServerDialect);
    }

    let mut parser = Parser::default();
    for (index, line) in text::lines(once(&text)).enumerate() {
        // Ctrl-Z is the end-of-file mark of DOS editors.
        let line = line.trim_end_matches('\x1A').trim();
        if !line.is_empty() && !line.starts_with('#') {
            parser.line(index + 1, &text::printable(line))?;
        }
    }

    let Parser { mut script, widget_lines, handler_lines, found_command, .. } = parser;
    if let (false, Some(first)) = (found_command, script.warnings.first()) {
        return Err(Error::NoCommand(first.clone()));
    }
    let idle = check::idle_handlers(&script, &handler_lines);
    script.warnings.extend(idle);
    script.warnings.sort_by_key(|warning| warning.line);
    Ok((script, widget_lines))
}

/// Whether `text` has a line of guideXOS Server's language, and none of ours.
fn is_for_server(text: &str) -> bool {
    let mut found = false;
    for (name, _) in text::lines(text).filter_map(|line| line.split_once('|')) {
        if command(name.trim()).is_some() {
            return false;
        }
        if let Some((word, _)) = name.trim_start().split_once([' ', '\t']) {
            found |= SERVER_COMMANDS.iter().any(|known| known.eq_ignore_ascii_case(word));
        }
    }
    found
}

/// guideXOS's packer stores every script twice over.
fn once(text: &str) -> &str {
    match text.split_at_checked(text.len() / 2) {
        Some((first, second)) if first == second => first,
        _ => text,
    }
}

impl Parser {
    fn line(&mut self, line: usize, text: &str) -> Result<(), Error> {
        let mut fields = Fields { rest: Some(text), form: "", warning: None };
        let parsed = statement(&mut fields);
        self.found_command |= !matches!(parsed, Err(Cause::UnknownCommand(_)));
        let script = &mut self.script;
        script
            .warnings
            .extend(fields.warning.filter(|_| parsed.is_ok()).map(|cause| Warning { line, cause }));
        let mut on_one_widget = 0;
        match parsed {
            Err(cause) => script.warnings.push(Warning { line, cause }),
            Ok(Statement::Window { title, width, height }) => {
                if width.max(height) > i64::from(limits::WINDOW_SIDE) {
                    return Err(Error::PastLimit {
                        line,
                        excess: Excess::Window { width, height },
                    });
                }
                script.window.title = title.trim().into();
                script.window.width = width.max(Window::MIN_SIZE.0.into()) as i32;
                script.window.height = height.max(Window::MIN_SIZE.1.into()) as i32;
            }
            Ok(Statement::Flag(flag, word)) => {
                let among =
                    |words: [&str; 4]| words.iter().any(|known| known.eq_ignore_ascii_case(word));
                let value = among(["1", "on", "yes", "true"]);
                *flag(&mut script.window.flags) = value;
                if !value && !among(["0", "off", "no", "false"]) {
                    script.warnings.push(Warning { line, cause: Cause::NotAFlag(excerpt(word)) });
                }
            }
            Ok(Statement::Widget(widget)) => {
                if let WidgetKind::List(items) | WidgetKind::Dropdown(items) = &widget.kind {
                    self.items += items.len();
                }
                script.widgets.push(widget);
                self.widget_lines.push(line);
            }
            Ok(Statement::Handler(handler)) => {
                let siblings = self.handlers_on.entry((handler.event, handler.id)).or_default();
                *siblings += 1;
                on_one_widget = *siblings;
                script.handlers.push(handler);
                self.handler_lines.push(line);
            }
        }

        let counts = [
            ("widgets", script.widgets.len(), limits::WIDGETS),
            ("handlers", script.handlers.len(), limits::HANDLERS),
            ("handlers on one widget", on_one_widget, limits::HANDLERS_ON_A_WIDGET),
            ("items", self.items, limits::ITEMS),
            ("lines that cannot be understood", script.warnings.len(), limits::WARNINGS),
        ];
        match counts.into_iter().find(|(_, count, limit)| count > limit) {
            Some((what, _, limit)) => {
                Err(Error::PastLimit { line, excess: Excess::Count { what, limit } })
            }
            None => Ok(()),
        }
    }
}

/// The command called `name`, and its form.
fn command(name: &str) -> Option<(&'static str, Command)> {
    let is_named = |form: &str| {
        form.as_bytes().get(name.len()) == Some(&b'|')
            && form[..name.len()].eq_ignore_ascii_case(name)
    };
    COMMANDS.into_iter().find(|(form, _)| is_named(form))
}

fn statement<'a>(fields: &mut Fields<'a>) -> Result<Statement<'a>, Cause> {
    let name = fields.first()?;
    let (form, command) = command(name).ok_or_else(|| Cause::UnknownCommand(excerpt(name)))?;
    fields.form = form;

    match command {
        Command::Window => {
            let [width, height] = fields.last()?;
            let (width, height) =
                (fields.number("the width", width)?, fields.number("the height", height)?);
            Ok(Statement::Window { title: fields.text()?, width, height })
        }
        Command::Flag(flag) => Ok(Statement::Flag(flag, fields.first()?)),
        Command::Label => {
            let [x, y] = fields.last()?;
            widget("0", [x, y, "0", "0"], WidgetKind::Label(fields.text()?.into()), fields)
        }
        Command::Button => {
            let (id, place) = (fields.first()?, fields.last()?);
            widget(id, place, WidgetKind::Button(fields.text()?.trim().into()), fields)
        }
        Command::TextBox => {
            let (id, place) = (fields.first()?, leading_place(fields)?);
            widget(id, place, WidgetKind::TextBox(fields.optional_text().into()), fields)
        }
        Command::Items(kind) => {
            let (id, place) = (fields.first()?, leading_place(fields)?);
            let items =
                fields.optional_text().split(';').map(str::trim).filter(|item| !item.is_empty());
            widget(
                id,
                place,
                kind(items.take(limits::ITEMS + 1).map(String::from).collect()),
                fields,
            )
        }
        Command::Handler(event) => {
            let id = fields.first()?;
            let (id, name) = (fields.id(id)?, fields.first()?);
            let known =
                Action::NAMES.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
            let (_, action) = known.ok_or_else(|| Cause::UnknownAction(excerpt(name)))?;
            Ok(Statement::Handler(Handler {
                event,
                id,
                action,
                argument: fields.optional_text().trim().into(),
            }))
        }
    }
}

fn leading_place<'a>(fields: &mut Fields<'a>) -> Result<[&'a str; 4], Cause> {
    Ok([fields.first()?, fields.first()?, fields.first()?, fields.first()?])
}

fn widget(
    id: &str,
    [x, y, width, height]: [&str; 4],
    kind: WidgetKind,
    fields: &mut Fields<'_>,
) -> Result<Statement<'static>, Cause> {
    Ok(Statement::Widget(Widget {
        id: fields.id(id)?,
        x: fields.position("x", x)?,
        y: fields.position("y", y)?,
        width: fields.length("the width", width)?,
        height: fields.length("the height", height)?,
        kind,
    }))
}
