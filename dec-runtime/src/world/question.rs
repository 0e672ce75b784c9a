//! What names a search.

use super::kinds::Atom;
use crate::inputs::{Action, Question, Queue};

impl Question {
    /// That of a declared search.
    pub fn of<S: Atom>(search: &S) -> Question {
        let mut arguments = Queue::default();
        arguments.push(S::TABLE, Action::Set, |writer| search.encode(writer));
        Question { parameters: Some(S::TABLE), arguments }
    }
}

/// Nothing implements it. It gives the message for a search that cannot run.
#[cfg(not(feature = "clingo"))]
#[diagnostic::on_unimplemented(
    message = "a search needs the feature `clingo` of dec-runtime",
    label = "this cannot be searched in the default build",
    note = "add `features = [\"clingo\"]` to dec-runtime in Cargo.toml; building it needs cmake and a C++ compiler"
)]
pub trait NeedsClingo {
    /// Never known, so that no further errors follow.
    type Answer;
}

#[cfg(not(feature = "clingo"))]
#[doc(hidden)]
impl<D> super::World<D> {
    pub fn solve<S: NeedsClingo, L>(&self, _: S, _: L) -> S::Answer {
        unreachable!()
    }

    pub fn solutions<S: NeedsClingo, L>(&self, _: S, _: L) -> S::Answer {
        unreachable!()
    }

    pub fn find_fault<S: NeedsClingo, L>(&self, _: S, _: L) -> S::Answer {
        unreachable!()
    }
}
