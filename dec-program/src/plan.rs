//! The rules as the native evaluator gets them. It orders their conditions itself, by the sizes of the tables.

use crate::logic::{Atom, Literal, Term, Var};
use crate::wire::wire;
use crate::{Change, Scalar, SourceId, TableId, Word};

/// What the plans of a program are made from.
#[derive(Clone, Debug, Default)]
pub struct Plans {
    /// The rules.
    pub rules: Vec<CoreRule>,
    /// Each probe table, with the stratum at which it is filled.
    pub probes: Vec<(TableId, usize)>,
    /// How many strata there are.
    pub strata: usize,
    /// Facts that the plans look up, such as the constants of rules that share one plan.
    pub facts: Vec<(TableId, Vec<Word>)>,
    /// The views that never change once the level is built.
    pub fixed: Vec<FixedView>,
    /// Whether some view reads `now`, by a watch or not.
    pub views_read_now: bool,
    /// See [`Numbering`].
    pub numbering: Numbering,
}
wire!(struct Plans: rules, probes, strata, facts, fixed, views_read_now, numbering);

/// A view that never changes once the level is built.
#[derive(Clone, Copy, Debug)]
pub struct FixedView {
    /// The view.
    pub table: TableId,
    /// Whether anything reads it after the level is built.
    pub is_read: bool,
}
wire!(struct FixedView: table, is_read);

/// What stands for the runtime's own tables in the digest of a state, whatever tables the planner has added.
#[derive(Clone, Debug, Default)]
pub struct Numbering {
    /// For the pending effects on each of these tables.
    pub pending: Vec<(TableId, usize)>,
    /// For the calendar.
    pub calendar: usize,
}
wire!(struct Numbering: pending, calendar);

/// When a plan runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// At once, when a row of the table comes or goes. The head gains or loses one derivation for each binding.
    Delta {
        /// The table is read under a negation, so a row that comes takes derivations away.
        negated: bool,
        /// The rule ignores the table's value, so a new value changes nothing.
        key_only: bool,
    },
    /// At its stratum, for each row that the table gains while an instant settles.
    Fire,
    /// At its stratum, for every row of the table, at every instant.
    Sweep,
    /// Like `Delta`, but only when a row gets a new value. The other of its two values follows the row.
    Shift,
    /// When the values that rules offer for a key of the head's own table must be found again.
    Recall,
    /// At its stratum, for each row of the head's own table whose record has changed.
    Recheck,
}
wire!(enum Trigger: 0 Delta { negated, key_only }, 1 Fire, 2 Sweep, 3 Shift, 4 Recall, 5 Recheck);

/// A rule of the core, with its variables numbered from 0.
#[derive(Clone, Debug)]
pub struct CoreRule {
    /// What each binding gives. For a fold, the group and the item.
    pub head: Atom,
    /// If the head is an effect: what it does, and its delay.
    pub effect: Option<(Change, Term)>,
    /// In no order.
    pub body: Vec<Literal>,
    /// Runs after the body, in order. Here an expression with no value is a fault.
    pub then: Vec<Literal>,
    /// The kind of each variable.
    pub kinds: Vec<Scalar>,
    /// Each variable as the user wrote it, such as `p.x`, or an empty name.
    pub names: Vec<String>,
    /// The literals from which it must be run.
    pub starts: Vec<Start>,
    /// The positions of the literals that read its own recursion, whose rows have ages.
    pub aged: Vec<usize>,
    /// Its stratum.
    pub stratum: usize,
    /// The rule to name in a fault; of several that have been merged, the first.
    pub source: SourceId,
    /// The variable that holds the source, when several rules have been merged into this one.
    pub merged: Option<Var>,
    /// The declared table to name in a fault.
    pub subject: Option<TableId>,
    /// Whether it only keeps up an index for another rule. The budget leaves out its steps, which follow one table.
    pub is_overhead: bool,
    /// Whether it is a `pick` among the ranges in `then`, so that only the drawn binding of those is needed.
    pub draws_ranges: bool,
}
wire!(struct CoreRule: head, effect, body, then, kinds, names, starts, aged, stratum, source, merged, subject,
    is_overhead, draws_ranges);

impl CoreRule {
    /// Whether its body calls an extern function.
    pub fn has_calls(&self) -> bool {
        self.body.iter().any(|literal| matches!(literal, Literal::Call { .. }))
    }
}

/// A literal whose rows set a rule off.
#[derive(Clone, Copy, Debug)]
pub struct Start {
    /// Its position in the body.
    pub literal: usize,
    /// When they do.
    pub trigger: Trigger,
    /// Whether they never do once the level is built.
    pub is_for_level: bool,
}
wire!(struct Start: literal, trigger, is_for_level);
