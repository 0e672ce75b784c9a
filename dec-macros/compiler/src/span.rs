//! Places in the text of a domain.

use std::ops::Range;

/// A run of tokens, by the positions of its first and its last in [`Tokens`](crate::Tokens).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub(crate) first: u32,
    pub(crate) last: u32,
}

impl Span {
    pub(crate) fn at(token: usize) -> Span {
        Span { first: token as u32, last: token as u32 }
    }

    /// From the start of this one to the end of `end`. It has at least one token, even if `end` comes earlier.
    pub(crate) fn to(self, end: Span) -> Span {
        Span { first: self.first, last: end.last.max(self.first) }
    }

    /// The positions of its tokens.
    pub(crate) fn positions(self) -> Range<usize> {
        self.first as usize..self.last as usize + 1
    }
}
