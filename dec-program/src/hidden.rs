//! The state that the compiler adds to a domain, described so that a save can find it again under other rules.

use crate::logic::Atom;
use crate::wire::wire;
use crate::{Change, SourceId, TableId, Word};

/// What a table that the user did not declare keeps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Hidden {
    /// The values of an extern type that rules forget, which go as soon as they land. Its rows also stand for those
    /// that the game forgets.
    Entities,
    /// The keys of that fluent which are released.
    Released(TableId),
    /// The rows that the declared table had at the instant before.
    Previous(TableId),
    /// Nothing: its rows are those of the declared table that start at this instant, or those that stop.
    Edge(TableId),
    /// A part of a window over the declared table. Every part starts with the columns of that table.
    Window(TableId, Window, Part),
    /// A part of a timer, a trajectory or a `believes`.
    Rule(RuleState),
    /// A part of what forms such as `for`, `age` and `ago` remember.
    Memory(Memory),
    /// The box of an `extern ref`. It is the one declared table that saves leave out.
    Loan,
}
wire!(enum Hidden: 0 Entities, 1 Released(of), 2 Previous(of), 3 Window(of, window, part), 4 Rule(state), 5 Edge(of),
    6 Memory(memory), 7 Loan);

/// State that all the rules share which need it. Saves go by these names, so they may never change.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Memory {
    /// The declared table whose columns its own start with, if there is one.
    pub subject: Option<TableId>,
    /// Otherwise, the conditions that it remembers.
    pub conditions: Vec<Token>,
    /// What it keeps of them.
    pub label: String,
}
wire!(struct Memory: subject, conditions, label);

impl Memory {
    /// See [`Record::Since`].
    pub const SINCE: &str = "since";
    /// Each row with the instant at which `for` ends it.
    pub const ENDS: &str = "ends";
    /// Each key with the additions that `for` takes back, and how many there are of each.
    pub const STACKS: &str = "stacks";
    /// The keys whose stacks an effect has just cleared.
    pub const RESETS: &str = "resets";
}

/// What a memory keeps of the past. Its rows start with a *key*: a row of its subject, or the variables of its
/// conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Record {
    /// `(key, since)` for each key that held at the instant before: the instant from which it had.
    Since,
    /// `(key, has_held, last)` for each key that has held within so many instants, or ever: whether it did at the
    /// instant before, or else the last at which it did.
    Last(Option<Word>),
    /// `(key, at, amount)` for each instant that had an amount, in a window of this length.
    Entries(Word),
    /// `(key, at, step)` for each change of the amount, in a window of this length.
    Steps(Word),
    /// `(key, amount)` at the instant before, beside the steps of this length.
    Level(Word),
}

impl Record {
    /// Its [`Memory::label`].
    pub fn label(self) -> String {
        match self {
            Record::Since => Memory::SINCE.to_owned(),
            Record::Last(None) => "last".to_owned(),
            Record::Last(Some(length)) => format!("within {length}"),
            Record::Entries(length) => format!("entries {length}"),
            Record::Steps(length) => format!("steps {length}"),
            Record::Level(length) => format!("level {length}"),
        }
    }

    /// The inverse of [`Record::label`]. Nothing for the memories of `for`.
    pub fn of(label: &str) -> Option<Record> {
        let length = label.split_once(' ').and_then(|(_, length)| length.parse().ok()).unwrap_or(1).max(1);
        let with_length =
            [Record::Last(Some(length)), Record::Entries(length), Record::Steps(length), Record::Level(length)];
        [Record::Since, Record::Last(None)].into_iter().chain(with_length).find(|record| record.label() == label)
    }
}

/// A part of some remembered conditions as they are written. A save keeps these, so that a mend can follow a name into
/// them.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Token {
    /// Any that is none of the others.
    Text(String),
    /// A fluent, relation or event.
    Declaration {
        /// Its name.
        name: String,
        /// The names of its arguments, of which any may be empty.
        arguments: Vec<String>,
    },
    /// A variant.
    Variant {
        /// Its name.
        name: String,
        /// The enums that it may be a variant of.
        enums: Vec<String>,
    },
    /// A variable that is part of the key.
    Key {
        /// Its position among those.
        position: u32,
        /// The name of its type.
        ty: String,
        /// The declared types of which it holds only a part, as `x` does of `Spot` in `Spot { x, .. }`.
        part_of: Vec<String>,
    },
    /// Any other variable, with a number in place of its name.
    Local(u32),
    /// It is not written, and only tells apart conditions that are written alike.
    Mark(String),
}
wire!(enum Token: 0 Text(text), 1 Declaration { name, arguments }, 2 Variant { name, enums },
    3 Key { position, ty, part_of }, 4 Local(number), 5 Mark(mark));

/// `within(length)` or `throughout(length)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// Whether it is a `throughout`.
    pub is_throughout: bool,
    /// In instants.
    pub length: Word,
}
wire!(struct Window: is_throughout, length);

/// One of the tables of a window, a timer, a trajectory or a `believes`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// The rows for which a window holds, or the runs of a trajectory.
    Rows,
    /// The timers that are running. Each row ends in the instant at which it started.
    Timers,
    /// The events that end those timers, with the same rows.
    Ends,
    /// One empty row, once a trajectory's rule has run in this world. Nothing is lost with it.
    Presence,
    /// The probabilities of a `believes`. Each tick works them out again.
    Probabilities,
}
wire!(enum Part: 0 Rows, 1 Timers, 2 Ends, 3 Presence, 4 Probabilities);

/// State that belongs to one rule. Saves go by these names, so they may never change.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct RuleState {
    /// The rule.
    pub source: SourceId,
    /// The declared table that a timer writes, or that a trajectory follows.
    pub subject: Option<TableId>,
    /// What it does with that: a timer's verb, as in `set` or `released/clear`, or `run`, `not run` or `belief`.
    pub label: String,
    /// Tells apart those of one rule that are otherwise alike, whatever their order.
    pub mark: String,
    /// Which of its tables this is.
    pub part: Part,
}
wire!(struct RuleState: source, subject, label, mark, part);

/// A variable that a timer or trajectory keeps.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The start of the paths of its columns: its name, which may be empty, then `#` and a number.
    pub path: String,
    /// Where it stands in its rule: each a declared table, and a path within a row of that.
    pub places: Vec<(TableId, String)>,
}
wire!(struct Variable: path, places);

/// The tables that keep an effect with a `while` until it lands, or until a window opens or closes.
#[derive(Clone, Debug)]
pub struct Timer {
    /// The timers that are running.
    pub running: TableId,
    /// The events that end them. Each is due one instant before its effect.
    pub ends: TableId,
    /// The row that the effect writes. A variable is the column with its number in those two tables.
    pub target: Atom,
    /// What it does to that row.
    pub change: Change,
    /// The rule.
    pub source: SourceId,
}
wire!(struct Timer: running, ends, target, change, source);
