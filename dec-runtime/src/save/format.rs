//! Format 2. Saves are kept for ever, so none of this may change: a new format needs new types and an upgrade.
//!
//! No type contains itself, and none needs a self-describing serializer. Values are words; see `cell`.

use dec_program::{Meeting, Memory, Policy, Record, Word};
#[cfg(feature = "serde")]
use serde::{Deserialize, Serialize};

use crate::inputs::Action;
use crate::value::Layout;

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Contents {
    /// Whether it is a belief apart from any world. Its own rows are then only relations and inputs.
    pub is_belief: bool,
    pub now: i64,
    pub seed: u64,
    pub lenient: bool,
    pub budget: u64,
    pub belief_states: u64,
    pub particles: bool,
    /// How many rows its recursions had, if that is known. By this a load tells a large world from an endless rule.
    pub recursive_rows: Option<u64>,
    pub tables: Vec<Schema>,
    pub rows: Vec<Row>,
    /// The populations of the belief.
    pub belief: Vec<Vec<BelievedState>>,
    /// The faults of a lenient world that have been listed and still stand, and those that have yet to be listed.
    pub standing: Vec<SavedFault>,
    pub unlisted: Vec<SavedFault>,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) struct BelievedState {
    pub weight: [Word; 2],
    pub rows: Vec<Row>,
}

/// A table. Its name and its kind together say which.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Schema {
    /// The declaration that it is, or that it keeps something of. It is empty for a `believes`, and for
    /// the memory of some conditions.
    pub name: String,
    pub kind: Kind,
    /// The names of that declaration's arguments, of which any may be empty. Format 1 did not have them.
    pub arguments: Option<Vec<String>>,
    /// What settles conflicts: a position in [`POLICIES`], plus their number times one in [`MEETINGS`]. Format 1 did
    /// not have it.
    pub policy: Option<u8>,
    /// For a timer or trajectory, where its rule stood.
    pub rule_location: String,
    /// For a timer or trajectory, its variables. Format 1 did not have them.
    pub variables: Vec<Variable>,
    /// The columns of the items of a list follow it, with `[]` after its path.
    pub columns: Vec<Column>,
    /// Whether the game has said that the rule which now has this name is the same one, however it was edited.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub is_same_rule: bool,
    /// Whether it is a window that has missed some instants, and so lacks the rows that hold at present.
    #[cfg_attr(feature = "serde", serde(skip))]
    pub has_gap: bool,
}

/// The last five are as in [`dec_program::Hidden`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) enum Kind {
    Fluent,
    InputFluent,
    Relation,
    Event,
    /// An extern type, whose values the game can forget.
    Entities,
    Released,
    Previous,
    Window {
        is_throughout: bool,
        length: Word,
        part: Part,
    },
    Rule {
        rule: u64,
        label: String,
        mark: String,
        part: Part,
    },
    Memory {
        conditions: Vec<Token>,
        label: String,
    },
}

/// As [`dec_program::Token`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) enum Token {
    Text(String),
    Declaration { name: String, arguments: Vec<String> },
    Variant { name: String, enums: Vec<String> },
    Key { position: u32, ty: String, part_of: Vec<String> },
    Local(u32),
    Mark(String),
}

