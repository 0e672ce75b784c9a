//! The tables of a compiled domain, and what the engine must know about each.

use crate::wire::wire;
use crate::{ColumnId, Expr, Field, Hidden, Leaf, Num, Scalar, Sorts, SourceId, TableId, Type, Variable, Word};

/// A set of rows. Its first `key_width` columns are the key, and no two rows share one.
#[derive(Clone, Debug)]
pub struct Table {
    /// The declared name, which an inbox shares. It is empty for the other tables that the compiler adds.
    pub name: String,
    /// Its predicate in the ASP text.
    pub predicate: String,
    /// The declared arguments.
    pub arguments: Vec<Field>,
    /// The declared type of its value.
    pub value: Option<Type>,
    /// The key columns, then the value columns.
    pub columns: Vec<Scalar>,
    /// How many of the columns are the key.
    pub key_width: usize,
    /// Where its rows come from.
    pub role: Role,
    /// The table that takes the game's writes and the effects of laws. It is this one, unless a `requires` or a
    /// definition stands between the two.
    pub inbox: TableId,
    /// The declared table that it is, or is a part of.
    pub owner: Option<TableId>,
    /// Whether frames list its changes.
    pub reported: bool,
    /// Whether its rows last for one instant, because they depend on events.
    pub transient: bool,
    /// Whether it is a `#[counted]` event or the inbox of one. Its last column then tells equal occurrences apart.
    pub counted: bool,
    /// If it is part of a recursion through least or greatest values: the table that stands for that recursion.
    pub improving: Option<TableId>,
    /// Whether it has only the rows that its readers ask about, and its rules can give any other without recursion.
    pub on_demand: bool,
    /// Whether it has only the rows that its readers ask about, with recursion or without.
    pub partial: bool,
    /// Whether it has the bindings with which a rule reaches a group, and serves only to spare that group others.
    pub is_context: bool,
    /// The columns of each index that searches use.
    pub indexes: Vec<Vec<ColumnId>>,
    /// What it is for, if the compiler added it to keep state or to follow the past.
    pub hidden: Option<Hidden>,
    /// Its columns, if `arguments` and `value` do not describe them.
    pub leaves: Vec<Leaf>,
    /// The variables that those columns belong to, if it keeps the state of a rule.
    pub variables: Vec<Variable>,
}
wire!(struct Table: name, predicate, arguments, value, columns, key_width, role, inbox, owner, reported, transient,
    counted, improving, on_demand, partial, is_context, indexes, hidden, leaves, variables);

impl Table {
    /// The declared types of its arguments and value.
    pub fn types(&self) -> impl Iterator<Item = &Type> {
        self.arguments.iter().map(|field| &field.ty).chain(&self.value)
    }

    /// How many columns follow the key.
    pub fn value_width(&self) -> usize {
        self.columns.len() - self.key_width
    }

    /// Its columns with their names, if it is declared or keeps state.
    pub fn all_leaves(&self, sorts: &Sorts) -> Vec<Leaf> {
        if self.leaves.is_empty() {
            sorts.row_leaves(&self.arguments, self.value.as_ref())
        } else {
            self.leaves.clone()
        }
    }

    /// What settles a conflict of effects on it.
    pub fn policy(&self) -> Policy {
        if let Role::Stored { policy, .. } = self.role { policy } else { Policy::Fault }
    }

    /// What settles `=` beside `+=` on it.
    pub fn meeting(&self) -> Meeting {
        if let Role::Stored { meeting, .. } = self.role { meeting } else { Meeting::Dispute }
    }

    /// Whether it keeps the least or greatest value of each key, within a recursion.
    pub fn improves(&self) -> bool {
        self.improving.is_some() && matches!(self.role, Role::Fold(_))
    }

    /// Whether a question about its rows must go to its rules.
    pub fn is_worked_out(&self) -> bool {
        self.role == Role::Inlined || self.on_demand
    }

    /// Whether it has value columns.
    pub fn is_valued(&self) -> bool {
        self.key_width < self.columns.len()
    }
}

