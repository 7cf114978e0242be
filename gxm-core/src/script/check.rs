//! Finds handlers that parse, but can do nothing.

use alloc::{collections::BTreeSet, string::ToString, vec::Vec};

use super::{Action, Cause, Event, Handler, Script, Warning, WidgetKind, fields::excerpt};

/// A warning for each such handler; `lines` holds the handlers' line numbers.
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
