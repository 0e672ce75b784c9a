//! What the compiler tells the clingo evaluator about the ASP text.

use crate::wire::wire;
use crate::{TableId, Word};

/// Words up to this size stand for themselves in ASP. Larger ones are numbered afresh for each solve,
/// because clingo's integers have 32 bits and it never frees a symbol.
pub const PLAIN_LIMIT: Word = 1000;

/// The statements that describe one instant, and which of them can give what the others need.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// In the order of the text.
    pub statements: Vec<Statement>,
    /// For each predicate, the positions of the statements that need it, once for each atom.
    pub readers: Vec<Vec<usize>>,
    /// The predicates that each kind of fact gives, ascending by kind.
    pub facts: Vec<(Fact, Vec<usize>)>,
    /// The tables whose rows are read from an answer set, ascending by the names of their predicates.
    pub answers: Vec<TableId>,
}
wire!(struct Outline: statements, readers, facts, answers);

/// One statement of the text.
#[derive(Clone, Debug)]
pub struct Statement {
    /// Its first byte.
    pub start: usize,
    /// The byte after its last.
    pub end: usize,
    /// The predicates of its head, as positions in [`Outline::readers`].
    pub gives: Vec<usize>,
    /// How many atoms must be there before it can apply.
    pub needs: usize,
}
wire!(struct Statement: start, end, gives, needs);

/// A kind of fact that a world adds to the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fact {
    /// The present instant.
    Now,
    /// Laws may fire.
    Live,
    /// A row that is given, or an event that has been raised.
    Row(TableId),
    /// A stored row of the instant before.
    Was(TableId),
    /// An effect on the agenda.
    Pending(TableId),
}
wire!(enum Fact: 0 Now, 1 Live, 2 Row(table), 3 Was(table), 4 Pending(table));
