//! Pass 1: one flat list of tokens, from the macro's input and from included files.
//!
//! Brackets do not nest in the list. An opening one knows the position of its closing one, so the parser can skip a
//! whole group at once. The macro's input comes first. Each included file is added when the parser reaches its `include`,
//! and each of these parts has an `End` of its own:
//!
//! ```text
//! 0    1  2  3        4        5  6    7       8  9        10   11     12  13
//! mod  m  ;  include  "a.dec"  ;  End  fluent  F  (        u32  )      ;   End
//!                                                 Open(11)      Close
//! ```
//!
//! Included files have their own lexer because tokens that rustc makes from a string lose their line and column.

mod files;
mod lexer;
mod location;
mod stream;
mod text;

use std::path::PathBuf;

pub use files::{Disk, Files};
pub use location::Location;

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

impl Kind {
    /// An opening bracket as it is read. [`Tokens::push`] fills in the position when the closing one comes.
    const OPEN: Kind = Kind::Open(0);
}

pub(crate) struct Token {
    pub kind: Kind,
    pub text: String,
    origin: Origin,
}

/// Where a token was read. Lines and columns count from 1, and columns count characters.
#[derive(Clone, Copy)]
enum Origin {
    Macro(proc_macro2::Span),
    File { file: FileId, line: u32, column: u32 },
}

/// A position in `Tokens::files`.
#[derive(Clone, Copy, PartialEq, Eq)]
struct FileId(usize);

struct File {
    /// As the user wrote it.
    name: String,
    path: PathBuf,
    text: String,
    /// The `include` that read it.
    included_at: Option<Span>,
}

/// The tokens of a domain.
#[derive(Default)]
pub struct Tokens {
    pub(crate) all: Vec<Token>,
    files: Vec<File>,
    /// The opening brackets that are not yet closed.
    unclosed: Vec<usize>,
}

/// Longest first, so that `..=` is not read as `..`.
const OPERATORS: [&str; 15] =
    ["..=", "..", "::", "=>", "->", "==", "!=", "<=", ">=", "+=", "-=", "*=", "/=", "||", "&&"];

impl Tokens {
    /// Adds a token, and pairs brackets. It is added even if it is an error, so that the error can point at it.
    fn push(&mut self, kind: Kind, text: String, origin: Origin) -> Result<(), Diagnostic> {
        let position = self.all.len();
        self.all.push(Token { kind, text, origin });
        if position >= limits::DOMAIN_TOKENS {
            let message = format!("the domain is longer than the limit of {} tokens", limits::DOMAIN_TOKENS);
            return Err(Diagnostic::error(Span::at(position), message));
        }
        match kind {
            Kind::Open(_) => self.open_bracket(position),
            Kind::Close => self.close_bracket(position),
            Kind::End => self.check_all_closed(),
            Kind::Word | Kind::Literal | Kind::Punct => Ok(()),
        }
    }

    fn open_bracket(&mut self, position: usize) -> Result<(), Diagnostic> {
        if self.unclosed.len() >= limits::NESTING {
            let message = format!("brackets nest deeper than the limit of {}", limits::NESTING);
            return Err(Diagnostic::error(Span::at(position), message));
        }
        self.unclosed.push(position);
        Ok(())
    }

    fn close_bracket(&mut self, position: usize) -> Result<(), Diagnostic> {
        let bracket = &self.all[position].text;
        match self.unclosed.pop() {
            Some(open) if closer(&self.all[open].text) == bracket => {
                self.all[open].kind = Kind::Open(position);
                Ok(())
            }
            _ => Err(Diagnostic::error(Span::at(position), format!("this `{bracket}` closes nothing"))),
        }
    }

    fn check_all_closed(&mut self) -> Result<(), Diagnostic> {
        let Some(open) = self.unclosed.pop() else { return Ok(()) };
        Err(Diagnostic::error(Span::at(open), format!("this `{}` is never closed", self.all[open].text)))
    }

    fn add_file(&mut self, file: File) -> FileId {
        self.files.push(file);
        FileId(self.files.len() - 1)
    }

    fn file(&self, id: FileId) -> &File {
        &self.files[id.0]
    }

    /// The position after this token, or after the brackets that it opens.
    pub(crate) fn after_tree(&self, position: usize) -> usize {
        match self.all[position].kind {
            Kind::Open(close) => close + 1,
            _ => position + 1,
        }
    }

    /// Each token that is this word.
    pub fn occurrences(&self, word: &str) -> impl Iterator<Item = Span> {
        let is_word = move |&position: &usize| self.all[position].text == word;
        (0..self.all.len()).filter(is_word).map(Span::at)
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
