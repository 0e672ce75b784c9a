//! From the rows of a save to those of today's tables. Nothing in them is trusted.
//!
//! Each row goes through the mapping of its table, and is then checked for its place. One that holds, or that is an
//! input, goes straight into a queue. Those of the agenda are collected first, since the entries on one key and instant
//! are merged and settled together.

use std::collections::HashMap;

use dec_program::{Change, Meeting, Policy, Role, Scalar, SourceId, Strength, Table, TableId, Verb, Word};

use super::cell;
use super::error::{LoadError, Mismatch};
use super::format::{ACTIONS, CitedRule, Contents, Due, Kind, Part, Place, Row, SavedFault, Schema, policy_of};
use super::mapping::{BadValues, OutOfRange};
use super::matching::{Leniency, Match, match_tables};
use super::pending::{self, AgendaEntry};
use crate::agenda::LANDED;
use crate::agenda::resolve::Target;
use crate::fault::{Details, Fault, FaultKind, Location};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::value::Boxes;

/// Landing a `+=` takes room for each time that it counts. Up to this many times are taken on trust.
const MOST_TIMES: u64 = 1 << 24;

/// Whether its value can take a `+=`.
pub(super) fn is_number(table: &Table) -> bool {
    matches!(table.columns[table.key_width..], [Scalar::Num(_)])
}

pub(crate) struct SaveReader<'a> {
    pub(super) rules: &'a Rules,
    pub(super) contents: &'a Contents,
    leniency: Leniency,
    /// For each saved table, what it is today. Nothing if it is to be dropped.
    pub(super) matches: Vec<Option<Match>>,
    /// Each rule by what it is known by. An effect outlives its rule, and each rule that is gone gets a number of its
    /// own here, so that sums stay apart.
    sources: HashMap<u64, SourceId>,
    boxes: Boxes,
}

/// What has been read of one state.
#[derive(Default)]
struct RowsRead {
    rows: Queue,
    pending: Vec<AgendaEntry>,
}