/// As [`dec_program::Part`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) enum Part {
    Rows,
    Timers,
    Ends,
    Presence,
    Probabilities,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Variable {
    /// The start of the paths of its columns.
    pub path: String,
    /// Where it stood in its rule, in order: each a declaration, and a path that starts with an argument's name if that
    /// has one.
    pub places: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Column {
    pub path: String,
    /// `enum` for a tag, `Vec`, `extern`, `extern, boxed`, or the name of a built-in type.
    pub ty: String,
    /// For a tag.
    pub variants: Vec<String>,
    /// Those of the variants that came with a mended type, so that the saved world never knew them.
    pub new_variants: Vec<String>,
    /// For a range type, its least and greatest value. Format 1 did not have them.
    pub range: Option<[Word; 2]>,
    /// For an extern type, its layout and then those of its parts.
    pub layouts: Vec<Layout>,
    /// The paths of the tags that decide whether it is in use, each with the word for which it is.
    pub under: Vec<(String, Word)>,
    /// The paths of the values of declared types that it is part of, each with that type's name. Format 1 did not have
    /// the names, so there they are empty.
    pub part_of: Vec<(String, String)>,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Row {
    /// In a save that has been read it may be out of range. In a forced draw it means nothing.
    pub table: SchemaId,
    pub place: Place,
    pub words: Vec<Word>,
}

/// A position among the tables of a save. It is written as a plain number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(transparent))]
pub(crate) struct SchemaId(u32);

impl SchemaId {
    pub fn new(position: usize) -> SchemaId {
        SchemaId(position as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Where a row is.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) enum Place {
    Holds,
    /// On the agenda.
    Due(Due),
    /// The value that a key had before the effects that have landed on it.
    Earlier,
    /// Among the inputs, with the position of its action in [`ACTIONS`].
    Sent(u8),
    /// Among the inputs: the key of a draw, and its outcome. It belongs to no table.
    Forced,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) struct Due {
    /// In how many instants. Nothing if it has landed and may be revised.
    pub after: Option<i64>,
    /// Their positions in [`dec_program::Verb::NAMED`] and [`dec_program::Strength::ALL`].
    pub verb: u8,
    pub strength: u8,
    /// What its rule is known by.
    pub rule: u64,
    /// How many times it counts.
    pub count: i64,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) struct SavedFault {
    pub kind: String,
    pub subject: String,
    pub message: String,
    pub rules: Vec<CitedRule>,
}

#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(Serialize, Deserialize), serde(deny_unknown_fields))]
pub(crate) struct CitedRule {
    pub file: String,
    pub line: u32,
    /// What it is known by. Format 1 did not have it.
    pub name: Option<u64>,
}

pub(super) const ACTIONS: [Action; 8] = [
    Action::Happen,
    Action::Set,
    Action::Remove,
    Action::BeginSync,
    Action::EndSync,
    Action::Force,
    Action::Forget,
    Action::ForgetAfter,
];

const POLICIES: [Policy; 6] =
    [Policy::Fault, Policy::Initiate, Policy::Terminate, Policy::Keep, Policy::Min, Policy::Max];

const MEETINGS: [Meeting; 3] = [Meeting::Dispute, Meeting::Set, Meeting::Add];

/// See [`Schema::policy`].
pub(super) fn policy_code(policy: Policy, meeting: Meeting) -> Option<u8> {
    let position = POLICIES.iter().position(|&own| own == policy)?;
    let meeting = MEETINGS.iter().position(|&own| own == meeting)?;
    Some((position + POLICIES.len() * meeting) as u8)
}

pub(super) fn policy_of(code: u8) -> Option<(Policy, Meeting)> {
    let code = usize::from(code);
    Some((POLICIES[code % POLICIES.len()], *MEETINGS.get(code / POLICIES.len())?))
}

impl Contents {
    /// The rows of each state of its belief, and then those of the world.
    pub(super) fn states(&self) -> impl Iterator<Item = &Vec<Row>> {
        self.belief.iter().flatten().map(|state| &state.rows).chain([&self.rows])
    }

    pub(super) fn states_mut(&mut self) -> impl Iterator<Item = &mut Vec<Row>> {
        self.belief.iter_mut().flatten().map(|state| &mut state.rows).chain([&mut self.rows])
    }

    /// For each table, whether any state has a row of it that would be missed.
    pub(super) fn used_tables(&self) -> Vec<bool> {
        let mut is_used = vec![false; self.tables.len()];
        for row in self.states().flatten() {
            let Some(position) = row.position().filter(|&position| position < self.tables.len()) else { continue };
            is_used[position] |= !self.tables[position].kind.is_memory(Memory::ENDS) || self.has_end_to_come(row);
        }
        is_used
    }

    /// For a row of [`Memory::ENDS`]. That table also notes the rows that have no end, and keeps an end for an instant
    /// after it has come.
    fn has_end_to_come(&self, row: &Row) -> bool {
        row.words.last().is_some_and(|&end| end > self.now && end != Word::MAX)
    }

    /// Drops the tables for which `keep` is false, with their rows.
    pub(super) fn retain_tables(&mut self, keep: impl Fn(&Schema) -> bool) {
        let mut new_ids = Vec::new();
        for table in std::mem::take(&mut self.tables) {
            new_ids.push(keep(&table).then(|| self.add_table(table)));
        }
        for rows in self.states_mut() {
            rows.retain_mut(|row| match row.position().and_then(|position| new_ids.get(position)) {
                Some(&Some(new_id)) => {
                    row.table = new_id;
                    true
                }
                Some(None) => false,
                // It is a forced draw, or a damaged row that the load will refuse.
                None => true,
            });
        }
    }

    pub(super) fn add_table(&mut self, table: Schema) -> SchemaId {
        self.tables.push(table);
        SchemaId::new(self.tables.len() - 1)
    }

    /// The first table with this name and kind.
    pub(super) fn find_table(&self, name: &str, kind: &Kind) -> Option<SchemaId> {
        self.tables.iter().position(|table| table.name == name && table.kind == *kind).map(SchemaId::new)
    }
}

impl Row {
    /// That of its table, if it has one.
    pub(super) fn position(&self) -> Option<usize> {
        (self.place != Place::Forced).then_some(self.table.index())
    }
}

impl Place {
    /// Whether the row is among the inputs, and so no part of the state.
    pub fn is_input(&self) -> bool {
        matches!(self, Place::Sent(_) | Place::Forced)
    }

    /// Whether the row is a pending `+=` or `-=`, whose value is an amount.
    #[cfg(feature = "serde")]
    pub fn is_addition(&self) -> bool {
        matches!(self, Place::Due(due) if due.verb >= dec_program::Verb::Add as u8)
    }
}

impl Kind {
    /// Whether the user declared the table.
    pub fn is_declared(&self) -> bool {
        self.keyword().is_some()
    }

    /// As a declaration says it, unless the compiler added the table.
    pub fn keyword(&self) -> Option<&'static str> {
        match self {
            Kind::Fluent => Some("fluent"),
            Kind::InputFluent => Some("input fluent"),
            Kind::Relation => Some("relation"),
            Kind::Event => Some("event"),
            _ => None,
        }
    }

    /// Whether it has ends that `for` has promised.
    pub fn is_lasting(&self) -> bool {
        self.is_memory(Memory::ENDS) || self.is_memory(Memory::STACKS)
    }

    pub fn is_memory(&self, label: &str) -> bool {
        matches!(self, Kind::Memory { label: own, .. } if own == label)
    }

    /// What it keeps, if it is a memory of the past.
    pub fn record(&self) -> Option<Record> {
        if let Kind::Memory { label, .. } = self { Record::of(label) } else { None }
    }

    /// The conditions that it remembers, if any.
    pub fn conditions(&self) -> &[Token] {
        if let Kind::Memory { conditions, .. } = self { conditions } else { &[] }
    }

    #[cfg(feature = "serde")]
    pub fn conditions_mut(&mut self) -> &mut [Token] {
        if let Kind::Memory { conditions, .. } = self { conditions } else { &mut [] }
    }

    pub fn is_rule(&self) -> bool {
        matches!(self, Kind::Rule { .. })
    }
}

impl Column {
    const BOXED_EXTERN: &str = "extern, boxed";

    pub fn extern_type(is_boxed: bool) -> String {
        if is_boxed { Column::BOXED_EXTERN } else { "extern" }.to_owned()
    }

    pub fn is_extern(&self) -> bool {
        self.ty.starts_with("extern")
    }

    pub fn is_boxed(&self) -> bool {
        ["String", "Vec", Column::BOXED_EXTERN].contains(&self.ty.as_str())
    }

    /// Whether it tells the occurrences of a counted event apart. It comes and goes with that attribute.
    pub fn is_occurrence(&self) -> bool {
        self.path == dec_program::Leaf::OCCURRENCE
    }

    /// Whether only some variant has it.
    pub fn is_optional(&self) -> bool {
        !self.under.is_empty()
    }
}
