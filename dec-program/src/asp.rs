//! What the compiler tells the clingo evaluator about the ASP text.

use crate::wire::wire;
use crate::{ByTable, Change, PredicateId, TableId, Word};

/// Words up to this size stand for themselves in ASP. Larger ones are numbered afresh for each solve,
/// because clingo's integers have 32 bits and it never frees a symbol.
pub const PLAIN_LIMIT: Word = 100_000;

/// The predicates from which a world learns of effects and faults, each with its number of arguments.
pub const OUTCOMES: [(&str, u32); 7] = [
    ("dec'effect", 9),
    ("dec'conflict", 5),
    ("dec'revises", 3),
    ("dec'overflow", 4),
    ("dec'undefined", 4),
    ("dec'circular", 2),
    ("dec'busy", 1),
];

/// The statements that describe one instant, and which of them can give what the others read.
#[derive(Clone, Debug, Default)]
pub struct Outline {
    /// How many bytes at the start of the text every solve needs: the constants, and the opening of the instant's part.
    pub preamble: usize,
    /// In the order of the text.
    pub statements: Vec<Statement>,
    /// How many predicates there are.
    pub predicates: usize,
    /// The predicates that each kind of fact gives, ascending by kind.
    pub facts: Vec<(Fact, Vec<PredicateId>)>,
    /// The tables whose rows are read from an answer set.
    pub answers: Vec<(TableId, PredicateId)>,
    /// The predicates of [`OUTCOMES`].
    pub outcomes: Vec<PredicateId>,
    /// The effects that the rules can have on each table. The axioms in the text provide for no others.
    pub changes: ByTable<Vec<Change>>,
    /// Axioms that provide for every effect. A save can bring any, if other rules made it.
    pub general_axioms: String,
}
wire!(struct Outline: preamble, statements, predicates, facts, answers, outcomes, changes, general_axioms);

/// One statement of the text, or of the general axioms.
#[derive(Clone, Debug)]
pub struct Statement {
    /// Where it stands.
    pub section: Section,
    /// Its first byte.
    pub start: usize,
    /// The byte after its last.
    pub end: usize,
    /// The predicates of its head.
    pub gives: Vec<PredicateId>,
    /// The predicates without which it cannot apply.
    pub needs: Vec<PredicateId>,
    /// The predicates that it reads under `not` or in an aggregate.
    pub consults: Vec<PredicateId>,
}
wire!(struct Statement: section, start, end, gives, needs, consults);

/// A solve takes the rules, and one of the two sets of axioms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Section {
    /// The user's rules, in the text.
    Rules,
    /// The axioms in the text.
    Axioms,
    /// [`Outline::general_axioms`].
    GeneralAxioms,
}
wire!(enum Section: 0 Rules, 1 Axioms, 2 GeneralAxioms);

/// A kind of fact that a world adds to the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fact {
    /// The present instant.
    Now,
    /// Laws may fire.
    Live,
    /// A row that holds whatever the rules do: one that is given or raised, or stored under a key on which nothing
    /// lands.
    Row(TableId),
    /// A stored row of the instant before.
    Was(TableId),
    /// An effect on the agenda.
    Pending(TableId),
}
wire!(enum Fact: 0 Now, 1 Live, 2 Row(table), 3 Was(table), 4 Pending(table));
