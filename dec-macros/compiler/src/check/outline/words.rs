//! The words of the language, which an outline must not take for variables.
//!
//! The parser knows a word only where it expects one, and has no list of them. So a test reads them from its source, and
//! checks both the lists here and the grammar by which editors colour rules.

use std::collections::HashSet;
use std::sync::LazyLock;

/// These are variables only where the checker has found them to be.
const KEYWORDS: &str = "after as assign at believes bool by char choose collect const count default derived during else \
    enum event every extern f32 f64 false finally fluent fn for forget from glam goal happens i16 i32 i64 i8 if in include \
    initially initiates input invariant isize kinetic let match max maximize min minimize mod momentary never now on one_of \
    output pick priority product pub ref relation releases requires search sensed senses starts stops struct sum \
    terminates throughout true type u16 u32 u64 u8 use usize weight when while with within _";

/// These mean something of their own before a bracket, unless the domain declares them.
pub(super) const BUILT_IN_CALLS: [&str; 8] = ["age", "ago", "format", "fresh", "matches", "random", "times", "vec"];

/// Names of the language that start with a capital.
pub(super) const BUILT_IN_NAMES: [&str; 6] = ["None", "Option", "Some", "String", "Time", "Vec"];

pub(super) fn is_keyword(word: &str) -> bool {
    static ALL: LazyLock<HashSet<&str>> = LazyLock::new(|| KEYWORDS.split(' ').collect());
    ALL.contains(word)
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::path::Path;

    use proc_macro2::{TokenStream, TokenTree};

    use super::{BUILT_IN_CALLS, is_keyword};

    const PACKAGE: &str = env!("CARGO_MANIFEST_DIR");

    /// Strings of the parser that are parts of messages, or Rust that it refuses or passes on.
    const NOT_OF_THE_LANGUAGE: [&str; 8] = ["a", "an", "argument", "crate", "mut", "not", "self", "super"];

    /// The grammar colours these as it does any other name.
    const NOT_COLOURED: [&str; 5] = ["_", "format", "glam", "matches", "vec"];

    /// Each string in the parser's source that is one word in small letters.
    fn words_of_the_parser() -> BTreeSet<String> {
        let mut words = BTreeSet::new();
        add_words_under(&Path::new(PACKAGE).join("src/parse"), &mut words);
        words.retain(|word| !NOT_OF_THE_LANGUAGE.contains(&word.as_str()));
        for known in ["fluent", "one_of", "priority", "throughout"] {
            assert!(words.contains(known), "`{known}` was not found in the parser's source");
        }
        words
    }

    fn add_words_under(path: &Path, words: &mut BTreeSet<String>) {
        if path.is_dir() {
            for entry in path.read_dir().unwrap() {
                add_words_under(&entry.unwrap().path(), words);
            }
        } else if path.extension().is_some_and(|extension| extension == "rs") && !path.ends_with("foreign.rs") {
            add_words_in(std::fs::read_to_string(path).unwrap().parse().unwrap(), words);
        }
    }

    fn add_words_in(code: TokenStream, words: &mut BTreeSet<String>) {
        let is_word = |text: &str| !text.is_empty() && text.chars().all(|own| own.is_ascii_lowercase() || own == '_');
        for tree in code {
            match tree {
                TokenTree::Group(group) => add_words_in(group.stream(), words),
                TokenTree::Literal(literal) => {
                    let text = literal.to_string().trim_matches('"').to_owned();
                    if is_word(&text) {
                        words.insert(text);
                    }
                }
                TokenTree::Ident(_) | TokenTree::Punct(_) => {}
            }
        }
    }

    #[test]
    fn the_outline_has_every_word_of_the_parser() {
        let mut missing = words_of_the_parser();
        missing.retain(|word| !is_keyword(word) && !BUILT_IN_CALLS.contains(&word.as_str()));
        assert!(missing.is_empty(), "add {missing:?} to `KEYWORDS` or `BUILT_IN_CALLS`");
    }

    #[test]
    fn the_grammar_has_every_word_of_the_parser() {
        // Cargo adds this file to a published package, which does not have the grammar.
        if Path::new(PACKAGE).join("Cargo.toml.orig").exists() {
            return;
        }
        let grammar = std::fs::read_to_string(Path::new(PACKAGE).join("../grammar/dec.tmLanguage.json")).unwrap();
        // Its words stand in lists of the form `\\b(one|two)`.
        let lists = grammar.split(r"\\b(").skip(1).filter_map(|rest| rest.split(')').next());
        let coloured: BTreeSet<&str> = lists.flat_map(|list| list.split('|')).collect();
        let mut missing = words_of_the_parser();
        missing.retain(|word| !coloured.contains(word.as_str()) && !NOT_COLOURED.contains(&word.as_str()));
        assert!(missing.is_empty(), "add {missing:?} to dec.tmLanguage.json");
    }
}