impl<'a> SaveReader<'a> {
    pub fn new(rules: &'a Rules, contents: &'a Contents, leniency: Leniency) -> Result<SaveReader<'a>, LoadError> {
        let matches = match_tables(rules, contents, leniency)?;
        let sources = rules.program.sources.iter_enumerated().map(|(id, source)| (source.name, id)).collect();
        Ok(SaveReader { rules, contents, leniency, matches, sources, boxes: Boxes::default() })
    }

    /// The facts of the level.
    pub fn level(&mut self) -> Result<Queue, LoadError> {
        self.read(&self.contents.rows, |place, kind| *place == Place::Holds && *kind == Kind::Relation)
    }

    /// The rows and the agenda among `rows`, as a machine takes them.
    pub fn state(&mut self, rows: &[Row]) -> Result<Queue, LoadError> {
        self.read(rows, |place, _| !place.is_input())
    }

    /// The inputs that were waiting for the next tick.
    pub fn inputs(&mut self) -> Result<Queue, LoadError> {
        self.read(&self.contents.rows, |place, _| place.is_input())
    }

    /// A saved fault, with its rules where they stand today.
    pub fn fault(&self, saved: &SavedFault) -> Fault {
        let kinds = [FaultKind::BadInput, FaultKind::Undefined, FaultKind::OutOfRange, FaultKind::Conflict];
        let kind = kinds.into_iter().find(|kind| format!("{kind:?}") == saved.kind).unwrap_or(FaultKind::Never);
        let location = |cited: &CitedRule| {
            let today = cited.name.and_then(|name| Location::of(&self.rules.program, *self.sources.get(&name)?));
            today.unwrap_or_else(|| Location { file: cited.file.clone(), line: cited.line })
        };
        let mut rules: Vec<Location> = saved.rules.iter().map(location).collect();
        rules.sort();
        Fault::new(0, kind, Details { subject: saved.subject.clone(), rules, message: saved.message.clone() })
    }

    fn read(&mut self, rows: &[Row], wanted: impl Fn(&Place, &Kind) -> bool) -> Result<Queue, LoadError> {
        let mut read = RowsRead::default();
        let mut lost_past = None;
        for row in rows {
            let Some(position) = row.position() else {
                if wanted(&row.place, &Kind::Event) {
                    self.forced_draw(row, &mut read.rows)?;
                }
                continue;
            };
            let table = self.contents.tables.get(position).ok_or_else(LoadError::damaged)?;
            if !wanted(&row.place, &table.kind) {
                continue;
            }
            let Err(mismatch) = self.row(row, table, &mut read) else { continue };
            let error = || LoadError::of_table(table, &mismatch);
            match table.kind {
                _ if mismatch == Mismatch::Damaged || table.kind.is_declared() => return Err(error()),
                _ if self.leniency != Leniency::Refuse => {}
                // The next tick works these out again.
                Kind::Rule { part: Part::Probabilities, .. } => {}
                Kind::Rule { .. } => return Err(error()),
                // If a fluent or a timer has the same problem, its error says more.
                _ => {
                    lost_past.get_or_insert_with(error);
                }
            }
        }
        self.add_agenda(read.pending, &mut read.rows)?;
        lost_past.map_or(Ok(read.rows), Err)
    }

    fn forced_draw(&self, row: &Row, inputs: &mut Queue) -> Result<(), LoadError> {
        if !matches!(row.words[..], [_, outcome] if outcome >= 0) {
            return Err(LoadError::damaged());
        }
        inputs.push_words(self.rules.special.always, Action::Force, &row.words, self.rules, &self.boxes);
        Ok(())
    }

    fn row(&mut self, saved: &Row, schema: &Schema, read: &mut RowsRead) -> Result<(), Mismatch> {
        let Some(&Match { id, ref mapping, .. }) = self.matches[saved.table.index()].as_ref() else { return Ok(()) };
        let rules = self.rules;
        let table = &rules.program.tables[id];
        let usage = Usage::of(&saved.place, &schema.kind)?;
        if matches!(usage, Usage::Effect(..)) && schema.kind == Kind::Entities && !rules.tables[id].is_state {
            return Err(Mismatch::Other("no rule has a `forget` for it any more".into()));
        }
        let mut bad_values = BadValues::default();
        let cells = mapping.row(&saved.words, usage.width(table), &mut bad_values)?;
        let row = cell::intern_all(&cells, &mut self.boxes);
        usage.check(&bad_values, table)?;

        match usage {
            Usage::Input(action) => {
                read.rows.push_words(rules.tables[id].declared, action, &row, rules, &self.boxes);
                if let Some(input) = read.rows.inputs.last_mut() {
                    input.has_nan = bad_values.has_nan;
                }
            }
            Usage::Holds if rules.tables[id].is_state => {
                read.rows.push_words(id, Action::Set, &row, rules, &self.boxes)
            }
            Usage::EarlierValue if matches!(table.role, Role::Stored { .. }) => {
                read.pending.push(landed_entry(id, table, row));
            }
            Usage::Effect(due, change) if self.can_be_pending(table, &due, change.verb) => {
                read.pending.push(AgendaEntry {
                    due: due.after.unwrap_or(LANDED),
                    cause: Some((change, self.source(due.rule))),
                    count: due.count,
                    ..landed_entry(id, table, row)
                });
            }
            _ => return Err(Mismatch::Damaged),
        }
        Ok(())
    }

    /// The rule that is known by this name. One that is gone gets an id that no rule has.
    fn source(&mut self, name: u64) -> SourceId {
        let unused = SourceId::new(self.rules.program.sources.len() + self.sources.len());
        *self.sources.entry(name).or_insert(unused)
    }

    /// Whether a tick could have put such an effect on the table's agenda.
    fn can_be_pending(&self, table: &Table, due: &Due, verb: Verb) -> bool {
        let most_times = self.contents.most_steps().max(MOST_TIMES);
        let has_valid_count = match u64::try_from(due.count) {
            Ok(count) if verb.adds() => is_number(table) && (1..=most_times).contains(&count),
            count => count == Ok(1),
        };
        let has_valid_instant = match table.role {
            Role::Stored { .. } => due.after.is_none_or(|after| after > 0),
            _ => table.transient && verb == Verb::Set && due.after.is_some_and(|after| after >= 0),
        };
        has_valid_count && has_valid_instant
    }

    /// The saved `#[on_conflict]` of each fluent that has another today.
    fn changed_policies(&self) -> Result<HashMap<TableId, (Policy, Meeting)>, LoadError> {
        let mut changed_policies = HashMap::new();
        for (saved, found) in self.contents.tables.iter().zip(&self.matches) {
            if let (Some(policy), Some(found)) = (saved.policy, found)
                && saved.policy != found.today.policy
            {
                changed_policies.insert(found.id, policy_of(policy).ok_or_else(LoadError::damaged)?);
            }
        }
        Ok(changed_policies)
    }

    fn add_agenda(&self, mut entries: Vec<AgendaEntry>, rows: &mut Queue) -> Result<(), LoadError> {
        let changed_policies = self.changed_policies()?;
        entries.sort_by(|a, b| a.slot().cmp(&b.slot()));
        let mut entries = entries.into_iter().peekable();
        while let Some(first) = entries.next() {
            let id = first.table;
            let mut slot = vec![first];
            while let Some(entry) = entries.next_if(|entry| entry.slot() == slot[0].slot()) {
                slot.push(entry);
            }
            pending::merge_additions(&mut slot);
            if let Some(&(policy, meeting)) = changed_policies.get(&id) {
                let target = Target { rules: self.rules, id, boxes: &self.boxes, policy, meeting };
                pending::settle(&mut slot, target, self.leniency != Leniency::Refuse)
                    .map_err(|mismatch| LoadError::about(&self.rules.program.tables[id].name, mismatch))?;
            }
            for entry in &slot {
                entry.push_to(rows, self.rules, &self.boxes);
            }
        }
        Ok(())
    }
}

