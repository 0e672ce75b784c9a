//! A compiled domain: its tables, and what the engine must know about each.

use crate::wire::{Wire, wire};
use crate::{Field, Num, Op, Plans, Scalar, Sorts, Type, Word};

/// A position in [`Program::tables`]. Declared fluents, relations and events come first, in order.
pub type TableId = usize;
/// A position in [`Program::sources`].
pub type SourceId = usize;

/// Everything that the engine needs to run a domain.
#[derive(Clone, Debug, Default)]
pub struct Program {
    /// The declared types.
    pub sorts: Sorts,
    /// The declared tables, then those that the compiler adds.
    pub tables: Vec<Table>,
    /// The files in which rules stand.
    pub files: Vec<String>,
    /// The rules as the user wrote them.
    pub sources: Vec<Source>,
    /// String constants. The one at position `n` has the handle `n + 1`; handle 0 is the empty box.
    pub texts: Vec<String>,
    /// The fixed facts of relations.
    pub facts: Vec<(TableId, Vec<Word>)>,
    /// The instants that `at` laws name, ascending.
    pub instants: Vec<Word>,
    /// The periods that `every` laws name.
    pub periods: Vec<Word>,
    /// The names of the extern functions.
    pub functions: Vec<String>,
    /// The operators that the ASP text calls, by the name after the `@`.
    pub operators: Vec<(String, Op)>,
    /// How the native evaluator runs the rules.
    pub plans: Plans,
    /// For each extern type, a table that is never filled. Its rows stand for the values that the game forgets.
    pub entities: Vec<TableId>,
    /// The rules before any rewriting, for explanations. A condition starts at each [`crate::search::Test::Label`].
    pub reasons: Vec<crate::search::Clause>,
    /// What belief needs to know.
    pub agent: Agent,
    /// The searches, if the feature that runs them is on.
    pub searches: Vec<crate::search::Search>,
}
wire!(struct Program: sorts, tables, files, sources, texts, facts, instants, periods, functions, operators, plans,
    entities, reasons, agent, searches);

impl Program {
    /// The bytes that the macro embeds.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.put(&mut bytes);
        bytes
    }

    /// The inverse of [`Program::to_bytes`].
    pub fn from_bytes(mut bytes: &[u8]) -> Option<Program> {
        Program::take(&mut bytes)
    }
}

/// The domain as an agent's model.
#[derive(Clone, Debug, Default)]
pub struct Agent {
    /// The input fluents.
    pub inputs: Vec<TableId>,
    /// The events that are part of the agent's history.
    pub observed: Vec<TableId>,
    /// One for each `believes`.
    pub queries: Vec<Query>,
    /// Whether any rule reads `now`, other than to draw.
    pub reads_now: bool,
}
wire!(struct Agent: inputs, observed, queries, reads_now);

/// One `believes`.
#[derive(Clone, Debug)]
pub struct Query {
    /// The view with a row for each binding under which its conditions hold.
    pub truth: TableId,
    /// The table in which the engine gives each of those rows its probability.
    pub belief: TableId,
    /// The constants that the probability is compared with, if that is all that rules do with it.
    pub thresholds: Option<Vec<Word>>,
}
wire!(struct Query: truth, belief, thresholds);

/// Where a rule stands.
#[derive(Clone, Debug)]
pub struct Source {
    /// A position in [`Program::files`].
    pub file: usize,
    /// Counted from 1.
    pub line: u32,
    /// What draws and saves know it by.
    pub name: u64,
    /// The last stratum in which a part of it runs.
    pub stratum: usize,
}
wire!(struct Source: file, line, name, stratum);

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
    /// Whether frames list its changes.
    pub reported: bool,
    /// Whether its rows last for one instant, because they depend on events.
    pub transient: bool,
    /// The columns of each index that the plans use.
    pub indexes: Vec<Vec<usize>>,
    /// What a save knows it by, if the compiler added it and it has state. A declared table goes by its name.
    pub identity: String,
    /// Its columns, if `arguments` and `value` do not describe them.
    pub leaves: Vec<crate::Leaf>,
    /// The table whose past it keeps.
    pub remembers: Option<TableId>,
}
wire!(struct Table: name, predicate, arguments, value, columns, key_width, role, inbox, reported, transient, indexes,
    identity, leaves, remembers);

impl Table {
    /// The declared types of its arguments and value.
    pub fn types(&self) -> impl Iterator<Item = &Type> {
        self.arguments.iter().map(|field| &field.ty).chain(&self.value)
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
}
wire!(enum Role: 0 Stored { policy, limits, saturate, momentary, revisable }, 1 Given, 2 View, 3 Fold(fold),
    4 Event, 5 Rejected(event), 6 Alarm(alarm), 7 Probe(probe, table), 8 Always, 9 Genesis, 10 Clock, 11 At,
    12 Every, 13 Inlined);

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
}
wire!(enum Fold: 0 Count, 1 Sum(num), 2 Min, 3 Max, 4 Only, 5 Pick(salt));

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
    /// Whether it is also checked as soon as effects land, because nothing later in the instant can sway it.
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

/// What an effect does to a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verb {
    /// `initiates`, `=` or `happens`.
    Set,
    /// `terminates`.
    Clear,
    /// `+=`.
    Add,
    /// `-=`.
    Subtract,
}
wire!(enum Verb: 0 Set, 1 Clear, 2 Add, 3 Subtract);

impl Verb {
    /// Every verb with its name in ASP, in declaration order.
    pub const NAMED: [(Verb, &'static str); 4] =
        [(Verb::Set, "set"), (Verb::Clear, "clear"), (Verb::Add, "add"), (Verb::Subtract, "subtract")];

    /// Its name in ASP.
    pub fn name(self) -> &'static str {
        Verb::NAMED[self as usize].1
    }

    /// Whether it is `+=` or `-=`.
    #[inline]
    pub fn adds(self) -> bool {
        matches!(self, Verb::Add | Verb::Subtract)
    }
}

/// An effect gives way to a stronger one on the same key and instant, except that `+=` adds to a stronger `+=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Strength {
    /// The effect of `releases`.
    Release,
    /// An effect of `during`.
    Trajectory,
    /// Any other effect.
    Law,
}
wire!(enum Strength: 0 Release, 1 Trajectory, 2 Law);

impl Strength {
    /// Weakest first.
    pub const ALL: [Strength; 3] = [Strength::Release, Strength::Trajectory, Strength::Law];
}

/// What an effect does, apart from its key, value and instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Change {
    /// What it does.
    pub verb: Verb,
    /// What it gives way to.
    pub strength: Strength,
}
wire!(struct Change: verb, strength);

/// Labels the hidden state that says only that its rule has run in this world, so that nothing is lost with it.
pub const PRESENCE: &str = "present";
