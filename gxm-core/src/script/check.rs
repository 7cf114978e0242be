//! Finds what parses, but is unlikely to be meant.

use alloc::{collections::BTreeSet, string::ToString, vec::Vec};

use super::{
    Action, Cause, Event, Handler, Script, Warning, Widget, WidgetKind, Window, fields::excerpt,
};
use crate::text;

/// A warning for each handler that can do nothing; `lines` holds the handlers' line numbers.
pub fn idle_handlers(script: &Script, lines: &[usize]) -> Vec<Warning> {
    let sources: BTreeSet<(Event, i32)> = script
        .widgets
        .iter()
        .filter_map(|widget| Some((widget.kind.event()?, widget.id)))
        .collect();
    let has_text_box = sources.iter().any(|(event, _)| *event == Event::TextChange);
    let has_list = script.widgets.iter().any(|widget| matches!(widget.kind, WidgetKind::List(_)));

    let cause = |handler: &Handler| {
        let Handler { event, id, action, argument } = handler;
        if !sources.contains(&(*event, *id)) {
            let kind = match event {
                Event::Click => "button",
                Event::Change => "list or dropdown",
                Event::TextChange => "text box",
            };
            return Some(Cause::NoSuchWidget { kind, id: id.to_string() });
        }
        match action {
            Action::Clear
            | Action::SaveText
            | Action::LoadText
            | Action::SaveDialog
            | Action::OpenDialog
                if !has_text_box =>
            {
                Some(Cause::NeedsWidget("text box"))
            }
            Action::SaveFile | Action::LoadFile if !has_list => Some(Cause::NeedsWidget("list")),
            Action::OpenApp if argument.is_empty() => Some(Cause::NeedsArgument("program")),
            Action::LoadScript if argument.is_empty() => Some(Cause::NeedsArgument("script")),
            Action::Clear if !argument.is_empty() && !argument.contains(Handler::VALUE) => {
                let exists =
                    argument.parse().is_ok_and(|id| sources.contains(&(Event::TextChange, id)));
                (!exists).then(|| Cause::NoSuchWidget { kind: "text box", id: excerpt(argument) })
            }
            _ => None,
        }
    };
    script
        .handlers
        .iter()
        .zip(lines)
        .filter_map(|(handler, &line)| Some(Warning { line, cause: cause(handler)? }))
        .collect()
}

/// See [`Script::lint`]; `lines` holds the widgets' line numbers.
pub fn lint(bytes: &[u8], script: &Script, lines: &[usize]) -> Vec<Warning> {
    let outside = |(widget, &line): (&Widget, &usize)| {
        Some(Warning { line, cause: outside_window(widget, &script.window)? })
    };
    let mut warnings: Vec<Warning> = script.widgets.iter().zip(lines).filter_map(outside).collect();
    let (read, rest) = text::split_at_nul(bytes);
    let read = text::decode(read);
    let is_blank = |line: &str| line.trim().is_empty() || line.trim_start().starts_with('#');
    if rest.iter().any(|byte| *byte != 0 && !byte.is_ascii_whitespace()) {
        let line: usize = text::lines(&(read.into_owned() + " ")).count();
        warnings.push(Warning { line, cause: Cause::CutByNul });
    } else if text::lines(read.trim_end_matches('\x1A')).all(is_blank) {
        warnings.push(Warning { line: 1, cause: Cause::Empty });
    }
    warnings
}

fn outside_window(widget: &Widget, &Window { width, height, .. }: &Window) -> Option<Cause> {
    // A label has no size of its own.
    let is_before = |start: i32, size: i32| size > 0 && start + size <= 0;
    let is_outside: bool = widget.x >= width
        || widget.y >= height
        || is_before(widget.x, widget.width)
        || is_before(widget.y, widget.height);
    is_outside.then_some(Cause::OutsideWindow(width, height))
}
