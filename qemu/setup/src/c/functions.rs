//! Finds the functions that a source file defines, without compiling it. Macros are not expanded,
//! and every branch of an `#if` is read.

use std::{fs, path::Path};

/// A function's definition.
#[derive(Debug, PartialEq, Eq)]
pub struct Function {
    pub name: String,
    /// In C++, the class or namespace that is written before the name.
    pub scope: Option<String>,
    pub line: usize,
    pub is_static: bool,
    /// Whether it is `void NAME(void)`.
    pub is_plain: bool,
}

/// The text of a source file, or nothing if it cannot be read.
pub fn text_of(file: &Path) -> String {
    gxm_core::text::decode(&fs::read(file).unwrap_or_default()).into_owned()
}

/// The functions that the C or C++ in `source` defines.
pub fn defined_in(source: &str) -> Vec<Function> {
    let (mut found, mut head, mut depth) =
        (Vec::<Function>::new(), Vec::<Token<'_>>::new(), 0_usize);
    for token in tokens(source) {
        match token.text {
            // What is in `extern "C"` or a namespace is still at the top.
            "{" if depth == 0 && opens_scope(&head) => head.clear(),
            "{" => {
                found.extend(function(&std::mem::take(&mut head)));
                depth += 1;
            }
            "}" => depth = depth.saturating_sub(1),
            ";" => head.clear(),
            _ if depth == 0 => head.push(token),
            _ => {}
        }
    }
    found
}

/// How often `name` stands in `source` as a word.
pub fn mentions(source: &str, name: &str) -> usize {
    source.split(|letter| !is_in_word(letter)).filter(|word| *word == name).count()
}

struct Token<'a> {
    text: &'a str,
    line: usize,
}

fn opens_scope(head: &[Token<'_>]) -> bool {
    head.last().is_some_and(|last| last.text == "extern")
        || head.iter().any(|token| token.text == "namespace")
}

/// The function whose body follows `head`.
fn function(head: &[Token<'_>]) -> Option<Function> {
    let mut words: Vec<&str> = head.iter().map(|token| token.text).collect();
    while words.pop_if(|word| matches!(*word, "const" | "noexcept")).is_some() {}
    let mut depth = 0;
    let open = words.iter().rposition(|&word| {
        depth += i32::from(word == ")") - i32::from(word == "(");
        depth == 0
    })?;
    let (before, parameters) = words.split_at(open);
    let [.., result, name] = before else { return None };
    let scope = if let [.., scope, ":", ":", _] = before { Some(scope.to_string()) } else { None };
    // After a single colon comes a constructor's first member.
    let is_name = name.starts_with(is_in_word) && (*result != ":" || scope.is_some());
    (parameters[0] == "(" && is_name).then(|| Function {
        name: name.to_string(),
        scope,
        line: head[open - 1].line,
        is_static: before.contains(&"static"),
        is_plain: *result == "void" && matches!(parameters, ["(", ")"] | ["(", "void", ")"]),
    })
}

/// The words and the punctuation, without comments, literals and directives.
fn tokens(source: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut rest, mut line) = (Vec::<Token<'_>>::new(), source, 1);
    while let Some(first) = rest.chars().next() {
        let (length, is_kept) = match first {
            '/' if rest.starts_with("/*") => {
                (rest[2..].find("*/").map_or(rest.len(), |at| at + 4), false)
            }
            '/' if rest.starts_with("//") => (length_to(rest, '\n'), false),
            '#' => (length_to(rest, '\n'), false),
            '"' | '\'' => (length_to(rest, first), false),
            _ if is_in_word(first) => (rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()), true),
            _ => (first.len_utf8(), !first.is_whitespace()),
        };
        let (text, after) = rest.split_at(length);
        tokens.extend(is_kept.then_some(Token { text, line }));
        (rest, line) = (after, line + text.matches('\n').count());
    }
    tokens
}

/// The length of `text` up to the next `end` or line end that no backslash escapes.
fn length_to(text: &str, end: char) -> usize {
    let mut is_escaped = false;
    for (at, letter) in text.char_indices().skip(1) {
        if !is_escaped && (letter == end || letter == '\n') {
            return at + 1;
        }
        is_escaped = if letter == '\r' { is_escaped } else { letter == '\\' && !is_escaped };
    }
    text.len()
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn definitions_are_found_and_nothing_else_is() {
        let source = "#define HIDDEN \\\r\n void hidden(void) {\n// void a(void) {}\n/* void b(void) {} */\n\
            void declared(void); struct s { int x; } v = { '{' };\nextern \"C\" {\n\
            void test_one(void) { if (x) { puts(\"}\\\"\"); } }\n}\n\
            static int *two(void (*call)(int))\n{}\nvoid Motor::stop() const {}\nTEST(g, a) {}";
        let found: Vec<_> = defined_in(source)
            .into_iter()
            .map(|f| {
                (
                    f.scope.map_or(String::new(), |it| it + "::") + &f.name,
                    f.line,
                    f.is_static,
                    f.is_plain,
                )
            })
            .collect();
        assert_eq!(
            found,
            [
                ("test_one".into(), 7, false, true),
                ("two".into(), 9, true, false),
                ("Motor::stop".into(), 11, false, false)
            ]
        );
    }
}
