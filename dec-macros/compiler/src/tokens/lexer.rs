//! Splits the text of a rule file into the tokens that rustc would make of it.

use unicode_ident::{is_xid_continue, is_xid_start};

use super::{Kind, OPERATORS, Origin, Tokens};
use crate::diagnostic::Diagnostic;
use crate::span::Span;

/// What starts at some place in the text, and its length in bytes.
enum Piece {
    Skipped(usize),
    Doc(usize),
    Token(Kind, usize),
}

impl Tokens {
    pub(super) fn read_file(&mut self, file: usize) -> Result<(), Diagnostic> {
        let text = self.files[file].text.clone();
        let (mut rest, mut line, mut column) = (text.as_str(), 1, 1);
        self.open.clear();
        while let Some(first) = rest.chars().next() {
            let origin = Origin::File { file, line, column };
            let length = match piece(rest, first) {
                Ok(Piece::Skipped(length)) => length,
                Ok(Piece::Doc(length)) => self.push_doc(&rest[3..length], origin).map(|()| length)?,
                Ok(Piece::Token(kind, length)) => {
                    self.push(kind, rest[..length].to_owned(), origin).map(|()| length)?
                }
                Err(problem) => {
                    self.push(Kind::Punct, first.to_string(), origin)?;
                    return Err(Diagnostic::error(Span::at(self.all.len() - 1), problem));
                }
            };
            for passed in rest[..length].chars() {
                (line, column) = if passed == '\n' { (line + 1, 1) } else { (line, column + 1) };
            }
            rest = &rest[length..];
        }
        let last = self
            .all
            .last()
            .map(|token| token.origin)
            .filter(|origin| matches!(origin, Origin::File { file: own, .. } if *own == file));
        self.push(Kind::End, String::new(), last.unwrap_or(Origin::File { file, line: 1, column: 1 }))
    }

    fn push_doc(&mut self, doc: &str, origin: Origin) -> Result<(), Diagnostic> {
        let quoted = format!("{doc:?}");
        let parts = [
            (Kind::Punct, "#"),
            (Kind::Open(0), "["),
            (Kind::Word, "doc"),
            (Kind::Punct, "="),
            (Kind::Literal, &quoted),
            (Kind::Close, "]"),
        ];
        parts.into_iter().try_for_each(|(kind, text)| self.push(kind, text.to_owned(), origin))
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
            block_comment(rest).map(Piece::Skipped).ok_or("this comment is never closed".into())
        }
        '(' | '[' | '{' => token(Kind::Open(0), 1),
        ')' | ']' | '}' => token(Kind::Close, 1),
        // A lifetime is two tokens, as it is for a macro.
        '\'' if rest.starts_with("'static") && !rest.starts_with("'static'") => token(Kind::Punct, 1),
        '"' | '\'' => token(Kind::Literal, quoted(rest, first).ok_or("this quote is never closed")?),
        '0'..='9' => token(Kind::Literal, number(rest)),
        'r' if rest[1..].trim_start_matches('#').starts_with('"') => {
            token(Kind::Literal, raw_string(rest).ok_or("this quote is never closed")?)
        }
        'r' if rest[1..].strip_prefix('#').is_some_and(|name| name.starts_with(starts_word)) => {
            token(Kind::Word, 2 + word(&rest[2..]))
        }
        _ if starts_word(first) => token(Kind::Word, word(rest)),
        _ if first.is_ascii_punctuation() && !"\\`".contains(first) => token(
            Kind::Punct,
            OPERATORS.iter().find(|operator| rest.starts_with(**operator)).map_or(1, |operator| operator.len()),
        ),
        _ => Err(format!("the character {first:?} has no meaning in a rule")),
    }
}

fn starts_word(letter: char) -> bool {
    letter == '_' || is_xid_start(letter)
}

fn word(text: &str) -> usize {
    text.find(|letter| !is_xid_continue(letter)).unwrap_or(text.len())
}

fn number(text: &str) -> usize {
    let mut length = word(text);
    // `1.5` and `1.` are floats, but `1..5` and `1.max(2)` start with an integer.
    if let Some(after) = text[length..].strip_prefix('.')
        && !after.starts_with(|next| next == '.' || starts_word(next))
    {
        length += 1 + word(after);
    }
    let has_exponent =
        !text.starts_with("0x") && text[..length].ends_with(['e', 'E']) && !text[..length].ends_with("size");
    if has_exponent && text[length..].starts_with(['+', '-']) {
        length += 1 + word(&text[length + 1..]);
    }
    length
}

fn quoted(text: &str, quote: char) -> Option<usize> {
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

fn raw_string(text: &str) -> Option<usize> {
    let open = text.find('"')?;
    let close = format!("\"{}", &text[1..open]);
    text[open + 1..].find(&close).map(|length| open + 1 + length + close.len())
}

fn block_comment(text: &str) -> Option<usize> {
    let (mut depth, mut position) = (0, 0);
    loop {
        match text.as_bytes().get(position..position + 2)? {
            b"/*" => (depth, position) = (depth + 1, position + 2),
            b"*/" if depth == 1 => return Some(position + 2),
            b"*/" => (depth, position) = (depth - 1, position + 2),
            _ => position += 1,
        }
    }
}
