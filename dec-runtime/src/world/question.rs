//! What names a search. It exists without the feature `clingo`, so that rules with searches build either way.

use dec_program::TableId;

use super::kinds::Atom;
use crate::engine::{Action, Queue};

/// A search with its arguments.
#[derive(Clone, Default)]
#[cfg_attr(not(feature = "clingo"), expect(dead_code, reason = "only a search reads it"))]
pub struct Question {
    /// Nothing for the ready-made search.
    pub(crate) parameters: Option<TableId>,
    pub(crate) arguments: Queue,
}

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
