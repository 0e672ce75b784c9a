//! Tokens as text again, for messages and for reloading, and their hash.

use std::path::PathBuf;

use super::{Kind, Token, Tokens};
use crate::span::Span;

/// The words after which a value starts. So a `-` after one is a sign, and a `(` is not a call.
const WORDS_BEFORE_A_VALUE: [&str; 12] =
    ["if", "in", "let", "when", "while", "never", "requires", "from", "after", "at", "every", "during"];

impl Tokens {
    /// The tokens as one line, spaced the same way however they were written.
    pub fn text(&self, span: Span) -> String {
        let tokens = &self.all[span.positions()];
        let mut text = String::new();
        for (position, token) in tokens.iter().enumerate() {
            if needs_space(&tokens[..position], token) {
                text.push(' ');
            }
            text.push_str(&token.text);
        }
        text
    }

    /// A hash of the tokens alone, so that layout and comments do not change it.
    pub(crate) fn hash(&self, span: Span) -> u64 {
        let tokens = self.all[span.positions()].iter().filter(|token| token.text != ";");
        tokens.fold(0, |state, token| dec_program::mix(state, dec_program::hash_text(&token.text)))
    }

    /// The macro's input as text in which each token keeps its line number, and a path from which its includes are found.
    pub fn own_text(&self) -> (String, PathBuf) {
        let mut text = String::new();
        let mut line = 1;
        for (position, token) in self.all.iter().enumerate().take_while(|(_, token)| token.kind != Kind::End) {
            let token_line = self.locate(Span::at(position)).line as usize;
            while line < token_line {
                text.push('\n');
                line += 1;
            }
            text.push(' ');
            text.push_str(&token.text.replace("$crate", "crate"));
            line += token.text.matches('\n').count();
        }
        let directory = self.directory_of(Span::default());
        let directory = std::path::absolute(&directory).unwrap_or(directory);
        (text, directory.join("declare!"))
    }
}

/// Whether a space goes between the tokens so far and `next`.
fn needs_space(so_far: &[Token], next: &Token) -> bool {
    let Some((previous, earlier)) = so_far.split_last() else { return false };
    match (previous.text.as_str(), next.text.as_str()) {
        (_, "," | ";" | ")" | "]" | "." | ":" | "::" | ".." | "..=") => false,
        ("(" | "[" | "." | "!" | "::" | ".." | "..=" | "#", _) => false,
        // `a - b`, but `-b`.
        ("-", _) => earlier.last().is_some_and(ends_value),
        // `if (a)`, but `Name(a)`.
        (_, "(") => !(previous.kind == Kind::Word && ends_value(previous)),
        _ => true,
    }
}

fn ends_value(token: &Token) -> bool {
    match token.kind {
        Kind::Word => !WORDS_BEFORE_A_VALUE.contains(&token.text.as_str()),
        kind => matches!(kind, Kind::Literal | Kind::Close),
    }
}
