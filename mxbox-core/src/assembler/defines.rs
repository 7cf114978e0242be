//! Replaces defined names, as whole words.

use alloc::{borrow::Cow, collections::BTreeSet, string::String, vec, vec::Vec};

use super::{limits, sources::Sources};

/// The longest that a field may grow.
const MAX_FIELD_LEN: usize = 4096;

/// The defines as one file sees them: its own, then those of what it includes, then those of the
/// rest of the build, which however give way to its labels.
pub struct Defines<'a> {
    sources: &'a Sources<'a>,
    file: usize,
    reached: BTreeSet<usize>,
}

pub enum Runaway {
    /// A define leads back to itself, or to far too much.
    Field,
    /// The build has passed [`limits::REPLACED`].
    Build,
}

impl<'a> Defines<'a> {
    pub fn new(sources: &'a Sources<'a>, file: usize) -> Self {
        let (mut reached, mut waiting) = (BTreeSet::new(), vec![file]);
        while let Some(next) = waiting.pop() {
            if reached.insert(next) {
                waiting.extend(&sources.files[next].includes);
            }
        }
        Self { sources, file, reached }
    }

    fn value(&self, word: &str, labels: &BTreeSet<&str>) -> Option<&'a str> {
        let values = self.sources.defines.get(word)?;
        let included =
            || values.iter().find(|(file, _)| self.reached.contains(file)).map(|(_, value)| value);
        let elsewhere = || values.values().next().filter(|_| !labels.contains(word));
        values
            .get(&self.file)
            .or_else(included)
            .or_else(elsewhere)
            .map(String::as_str)
            .filter(|value| *value != word)
    }

    pub fn expand<'t>(
        &self,
        field: &'t str,
        labels: &BTreeSet<&str>,
    ) -> Result<Cow<'t, str>, Runaway> {
        let mut text = Cow::Borrowed(field);
        if self.sources.defines.is_empty() {
            return Ok(text);
        }
        for _ in 0..=limits::EXPANSIONS {
            // Anything from a quote on is a literal.
            let (code, literal) = text.split_at(text.find(['"', '\'']).unwrap_or(text.len()));
            let words: Vec<&str> = code
                .split_inclusive(is_separator)
                .flat_map(|piece| {
                    <[&str; 2]>::from(piece.split_at(piece.trim_end_matches(is_separator).len()))
                })
                .collect();
            if words.iter().all(|word| self.value(word, labels).is_none()) {
                return Ok(text);
            }
            let pieces = || words.iter().map(|word| self.value(word, labels).unwrap_or(word));
            let length: usize = pieces().map(str::len).sum();
            if length > MAX_FIELD_LEN {
                break;
            }
            self.sources.replaced.update(|bytes| bytes + length + literal.len());
            if self.sources.replaced.get() > limits::REPLACED {
                return Err(Runaway::Build);
            }
            text = Cow::Owned(pieces().chain([literal]).collect());
        }
        Err(Runaway::Field)
    }
}

fn is_separator(character: char) -> bool {
    character.is_whitespace() || ",[]+-:".contains(character)
}
