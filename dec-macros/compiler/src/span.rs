//! Places in the text of a domain.

/// A run of tokens.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub(crate) first: u32,
    pub(crate) last: u32,
}

impl Span {
    pub(crate) fn at(token: usize) -> Span {
        Span { first: token as u32, last: token as u32 }
    }

    pub(crate) fn to(self, end: Span) -> Span {
        Span { first: self.first, last: end.last.max(self.first) }
    }
}
