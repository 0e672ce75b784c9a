//! Pass 1: one flat list of tokens, from the macro's input and from included files.
//!
//! Included files have their own lexer because tokens that rustc makes from a string lose their line and column.

mod files;
mod lexer;
mod stream;

use std::ops::Range;
use std::path::PathBuf;

pub use files::{Disk, Files};

use crate::diagnostic::Diagnostic;
use crate::limits;
use crate::span::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    Literal,
    Punct,
    /// An opening bracket, with the position of its closing one.
    Open(usize),
    Close,
    /// Follows the last token of each file.
    End,
}

pub(crate) struct Token {
    pub kind: Kind,
    pub text: String,
    origin: Origin,
}

#[derive(Clone, Copy)]
enum Origin {
    Macro(proc_macro2::Span),
    File { file: usize, line: u32, column: u32 },
}

struct File {
    /// As the user wrote it.
    name: String,
    path: PathBuf,
    text: String,
    /// The `include` that read it.
    included_at: Option<Span>,
}

/// Where a token stands.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    /// The file's name.
    pub file: String,
    /// Counted from 1.
    pub line: u32,
    /// Counted from 1.
    pub column: u32,
}

/// The tokens of a domain.
#[derive(Default)]
pub struct Tokens {
    pub(crate) all: Vec<Token>,
    files: Vec<File>,
    /// The opening brackets that are not yet closed.
    open: Vec<usize>,
}

/// Longest first, so that `..=` is not read as `..`.
const OPERATORS: [&str; 15] =
    ["..=", "..", "::", "=>", "->", "==", "!=", "<=", ">=", "+=", "-=", "*=", "/=", "||", "&&"];

impl Tokens {
    fn push(&mut self, kind: Kind, text: String, origin: Origin) -> Result<(), Diagnostic> {
        let position = self.all.len();
        self.all.push(Token { kind, text, origin });
        let error = |message: String| Err(Diagnostic::error(Span::at(position), message));
        match kind {
            _ if position >= limits::DOMAIN_TOKENS => {
                return error(format!("the domain is longer than the limit of {} tokens", limits::DOMAIN_TOKENS));
            }
            Kind::Open(_) if self.open.len() >= limits::NESTING => {
                return error(format!("brackets nest deeper than the limit of {}", limits::NESTING));
            }
            Kind::Open(_) => self.open.push(position),
            Kind::Close => match self.open.pop() {
                Some(open) if closer(&self.all[open].text) == self.all[position].text => {
                    self.all[open].kind = Kind::Open(position);
                }
                _ => return error(format!("this `{}` closes nothing", self.all[position].text)),
            },
            Kind::End => {
                if let Some(open) = self.open.pop() {
                    return Err(Diagnostic::error(
                        Span::at(open),
                        format!("this `{}` is never closed", self.all[open].text),
                    ));
                }
            }
            Kind::Word | Kind::Literal | Kind::Punct => {}
        }
        Ok(())
    }

    fn range(span: Span) -> Range<usize> {
        span.first as usize..span.last as usize + 1
    }

    /// The tokens as one line, spaced the same way however they were written.
    pub fn text(&self, span: Span) -> String {
        let tokens = &self.all[Tokens::range(span)];
        let mut text = String::new();
        for (position, token) in tokens.iter().enumerate() {
            if position > 0
                && is_spaced(position.checked_sub(2).map(|before| &tokens[before]), &tokens[position - 1], token)
            {
                text.push(' ');
            }
            text.push_str(&token.text);
        }
        text
    }

    /// A hash of the tokens alone, so that layout and comments do not change it.
    pub(crate) fn hash(&self, span: Span) -> u64 {
        let tokens = self.all[Tokens::range(span)].iter().filter(|token| token.text != ";");
        tokens.fold(0, |state, token| dec_program::mix(state, dec_program::hash_text(&token.text)))
    }

    /// Where the span starts.
    pub fn locate(&self, span: Span) -> Location {
        match self.all[span.first as usize].origin {
            Origin::File { file, line, column } => Location { file: self.files[file].name.clone(), line, column },
            Origin::Macro(origin) => {
                let start = origin.start();
                Location { file: origin.file(), line: start.line as u32, column: start.column as u32 + 1 }
            }
        }
    }

    /// `line 12`, with the file's name if it is an included one.
    pub(crate) fn cite(&self, span: Span) -> String {
        let location = self.locate(span);
        match self.file_of(span) {
            Some(_) => format!("{}:{}", location.file, location.line),
            None => format!("line {}", location.line),
        }
    }

