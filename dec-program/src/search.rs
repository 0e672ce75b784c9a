//! A search as the grounder runs it: the rules that a choice can affect, each as one nested loop.
//!
//! The tables of those rules are *open*: each of their rows holds under a condition on the choices. Every other table
//! is read from a copy of the world, which the native evaluator moves along.

use crate::wire::wire;
use crate::{Change, ColumnId, Expr, FunctionId, IndexId, SourceId, TableId, Word};

/// One `search`, or the ready-made one over all input events.
#[derive(Clone, Debug, Default)]
pub struct Search {
    /// The table whose one row is the arguments. The ready-made search has none.
    pub parameters: Option<TableId>,
    /// The input events of which the ready-made search may send any.
    pub any_of: Vec<TableId>,
    /// Each open table, with the columns of its indexes.
    pub open: Vec<(TableId, Vec<Vec<ColumnId>>)>,
    /// Every table of the world that the answer can depend on, open or not.
    pub cone: Vec<TableId>,
    /// Whether the answer can depend on the instant at which the search starts.
    pub reads_time: bool,
    /// A recursion through least or greatest values that a choice can affect. The grounder cannot follow one.
    pub improving: Option<SourceId>,
    /// A rule that draws a float on which the answer can depend.
    pub float_draw: Option<SourceId>,
    /// A table with no columns. Some helpers that it reads from the world are whole only while this has its row.
    pub switch: Option<TableId>,
    /// Runs once, for `choose initially`.
    pub opening: Vec<Layer>,
    /// Runs at each instant.
    pub layers: Vec<Layer>,
    /// What the statements of the search conclude.
    pub statements: Vec<(TableId, Statement)>,
}
wire!(struct Search: parameters, any_of, open, cone, reads_time, improving, float_draw, switch, opening, layers, statements);

impl Search {
    /// Each table that a condition reads.
    pub fn tables_read(&self) -> impl Iterator<Item = TableId> {
        self.lookups().map(|lookup| lookup.table)
    }

    /// Each table that a condition reads from the world, because it is not open.
    pub fn tables_read_from_world(&self) -> impl Iterator<Item = TableId> {
        self.lookups().filter(|lookup| !lookup.is_open).map(|lookup| lookup.table)
    }

    fn lookups(&self) -> impl Iterator<Item = &Lookup> {
        let clauses = self.opening.iter().chain(&self.layers).flat_map(|layer| &layer.clauses);
        clauses.flat_map(|clause| &clause.tests).filter_map(Test::lookup)
    }
}

/// What the rows of a table mean to a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Statement {
    /// Each row is a binding of a `choose`, then the least and the most that it takes.
    Choose {
        /// Whether it guesses the first state.
        initially: bool,
    },
    /// The last instant must have a row.
    Goal,
    /// No instant may have a row.
    Never,
    /// Every instant is claimed to have a row.
    Invariant,
    /// Each row is a weight, then a binding.
    Cost {
        /// Greater ones count first.
        priority: Word,
        /// Whether more is better.
        maximize: bool,
        /// Whether only the last instant counts.
        finally: bool,
    },
}
wire!(enum Statement: 0 Choose { initially }, 1 Goal, 2 Never, 3 Invariant, 4 Cost { priority, maximize, finally });

/// Clauses that need only earlier layers and, in a recursion, each other.
#[derive(Clone, Debug, Default)]
pub struct Layer {
    /// The probe tables to fill first.
    pub probes: Vec<TableId>,
    /// The clauses.
    pub clauses: Vec<Clause>,
    /// Whether they run until nothing new follows.
    pub is_recursive: bool,
}
wire!(struct Layer: probes, clauses, is_recursive);

/// One rule, with its conditions in order.
#[derive(Clone, Debug)]
pub struct Clause {
    /// The conditions.
    pub tests: Vec<Test>,
    /// From this one on, an expression with no value is a fault.
    pub strict_from: usize,
    /// How many variables it has.
    pub variables: usize,
    /// The table that it writes.
    pub head: TableId,
    /// The row; for a fold, the group and the item.
    pub row: Vec<Slot>,
    /// What it does with the row.
    pub conclusion: Conclusion,
    /// Whether it is part of a `choose`, and so idle at an instant with no choices.
    pub serves_choice: bool,
    /// The rule to name in an error.
    pub source: SourceId,
}
wire!(struct Clause: tests, strict_from, variables, head, row, conclusion, serves_choice, source);

/// See [`Clause`].
#[derive(Clone, Debug)]
pub enum Conclusion {
    /// It holds.
    Holds,
    /// It is an effect with this delay.
    Effect(Change, Slot),
    /// It may be chosen, under this row of that table of [`Statement::Choose`].
    Offer(TableId, Vec<Slot>),
}
wire!(enum Conclusion: 0 Holds, 1 Effect(change, delay), 2 Offer(table, group));

/// One column of an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// The variable takes the word.
    Free(u32),
    /// The word is the variable's.
    Bound(u32),
    /// The word is this one.
    Fixed(Word),
    /// Any word will do.
    Any,
}
wire!(enum Slot: 0 Free(var), 1 Bound(var), 2 Fixed(word), 3 Any);

/// A search in one table.
#[derive(Clone, Debug)]
pub struct Lookup {
    /// The table.
    pub table: TableId,
    /// Whether to read it as an open table, and not from the world.
    pub is_open: bool,
    /// The columns to look up. With none, every row is tried.
    pub key: Vec<Slot>,
    /// The index on those columns, unless they are the table's key.
    pub index: Option<IndexId>,
    /// What each row must match.
    pub row: Vec<Slot>,
}
wire!(struct Lookup: table, is_open, key, index, row);

/// One condition of a clause.
#[derive(Clone, Debug)]
pub enum Test {
    /// Goes on for each row found.
    Holds(Lookup),
    /// Goes on if none is.
    Lacks(Lookup),
    /// Goes on either way. The slots match 1 and the row's value, or else zeros.
    Maybe(Lookup, Vec<Slot>),
    /// Matches a value. The flag says whether it reads the clock.
    Let(Slot, Expr, bool),
    /// Calls an extern function on the first slots, and matches its result with the second.
    Call(FunctionId, Vec<Slot>, Vec<Slot>),
    /// Matches each word from the second slot to the third.
    Range(Slot, Slot, Slot),
    /// Matches each distinct item of a list.
    Each(Vec<Slot>, Slot),
    /// Runs so many of the next tests, and goes on once for each distinct value that they give these slots.
    Merge(usize, Vec<Slot>),
    /// Always passes. It has the text of the condition that the next tests stand for.
    Label(String),
}
wire!(enum Test: 0 Holds(lookup), 1 Lacks(lookup), 2 Maybe(lookup, outcome), 3 Let(slot, value, reads_now),
    4 Call(function, arguments, results), 5 Range(slot, low, high), 6 Each(slots, list), 7 Merge(tests, kept),
    8 Label(text));

impl Test {
    /// Its search in a table, if it has one.
    pub fn lookup(&self) -> Option<&Lookup> {
        match self {
            Test::Holds(lookup) | Test::Lacks(lookup) | Test::Maybe(lookup, _) => Some(lookup),
            _ => None,
        }
    }
}
