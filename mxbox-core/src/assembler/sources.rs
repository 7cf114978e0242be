//! Follows `#include` and collects `#define`, before anything is assembled.

use alloc::{
    borrow::Cow,
    collections::BTreeMap,
    format,
    string::{String, ToString},
    vec,
    vec::Vec,
};
use core::cell::Cell;

use super::{Diagnostic, Diagnostics, Files, diagnostic::Place, fields, global_names, limits};
use crate::Object;

pub struct Source<'a> {
    pub name: String,
    /// Empty for an object.
    pub text: Cow<'a, str>,
    pub object: Option<Object<'static>>,
    /// The files that it includes.
    pub includes: Vec<usize>,
}

pub struct Sources<'a> {
    /// The main file, then each other in the order it is first included.
    pub files: Vec<Source<'a>>,
    /// Each name's value in each file that defines it.
    pub defines: BTreeMap<String, BTreeMap<usize, String>>,
    /// The bytes that replacing them has written so far.
    pub replaced: Cell<usize>,
}

impl<'a> Sources<'a> {
    /// Unless it is `for_link`, only headers have to exist.
    pub fn gather(
        name: &str,
        text: &'a str,
        files: &mut dyn Files,
        for_link: bool,
        diagnostics: &mut Diagnostics,
    ) -> Self {
        let mut sources = Self {
            files: vec![Source {
                name: name.into(),
                text: text.into(),
                object: None,
                includes: Vec::new(),
            }],
            defines: BTreeMap::new(),
            replaced: Cell::new(0),
        };
        // The main file may be included again, under the name that `locate` gives it.
        let own_name = files
            .locate(name, name.rsplit(['/', '\\']).next().unwrap_or(name))
            .unwrap_or(name.into());
        let mut known = BTreeMap::from([(own_name, 0)]);
        let mut bytes = 0;
        for index in 0.. {
            let Some(source) = sources.files.get_mut(index) else { break };
            let (name, text) = (source.name.clone(), core::mem::take(&mut source.text));
            bytes += text.len();
            if bytes > limits::SOURCE_BYTES {
                diagnostics.push(Diagnostic::general(format!(
                    "{name}: the sources pass the limit of {} MiB",
                    limits::SOURCE_BYTES >> 20
                )));
                break;
            }
            for (number, line) in (1..).zip(fields::lines(&text)) {
                let Some((directive, rest)) = line
                    .trim()
                    .split_once(char::is_whitespace)
                    .filter(|(directive, _)| directive.starts_with('#'))
                else {
                    continue;
                };
                let rest = rest.trim_start();
                let place = Place {
                    file: &name,
                    number,
                    line,
                    start: line.trim_end().len() - rest.len(),
                    length: rest.len(),
                };
                if directive.eq_ignore_ascii_case("#define") {
                    sources.define(index, rest).unwrap_or_else(|| {
                        diagnostics.push(place.error(
                            "this define needs a name and a value",
                            "write #define name:value",
                        ))
                    });
                } else if directive.eq_ignore_ascii_case("#include") {
                    let path = rest
                        .split('#')
                        .next()
                        .unwrap_or(rest)
                        .trim()
                        .trim_matches(['"', '<', '>'])
                        .replace('\\', "/");
                    let lower = path.to_lowercase();
                    let is_built_in =
                        lower.ends_with(".obj") && lower.split('/').any(|part| part == "stdlib");
                    if (lower.ends_with(".obj") && !for_link)
                        || (is_built_in && lower.starts_with("stdlib/"))
                    {
                        continue;
                    }
                    match sources.include(&name, &path, files, &mut known) {
                        Ok(included) => sources.files[index].includes.push(included),
                        Err(_) if is_built_in || (lower.ends_with(".asm") && !for_link) => {}
                        Err(cause) => diagnostics.push(place.error(
                            format!("cannot include {path}: {cause}"),
                            "the path starts at this file's folder",
                        )),
                    }
                }
            }
            sources.files[index].text = text;
        }
        for (name, value) in global_names::needed_by(&sources.files) {
            // They count as the defines of a file that nothing includes, so that any other wins.
            sources.defines.entry(name.into()).or_default().insert(usize::MAX, value.to_string());
        }
        sources
    }

    fn define(&mut self, file: usize, text: &str) -> Option<()> {
        let (name, value) = text
            .split_once(|character: char| character == ':' || character.is_whitespace())
            .filter(|(name, _)| !name.is_empty())?;
        let value = value.trim_start().trim_start_matches(':');
        let value = fields::before_slashes(value);
        let value = value[..fields::split(value).last()?.end].trim();
        self.defines.entry(name.into()).or_default().insert(file, value.into());
        Some(())
    }

    /// The index of the file that `path` means, read if it is new.
    fn include(
        &mut self,
        from: &str,
        path: &str,
        files: &mut dyn Files,
        known: &mut BTreeMap<String, usize>,
    ) -> Result<usize, String> {
        let name = files.locate(from, path)?;
        if let Some(&index) = known.get(&name) {
            return Ok(index);
        } else if self.files.len() >= limits::FILES {
            return Err(format!("a build can have {} files", limits::FILES));
        }
        let (text, object) = match name.to_lowercase().ends_with(".obj") {
            true => (
                String::new(),
                Some(
                    Object::parse(&files.bytes(&name)?)
                        .map_err(|error| error.to_string())?
                        .into_owned(),
                ),
            ),
            false => (files.text(&name)?, None),
        };
        known.insert(name.clone(), self.files.len());
        self.files.push(Source { name, text: text.into(), object, includes: Vec::new() });
        Ok(self.files.len() - 1)
    }
}
