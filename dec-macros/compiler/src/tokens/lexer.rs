//! Splits the text of a rule file into the tokens that rustc would make of it.

use unicode_ident::{is_xid_continue, is_xid_start};

use super::{FileId, Kind, OPERATORS, Origin, Tokens};
use crate::diagnostic::Diagnostic;
use crate::span::Span;

/// What starts at some place in the text, and its length in bytes.
enum Piece {
    Skipped(usize),
    Doc(usize),
    Token(Kind, usize),
}

impl Tokens {
    pub(super) fn read_file(&mut self, file: FileId) -> Result<(), Diagnostic> {
        let text = self.file(file).text.clone();
        let mut rest = text.as_str();
        let mut line = 1;
        let mut column = 1;
        // An earlier file may have stopped at an error.
        self.unclosed.clear();
        while let Some(first) = rest.chars().next() {
            let length = self.read_piece(rest, first, Origin::File { file, line, column })?;
            for passed in rest[..length].chars() {
                if passed == '\n' {
                    line += 1;
                    column = 1;
                } else {
                    column += 1;
                }
            }
            rest = &rest[length..];
        }
        // An error at the end of the file points at its last token.
        let end = match self.all.last().map(|token| token.origin) {
            Some(last @ Origin::File { file: own, .. }) if own == file => last,
            _ => Origin::File { file, line: 1, column: 1 },
        };
        self.push(Kind::End, String::new(), end)
    }

    /// Adds the tokens of the piece with which `rest` starts, and returns its length.
    fn read_piece(&mut self, rest: &str, first: char, origin: Origin) -> Result<usize, Diagnostic> {
        match piece(rest, first) {
            Ok(Piece::Skipped(length)) => Ok(length),
            Ok(Piece::Doc(length)) => {
                self.push_doc(&rest["///".len()..length], origin)?;
                Ok(length)
            }
            Ok(Piece::Token(kind, length)) => {
                self.push(kind, rest[..length].to_owned(), origin)?;
                Ok(length)
            }
            Err(problem) => {
                // The error needs a token to point at.
                self.push(Kind::Punct, first.to_string(), origin)?;
                Err(Diagnostic::error(Span::at(self.all.len() - 1), problem))
            }
        }
    }

    /// Adds `#[doc = ".."]`, which is what rustc makes of a doc comment.
    fn push_doc(&mut self, doc: &str, origin: Origin) -> Result<(), Diagnostic> {
        let quoted = format!("{doc:?}");
        let parts = [
            (Kind::Punct, "#"),
            (Kind::OPEN, "["),
            (Kind::Word, "doc"),
            (Kind::Punct, "="),
            (Kind::Literal, &quoted),
            (Kind::Close, "]"),
        ];
        for (kind, text) in parts {
            self.push(kind, text.to_owned(), origin)?;
        }
        Ok(())
    }
}

fn piece(rest: &str, first: char) -> Result<Piece, String> {
    let token = |kind, length| Ok(Piece::Token(kind, length));
    let line_length = || rest.find('\n').unwrap_or(rest.len());
    match first {
        _ if first.is_whitespace() => Ok(Piece::Skipped(first.len_utf8())),
        '/' if rest.starts_with("///") && !rest.starts_with("////") => Ok(Piece::Doc(line_length())),
        '/' if rest.starts_with("//") => Ok(Piece::Skipped(line_length())),
        '/' if rest.starts_with("/*") => {
            block_comment_length(rest).map(Piece::Skipped).ok_or("this comment is never closed".into())
        }
        '(' | '[' | '{' => token(Kind::OPEN, 1),
        ')' | ']' | '}' => token(Kind::Close, 1),
        // A lifetime is two tokens, as it is for a macro.
        '\'' if rest.starts_with("'static") && !rest.starts_with("'static'") => token(Kind::Punct, 1),
        '"' | '\'' => token(Kind::Literal, quoted_length(rest, first).ok_or("this quote is never closed")?),
        '0'..='9' => token(Kind::Literal, number_length(rest)),
        'r' if rest[1..].trim_start_matches('#').starts_with('"') => {
            token(Kind::Literal, raw_string_length(rest).ok_or("this quote is never closed")?)
        }
        'r' if rest[1..].strip_prefix('#').is_some_and(|name| name.starts_with(starts_word)) => {
            token(Kind::Word, 2 + word_length(&rest[2..]))
        }
        _ if starts_word(first) => token(Kind::Word, word_length(rest)),
        _ if first.is_ascii_punctuation() && !"\\`".contains(first) => token(Kind::Punct, operator_length(rest)),
        _ => Err(format!("the character {first:?} has no meaning in a rule")),
    }
}

fn starts_word(letter: char) -> bool {
    letter == '_' || is_xid_start(letter)
}

fn operator_length(text: &str) -> usize {
    OPERATORS.iter().find(|operator| text.starts_with(**operator)).map_or(1, |operator| operator.len())
}

fn word_length(text: &str) -> usize {
    text.find(|letter| !is_xid_continue(letter)).unwrap_or(text.len())
}

fn number_length(text: &str) -> usize {
    let mut length = word_length(text);
    // `1.5` and `1.` are floats, but `1..5` and `1.max(2)` start with an integer.
    if let Some(after) = text[length..].strip_prefix('.')
        && !after.starts_with(|next| next == '.' || starts_word(next))
    {
        length += 1 + word_length(after);
    }
    // The `e` of `0x1e` and of `1usize` starts no exponent.
    let has_exponent =
        !text.starts_with("0x") && text[..length].ends_with(['e', 'E']) && !text[..length].ends_with("size");
    if has_exponent && text[length..].starts_with(['+', '-']) {
        length += 1 + word_length(&text[length + 1..]);
    }
    length
}

fn quoted_length(text: &str, quote: char) -> Option<usize> {
    let mut letters = text.char_indices().skip(1);
    while let Some((position, letter)) = letters.next() {
        match letter {
            '\\' => drop(letters.next()),
            '\n' if quote == '\'' => return None,
            _ if letter == quote => return Some(position + 1),
            _ => {}
        }
    }
    None
}

fn raw_string_length(text: &str) -> Option<usize> {
    let open = text.find('"')?;
    let close = format!("\"{}", &text[1..open]);
    text[open + 1..].find(&close).map(|length| open + 1 + length + close.len())
}

fn block_comment_length(text: &str) -> Option<usize> {
    let mut depth = 0;
    let mut position = 0;
    loop {
        match text.as_bytes().get(position..position + 2)? {
            b"/*" => {
                depth += 1;
                position += 2;
            }
            b"*/" if depth == 1 => return Some(position + 2),
            b"*/" => {
                depth -= 1;
                position += 2;
            }
            _ => position += 1,
        }
    }
}
