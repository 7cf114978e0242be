//! Splits a command line. A backslash separates folders, so it escapes nothing: quotes do.

use alloc::{string::String, vec::Vec};

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum SyntaxError {
    #[error("a quote is not closed")]
    OpenQuote,
    #[error("`>` needs a file after it")]
    NoFile,
    #[error("`&` can only end a line")]
    EarlyAmpersand,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Line {
    pub words: Vec<String>,
    /// `> FILE`, or `>> FILE` to append.
    pub redirect: Option<(String, bool)>,
    /// It ends in `&`.
    pub background: bool,
}

#[derive(Default)]
pub struct Word {
    pub text: String,
    /// Its offset in the line.
    pub start: usize,
    pub quoted: bool,
    /// The line ended before its quote did.
    pub open: bool,
}

pub fn split(line: &str) -> Vec<Word> {
    let mut words: Vec<Word> = Vec::new();
    let (mut word, mut quote): (Option<Word>, Option<char>) = (None, None);
    for (start, character) in line.char_indices() {
        if quote.is_none() && character.is_whitespace() {
            words.extend(word.take());
            continue;
        }
        // Inside a word, an apostrophe is just that.
        let opens = character == '"' || (character == '\'' && word.is_none());
        let word = word.get_or_insert(Word { start, ..Word::default() });
        match quote {
            Some(open) if open == character => quote = None,
            None if opens => (quote, word.quoted) = (Some(character), true),
            _ => word.text.push(character),
        }
        word.open = quote.is_some();
    }
    words.extend(word);
    words
}

pub fn parse(text: &str) -> Result<Line, SyntaxError> {
    let mut line = Line::default();
    let mut words = split(text);
    if let Some(last) = words.last_mut() {
        if last.open {
            return Err(SyntaxError::OpenQuote);
        }
        line.background = text.trim_end().ends_with('&');
        if line.background && last.text.pop().is_some() && last.text.is_empty() && !last.quoted {
            words.pop();
        }
    }
    let mut words = words.into_iter();
    while let Some(word) = words.next() {
        if text[word.start..].starts_with('>') {
            let append = text[word.start..].starts_with(">>");
            let file = match &word.text[1 + usize::from(append)..] {
                "" => words.next().ok_or(SyntaxError::NoFile)?.text,
                attached => attached.into(),
            };
            line.redirect = Some((file, append));
        } else if word.text == "&" && !word.quoted {
            return Err(SyntaxError::EarlyAmpersand);
        } else {
            line.words.push(word.text);
        }
    }
    Ok(line)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quotes_group_and_protect() {
        let line = parse(r#" cat "a b"\c 'd "e"' it's "" ">" >> out&"#).unwrap();
        assert_eq!(line.words, ["cat", r"a b\c", r#"d "e""#, "it's", "", ">"]);
        assert_eq!((line.redirect, line.background), (Some(("out".into(), true)), true));
        assert!(!parse(r#"echo "&""#).unwrap().background);
        assert_eq!(parse("echo \"a"), Err(SyntaxError::OpenQuote));
        assert_eq!(parse("echo >"), Err(SyntaxError::NoFile));
        assert_eq!(parse(r#"echo a>b >"c d""#).unwrap().redirect, Some(("c d".into(), false)));
    }
}
