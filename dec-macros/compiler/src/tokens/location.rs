//! Where a span stands in the user's files.

use std::ops::Range;

use super::{FileId, Origin, Tokens};
use crate::span::Span;

/// An excerpt shows at most so many characters of a line.
const EXCERPT_WIDTH: usize = 200;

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

impl Tokens {
    /// Where the span starts.
    pub fn locate(&self, span: Span) -> Location {
        match self.all[span.first as usize].origin {
            Origin::File { file, line, column } => Location { file: self.file(file).name.clone(), line, column },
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
    ///
    /// ```text
    /// in doors.dec:12:4
    /// 12 | on Psuh => initiates Open;
    ///    |    ^^^^
    /// ```
    pub fn excerpt(&self, span: Span) -> Option<String> {
        let file = self.file(self.file_of(span)?);
        let Location { line, column, .. } = self.locate(span);
        let whole_line = file.text.lines().nth(line as usize - 1).unwrap_or("").replace('\t', " ");

        let before_span = column as usize - 1;
        let skipped = before_span.saturating_sub(EXCERPT_WIDTH / 2);
        let shown: String = whole_line.chars().skip(skipped).take(EXCERPT_WIDTH).collect();
        let indent = before_span - skipped;

        let rest_of_line = shown.chars().count().saturating_sub(indent);
        let marked = self.width_on_one_line(span).map_or(rest_of_line, |width| width.min(rest_of_line));
        let marks = " ".repeat(indent) + &"^".repeat(marked.max(1));
        let gutter = " ".repeat(line.to_string().len());
        Some(format!("in {}:{line}:{column}\n{line} | {shown}\n{gutter} | {marks}", file.name))
    }

    /// How many characters the span covers, unless its last token starts on another line than its first.
    fn width_on_one_line(&self, span: Span) -> Option<usize> {
        let first = self.locate(span);
        let last = self.locate(Span::at(span.last as usize));
        let end_column = last.column as usize + self.all[span.last as usize].text.chars().count();
        (first.line == last.line).then(|| end_column.saturating_sub(first.column as usize))
    }

    /// Whether the span is in the macro's own input, and not in a file.
    pub fn is_in_macro(&self, span: Span) -> bool {
        self.file_of(span).is_none()
    }

    pub(super) fn file_of(&self, span: Span) -> Option<FileId> {
        match self.all[span.first as usize].origin {
            Origin::File { file, .. } => Some(file),
            Origin::Macro(_) => None,
        }
    }

    /// The first and last of the macro's tokens that the span covers. For an included file, that is its `include`.
    pub fn macro_spans(&self, span: Span) -> (proc_macro2::Span, proc_macro2::Span) {
        let origin = |token: u32| self.all[token as usize].origin;
        if let (Origin::Macro(first), Origin::Macro(last)) = (origin(span.first), origin(span.last)) {
            return (first, last);
        }
        match self.file_of(span).and_then(|file| self.file(file).included_at) {
            Some(include) => self.macro_spans(include),
            None => (proc_macro2::Span::call_site(), proc_macro2::Span::call_site()),
        }
    }

    /// For a span in a file: the file's name and text, and the bytes that the span covers.
    pub fn source(&self, span: Span) -> Option<(&str, &str, Range<usize>)> {
        let file = self.file(self.file_of(span)?);
        let last = span.last as usize;
        let start = byte_offset(&file.text, &self.locate(span));
        let end = byte_offset(&file.text, &self.locate(Span::at(last))) + self.all[last].text.len();
        // The tokens made of a doc comment are not its text, so `end` may fall anywhere.
        let end = file.text.floor_char_boundary(end).max(start);
        Some((&file.name, &file.text, start..end))
    }
}

fn byte_offset(text: &str, location: &Location) -> usize {
    let line_start: usize = text.split_inclusive('\n').take(location.line as usize - 1).map(str::len).sum();
    match text[line_start..].char_indices().nth(location.column as usize - 1) {
        Some((offset, _)) => line_start + offset,
        None => text.len(),
    }
}