/// Where the rows of a table come from.
#[derive(Clone, Debug, PartialEq)]
pub enum Role {
    /// Effects write it.
    Stored {
        /// What settles a conflict.
        policy: Policy,
        /// What settles `=` beside `+=`.
        meeting: Meeting,
        /// The limits of a number value under `+=`, as words.
        limits: Option<(Word, Word)>,
        /// Whether `+=` stops at those limits.
        saturate: bool,
        /// Whether it has no inertia.
        momentary: bool,
        /// Whether an instant needs the effects that landed on it: to merge them with `after 0` effects, or to
        /// restart trajectories.
        revisable: bool,
    },
    /// The game or the program's facts write it.
    Given,
    /// Rules define it.
    View,
    /// Rules add items to groups, and each group folds to a value.
    Fold(Fold),
    /// Events that happen.
    Event,
    /// The events of that table whose `requires` failed.
    Rejected(TableId),
    /// Any row is a fault.
    Alarm(Alarm),
    /// What the agenda does to that stored table.
    Probe(Probe, TableId),
    /// One empty row, always.
    Always,
    /// One empty row, while the `initially` rules run.
    Genesis,
    /// The present instant, as a value.
    Clock,
    /// The present instant, if an `at` law names it.
    At,
    /// The periods of `every` laws that divide the present instant.
    Every,
    /// A definition that the plans compute where it is read.
    Inlined,
    /// Rules define its keys, and its values follow the clock.
    Watch(Watch),
    /// Events give it rows, as if it were transient, and views read it. Its rows are taken back when the instant ends.
    Asked,
}
wire!(enum Role: 0 Stored { policy, meeting, limits, saturate, momentary, revisable }, 1 Given, 2 View, 3 Fold(fold),
    4 Event, 5 Rejected(event), 6 Alarm(alarm), 7 Probe(probe, table), 8 Always, 9 Genesis, 10 Clock, 11 At,
    12 Every, 13 Inlined, 14 Watch(watch), 15 Asked);

/// What a rule makes of `now`, for each binding of the conditions that it compares `now` with.
///
/// A binding is a key. Its value is an instant, and then the first and last instant at which the rule comes to the same
/// as at that one. The rule reads that instant in place of `now`, and it is renewed only when `now` leaves that span.
/// In these expressions, a variable is the column with its number.
#[derive(Clone, Debug, PartialEq)]
pub struct Watch {
    /// The conditions on `now`.
    pub tests: Vec<Expr>,
    /// What the rest of the rule takes from `now` if they hold.
    pub values: Vec<Expr>,
}
wire!(struct Watch: tests, values);

/// How a fluent settles conflicting effects: `#[on_conflict(..)]`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Policy {
    /// A conflict is a fault.
    #[default]
    Fault,
    /// A set beats a `terminates`.
    Initiate,
    /// A `terminates` beats everything.
    Terminate,
    /// The fluent stays as it was.
    Keep,
    /// The least value wins.
    Min,
    /// The greatest value wins.
    Max,
}
wire!(enum Policy: 0 Fault, 1 Initiate, 2 Terminate, 3 Keep, 4 Min, 5 Max);

/// What comes of `=` beside `+=` on one key and instant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Meeting {
    /// It is a conflict, for the [`Policy`] to settle.
    #[default]
    Dispute,
    /// The additions are dropped.
    Set,
    /// The additions go on top of the value.
    Add,
}
wire!(enum Meeting: 0 Dispute, 1 Set, 2 Add);

/// How the items of a group become its value. A group with no items has no row.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fold {
    /// Their number, as an `i32`.
    Count,
    /// Two columns: whether the sum fits its type, and the sum or 0.
    Sum(Num),
    /// The least.
    Min,
    /// The greatest.
    Max,
    /// The one distinct item; no row if there are several.
    Only,
    /// One of the distinct items, drawn with this salt.
    Pick(u64),
    /// Its items are lists, and its value is all of them joined in ascending order. Equal ones each count.
    Collect,
    /// The distinct item at one place in their order, if there are so many. Only the native evaluator's rules have it.
    Ranked {
        /// How many items come before it.
        place: usize,
        /// Whether the greatest comes first.
        prefers_greatest: bool,
    },
}
wire!(enum Fold: 0 Count, 1 Sum(num), 2 Min, 3 Max, 4 Only, 5 Pick(salt), 6 Ranked { place, prefers_greatest }, 7 Collect);

impl Fold {
    /// Whether an item counts once for each binding that gives it.
    pub fn counts_bindings(self) -> bool {
        matches!(self, Fold::Count | Fold::Sum(_) | Fold::Collect)
    }
}

/// What a table shows of the agenda, for trajectories.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Probe {
    /// For each key with effects at the next instant: the key, whether it will hold, and its value or zeros.
    Next,
    /// For each law's effect at this instant: the key, and whether the effect is `+=` or `-=`.
    Written,
}
wire!(enum Probe: 0 Next, 1 Written);

/// The fault that the rows of a table stand for.
#[derive(Clone, Debug, PartialEq)]
pub struct Alarm {
    /// What is wrong.
    pub kind: AlarmKind,
    /// The rules to name.
    pub sources: Vec<SourceId>,
    /// Whether it is also checked as soon as effects land, because nothing later in the instant can affect it.
    pub early: bool,
}
wire!(struct Alarm: kind, sources, early);

/// See [`Alarm`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AlarmKind {
    /// A `never` is broken. The table's arguments are the rule's variables.
    Never,
    /// The row does not fit the range types of that table.
    OutOfRange(TableId),
    /// Definitions give this key of that table two values.
    TwoValues(TableId),
}
wire!(enum AlarmKind: 0 Never, 1 OutOfRange(table), 2 TwoValues(table));
