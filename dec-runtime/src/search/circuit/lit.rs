//! A condition on the choices of a search.

use std::ops::Neg;

use dec_program::Word;

/// A literal: the condition that a gate holds, or that it does not. `-lit` is the opposite of `lit`.
///
/// It is the gate's position, or the negative of that. No gate has position 0, which would be its own negative.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::search) struct Lit(i32);

pub(in crate::search) const TRUE: Lit = Lit(1);
pub(in crate::search) const FALSE: Lit = Lit(-1);

impl Lit {
    /// The condition that the gate at this position holds.
    #[inline(always)]
    pub(super) fn of_gate(position: usize) -> Lit {
        Lit(position as i32)
    }

    /// The position of its gate.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0.unsigned_abs() as usize
    }

    /// The condition that its gate holds.
    #[inline(always)]
    pub fn positive(self) -> Lit {
        Lit(self.0.abs())
    }

    #[inline(always)]
    pub fn is_positive(self) -> bool {
        self.0 > 0
    }

    /// Whether it is [`TRUE`] or [`FALSE`].
    #[inline(always)]
    pub fn is_constant(self) -> bool {
        self.positive() == TRUE
    }

    #[inline(always)]
    pub fn to_word(self) -> Word {
        self.0.into()
    }

    /// The inverse of [`Lit::to_word`].
    #[inline(always)]
    pub fn from_word(word: Word) -> Lit {
        Lit(word as i32)
    }
}

impl Neg for Lit {
    type Output = Lit;

    #[inline(always)]
    fn neg(self) -> Lit {
        Lit(-self.0)
    }
}

/// The conditions of some cases. A *case* is an item with the condition under which it holds.
pub(in crate::search) fn lits_of<T>(cases: &[(T, Lit)]) -> impl Iterator<Item = Lit> + Clone {
    cases.iter().map(|(_, lit)| *lit)
}
