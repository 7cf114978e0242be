//! Finds the functions that a source file defines, without compiling it. Macros are not expanded,
//! and every branch of an `#if` is read.

use std::{fs, path::Path};

/// A function's definition.
#[derive(Debug, PartialEq, Eq)]
pub struct Function {
    pub name: String,
    /// In C++, its namespaces and its class, the outermost first.
    pub scope: Vec<String>,
    pub line: usize,
    pub is_static: bool,
    /// Whether it is `void NAME(void)`.
    pub is_plain: bool,
    pub has_attribute: bool,
}

/// The text of a source file, or nothing if it cannot be read.
pub fn text_of(file: &Path) -> String {
    gxm_core::text::decode(&fs::read(file).unwrap_or_default()).into_owned()
}

/// The functions that the C or C++ in `source` defines.
pub fn defined_in(source: &str) -> Vec<Function> {
    let (mut found, mut head, mut depth) =
        (Vec::<Function>::new(), Vec::<Token<'_>>::new(), 0_usize);
    let mut scopes: Vec<Scope<'_>> = Vec::new();
    for token in tokens(source) {
        match token.text {
            // What is in `extern "C"` or a namespace is still at the top.
            "{" if depth == 0 && opens_scope(&head) => {
                scopes.push(Scope::of(&std::mem::take(&mut head)))
            }
            "{" => {
                found.extend(function(&std::mem::take(&mut head), &scopes));
                depth += 1;
            }
            "}" if depth == 0 => drop(scopes.pop()),
            "}" => depth -= 1,
            ";" => head.clear(),
            _ if depth == 0 => head.push(token),
            _ => {}
        }
    }
    found
}

/// Whether `name` stands in `source` as a word.
pub fn mentions(source: &str, name: &str) -> bool {
    source.split(|letter| !is_in_word(letter)).any(|word| word == name)
}

/// Whether the code or the macros of `source` use the function `void NAME`, beyond declaring it.
pub fn uses(source: &str, name: &str) -> bool {
    let joined: String = source.replace("\\\r\n", " ").replace("\\\n", " ");
    let mut directives = joined.lines().filter(|line| line.trim_start().starts_with('#'));
    tokens(source).windows(2).any(|pair| pair[0].text != "void" && pair[1].text == name)
        || directives.any(|line| mentions(line, name))
}

/// Whether `line` is between an `#if` and its `#endif`.
pub fn is_conditional(source: &str, line: usize) -> bool {
    let directives =
        source.lines().take(line).filter_map(|line| line.trim_start().strip_prefix('#'));
    let count = |start: &str| {
        directives.clone().filter(|rest| rest.trim_start().starts_with(start)).count()
    };
    count("if") > count("endif")
}

/// A block whose functions are still at the top of the file.
enum Scope<'a> {
    ExternC,
    /// It may have no name, or several, as in `a::b`.
    Namespace(Vec<&'a str>),
}

impl<'a> Scope<'a> {
    fn of(head: &[Token<'a>]) -> Self {
        let Some(start) = head.iter().position(|token| token.text == "namespace") else {
            return Self::ExternC;
        };
        let words = head[start + 1..].iter().map(|token| token.text);
        Self::Namespace(words.filter(|word| word.starts_with(is_in_word)).collect())
    }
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
fn function(head: &[Token<'_>], scopes: &[Scope<'_>]) -> Option<Function> {
    let mut words: Vec<&str> = head.iter().map(|token| token.text).collect();
    while words.pop_if(|word| matches!(*word, "const" | "noexcept")).is_some() {}
    let mut depth = 0;
    let open = words.iter().rposition(|&word| {
        depth += i32::from(word == ")") - i32::from(word == "(");
        depth == 0
    })?;
    let (before, parameters) = words.split_at(open);
    let [.., result, name] = before else { return None };
    let class = if let [.., class, ":", ":", _] = before { Some(*class) } else { None };
    // After a single colon comes a constructor's first member, and after `~` a destructor's class.
    if parameters[0] != "("
        || !name.starts_with(is_in_word)
        || (matches!(*result, ":" | "~") && class.is_none())
    {
        return None;
    }
    let (mut scope, mut is_static) = (Vec::<&str>::new(), before.contains(&"static"));
    for outer in scopes {
        match outer {
            Scope::ExternC => scope.clear(),
            Scope::Namespace(names) if names.is_empty() => is_static = true,
            Scope::Namespace(names) => scope.extend(names),
        }
    }
    if before.contains(&"extern") {
        scope.clear();
    }
    Some(Function {
        name: name.to_string(),
        scope: scope.into_iter().chain(class).map(String::from).collect(),
        line: head[open - 1].line,
        is_static,
        is_plain: *result == "void" && matches!(parameters, ["(", ")"] | ["(", "void", ")"]),
        has_attribute: before.iter().any(|word| matches!(*word, "__attribute__" | "[")),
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
            static int *two(void (*call)(int))\n{}\nvoid Motor::stop() const {}\nTEST(g, a) {}\n\
            namespace a::b { void deep() {} namespace { void own() {} } }\nMotor::~Motor() {}\nvoid last() {}";
        let found: Vec<_> = defined_in(source)
            .into_iter()
            .map(|f| ([f.scope, vec![f.name]].concat().join("::"), f.line, f.is_static, f.is_plain))
            .collect();
        let expected = [
            ("test_one", 7, false, true),
            ("two", 9, true, false),
            ("Motor::stop", 11, false, false),
            ("a::b::deep", 13, false, true),
            ("a::b::own", 13, true, true),
            ("last", 15, false, true),
        ];
        assert_eq!(found, expected.map(|(name, a, b, c)| (name.into(), a, b, c)));
    }
}
