//! What the name and the place of a file say about it.

use std::path::Path;

const TEST_WORDS: [&str; 5] = ["test", "tests", "unittest", "unittests", "utest"];
const FAKE_WORDS: [&str; 8] = ["fake", "fakes", "mock", "mocks", "stub", "stubs", "spy", "spies"];

/// Whether it is named `test_*.c` or `*_test.c`.
pub fn is_c_test(file: &Path) -> bool {
    let stem = stem(file).to_lowercase();
    is_c(file) && (stem.starts_with("test_") || stem.ends_with("_test"))
}

/// Whether it is a file of C, C++ or assembly.
pub fn is_c_source(file: &Path) -> bool {
    is_c(file) || is_assembly(file) || is_cpp(file)
}

pub fn is_c(file: &Path) -> bool {
    has_extension(file, &["c"])
}

pub fn is_assembly(file: &Path) -> bool {
    has_extension(file, &["s"])
}

pub fn is_cpp(file: &Path) -> bool {
    has_extension(file, &["cpp", "cc", "cxx", "c++"])
}

pub fn is_header(file: &Path) -> bool {
    has_extension(file, &["h", "hpp", "hh", "hxx", "inc", "inl", "def", "gch", "pch"])
}

/// Whether the first or the last word of its name says that it is a test, as in `MotorTest.c`,
/// `test-motor.c` and `unit_tests`. In a folder of tests any word will do, and so will `check`.
pub fn has_test_name(path: &Path) -> bool {
    let mut words = words(path);
    words.retain(|word| word != "runner" && !word.starts_with(char::is_numeric));
    let is_test_word = |word: &String| TEST_WORDS.contains(&&**word);
    if is_among_tests(path) {
        return words.iter().any(|word| is_test_word(word) || word == "check");
    }
    words.first().into_iter().chain(words.last()).any(is_test_word)
        && !is_named(path, &["CppUTest"])
}

/// Whether a folder above it has a test's name.
pub fn is_among_tests(file: &Path) -> bool {
    file.iter().rev().skip(1).any(|folder| has_test_name(folder.as_ref()))
}

/// Whether a word of its path says that it stands in for other code.
pub fn is_fake(file: &Path) -> bool {
    file.iter().flat_map(|part| words(part.as_ref())).any(|word| FAKE_WORDS.contains(&&*word))
}

/// What a file is about: the words of its name, without those that all tests have.
pub fn subject(file: &Path) -> Vec<String> {
    let mut words = words(file);
    words.retain(|word| !TEST_WORDS.contains(&&**word) && word != "check" && word != "runner");
    words
}

/// How many folders two paths start with in common.
pub fn nearness(one: &Path, other: &Path) -> usize {
    let [one, other] = [one, other].map(|file| file.parent().unwrap_or(file));
    one.iter().zip(other).take_while(|(one, other)| one == other).count()
}

/// Whether it is called `test` or `tests`.
pub fn is_test_folder(folder: &Path) -> bool {
    is_named(folder, &["test", "tests"])
}

pub fn is_named(path: &Path, names: &[&str]) -> bool {
    path.file_name().is_some_and(|own| names.iter().any(|name| own.eq_ignore_ascii_case(name)))
}

pub fn stem(file: &Path) -> String {
    file.file_stem().unwrap_or_default().to_string_lossy().into()
}

/// The words and the numbers of its name, in lower case.
fn words(path: &Path) -> Vec<String> {
    let (name, mut spaced) = (stem(path), String::new());
    let letters: Vec<char> = name.chars().collect();
    for (index, &letter) in letters.iter().enumerate() {
        let before = index.checked_sub(1).map_or(' ', |index| letters[index]);
        let is_lower_next = letters.get(index + 1).is_some_and(|next| next.is_lowercase());
        let starts_word = letter.is_uppercase() && (before.is_lowercase() || is_lower_next);
        spaced.extend((starts_word || letter.is_numeric() != before.is_numeric()).then_some(' '));
        spaced.push(if letter.is_alphanumeric() { letter.to_ascii_lowercase() } else { ' ' });
    }
    spaced.split_whitespace().map(String::from).collect()
}

fn has_extension(file: &Path, extensions: &[&str]) -> bool {
    file.extension().is_some_and(|own| extensions.iter().any(|end| own.eq_ignore_ascii_case(end)))
}