impl Contents {
    /// The most steps that the saved world can have taken, if its budget was never higher.
    pub(crate) fn most_steps(&self) -> u64 {
        self.budget.saturating_mul(self.now.unsigned_abs().saturating_add(1))
    }
}

/// What a saved row is for: its [`Place`], with the numbers in that checked.
#[derive(Clone, Copy)]
enum Usage {
    Holds,
    EarlierValue,
    Effect(Due, Change),
    Input(Action),
}

impl Usage {
    fn of(place: &Place, kind: &Kind) -> Result<Usage, Mismatch> {
        match *place {
            Place::Holds => Ok(Usage::Holds),
            Place::Earlier => Ok(Usage::EarlierValue),
            Place::Due(due) => Ok(Usage::Effect(due, change(due)?)),
            Place::Sent(action) => Ok(Usage::Input(input_action(action, kind)?)),
            // A forced draw belongs to no table.
            Place::Forced => Err(Mismatch::Damaged),
        }
    }

    /// How many of the table's columns such a row has.
    fn width(self, table: &Table) -> usize {
        match self {
            Usage::Input(Action::BeginSync | Action::EndSync) => 0,
            Usage::Input(Action::Remove) | Usage::Effect(_, Change { verb: Verb::Clear, .. }) => table.key_width,
            _ => table.columns.len(),
        }
    }

    /// Only an input may have bad values, which the next tick reports.
    fn check(self, bad_values: &BadValues, table: &Table) -> Result<(), Mismatch> {
        if matches!(self, Usage::Input(_)) {
            return Ok(());
        }
        if let Some(OutOfRange { column, value }) = bad_values.out_of_range {
            // An amount need not be in the range of what it is added to.
            let is_amount = column >= table.key_width && matches!(self, Usage::Effect(_, change) if change.verb.adds());
            if !is_amount {
                return Err(Mismatch::OutOfRange(value));
            }
        }
        if bad_values.has_nan { Err(Mismatch::Damaged) } else { Ok(()) }
    }
}

/// The row as the value that its key had before the effects that have landed. A row with no value gets zeros.
fn landed_entry(id: TableId, table: &Table, mut row: Vec<Word>) -> AgendaEntry {
    row.resize(table.columns.len(), 0);
    let value = row.split_off(table.key_width);
    AgendaEntry { table: id, due: LANDED, key: row, cause: None, value, count: 1 }
}

fn input_action(position: u8, kind: &Kind) -> Result<Action, Mismatch> {
    match (ACTIONS.get(usize::from(position)), kind) {
        (Some(&action @ Action::Happen), Kind::Event)
        | (Some(&action @ (Action::Forget | Action::ForgetAfter)), Kind::Entities)
        | (Some(&action @ (Action::Set | Action::Remove | Action::BeginSync | Action::EndSync)), Kind::InputFluent) => {
            Ok(action)
        }
        _ => Err(Mismatch::Damaged),
    }
}

fn change(due: Due) -> Result<Change, Mismatch> {
    let (verb, _) = Verb::NAMED.get(usize::from(due.verb)).ok_or(Mismatch::Damaged)?;
    let strength = Strength::ALL.get(usize::from(due.strength)).ok_or(Mismatch::Damaged)?;
    Ok(Change { verb: *verb, strength: *strength })
}