    /// For a span in an included file, which rustc cannot show: its place, and its line with the span marked.
    pub fn excerpt(&self, span: Span) -> Option<String> {
        const SHOWN: usize = 200;
        let file = &self.files[self.file_of(span)?];
        let Location { line, column, .. } = self.locate(span);
        let source = file.text.lines().nth(line as usize - 1).unwrap_or("").replace('\t', " ");
        let skipped = (column as usize - 1).saturating_sub(SHOWN / 2);
        let shown: String = source.chars().skip(skipped).take(SHOWN).collect();
        let end = self.locate(Span::at(span.last as usize));
        let end_column = if end.line == line {
            end.column as usize + self.all[span.last as usize].text.chars().count()
        } else {
            usize::MAX
        };
        let indent = column as usize - 1 - skipped;
        let marked =
            end_column.saturating_sub(column as usize).min(shown.chars().count().saturating_sub(indent)).max(1);
        let gutter = " ".repeat(line.to_string().len());
        Some(format!(
            "in {}:{line}:{column}\n{line} | {shown}\n{gutter} | {}{}",
            file.name,
            " ".repeat(indent),
            "^".repeat(marked)
        ))
    }

    /// Whether the span is in the macro's own input, and not in a file.
    pub fn is_in_macro(&self, span: Span) -> bool {
        self.file_of(span).is_none()
    }

    fn file_of(&self, span: Span) -> Option<usize> {
        match self.all[span.first as usize].origin {
            Origin::File { file, .. } => Some(file),
            Origin::Macro(_) => None,
        }
    }

    /// The first and last of the macro's tokens that the span covers. For an included file, that is its `include`.
    pub fn macro_spans(&self, span: Span) -> (proc_macro2::Span, proc_macro2::Span) {
        let origin = |token: u32| self.all[token as usize].origin;
        match (origin(span.first), origin(span.last)) {
            (Origin::Macro(first), Origin::Macro(last)) => (first, last),
            _ => match self.file_of(span).and_then(|file| self.files[file].included_at) {
                Some(include) => self.macro_spans(include),
                None => (proc_macro2::Span::call_site(), proc_macro2::Span::call_site()),
            },
        }
    }

    /// For a span in a file: the file's name and text, and the bytes that the span covers.
    pub fn source(&self, span: Span) -> Option<(&str, &str, Range<usize>)> {
        let file = &self.files[self.file_of(span)?];
        let offset = |token: u32| {
            let Location { line, column, .. } = self.locate(Span::at(token as usize));
            let start: usize = file.text.split_inclusive('\n').take(line as usize - 1).map(str::len).sum();
            file.text[start..]
                .char_indices()
                .nth(column as usize - 1)
                .map_or(file.text.len(), |(offset, _)| start + offset)
        };
        let (start, end) = (offset(span.first), offset(span.last) + self.all[span.last as usize].text.len());
        Some((&file.name, &file.text, start..file.text.floor_char_boundary(end).max(start)))
    }

    /// Each token that is this word.
    pub fn occurrences(&self, word: &str) -> impl Iterator<Item = Span> {
        let is_word = move |&position: &usize| self.all[position].text == word;
        (0..self.all.len()).filter(is_word).map(Span::at)
    }

    /// The macro's input as text with each token on its own line, and a path from which its includes are found.
    pub fn own_text(&self) -> (String, PathBuf) {
        let (mut text, mut line) = (String::new(), 1);
        for (position, token) in self.all.iter().enumerate().take_while(|(_, token)| token.kind != Kind::End) {
            let own = self.locate(Span::at(position)).line as usize;
            text += &("\n".repeat(own.saturating_sub(line)) + " " + &token.text.replace("$crate", "crate"));
            line = line.max(own) + token.text.matches('\n').count();
        }
        let directory = self.directory_of(Span::default());
        (text, std::path::absolute(&directory).unwrap_or(directory).join("declare!"))
    }

    /// The included files, so that a build can watch them.
    pub fn included(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().filter(|file| file.included_at.is_some()).map(|file| &file.path)
    }
}

pub(crate) fn closer(opener: &str) -> &'static str {
    match opener {
        "(" => ")",
        "[" => "]",
        _ => "}",
    }
}

fn is_spaced(earlier: Option<&Token>, before: &Token, token: &Token) -> bool {
    const KEYWORDS: [&str; 12] =
        ["if", "in", "let", "when", "while", "never", "requires", "from", "after", "at", "every", "during"];
    let ends_value = |token: &Token| match token.kind {
        Kind::Word => !KEYWORDS.contains(&token.text.as_str()),
        kind => matches!(kind, Kind::Literal | Kind::Close),
    };
    match (before.text.as_str(), token.text.as_str()) {
        (_, "," | ";" | ")" | "]" | "." | ":" | "::" | ".." | "..=")
        | ("(" | "[" | "." | "!" | "::" | ".." | "..=" | "#", _) => false,
        ("-", _) => earlier.is_some_and(ends_value),
        (_, "(") => !(before.kind == Kind::Word && ends_value(before)),
        _ => true,
    }
}
