//! From the rows of a save to those of today's tables. Nothing in them is trusted.

use std::collections::HashMap;

use dec_program::{Change, Role, Scalar, SourceId, Strength, Table, Verb};

use super::cell;
use super::error::{LoadError, Misfit};
use super::format::{ACTIONS, CitedRule, Contents, Due, Kind, Part, Place, Row, SavedFault, Schema, policy_of};
use super::mapping::Doubts;
use super::matching::{Leniency, Match, match_tables};
use super::pending::{self, Pending};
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

pub(crate) struct Reading<'a> {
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
struct Gathered {
    rows: Queue,
    pending: Vec<Pending>,
}

impl<'a> Reading<'a> {
    pub fn new(rules: &'a Rules, contents: &'a Contents, leniency: Leniency) -> Result<Reading<'a>, LoadError> {
        let matches = match_tables(rules, contents, leniency)?;
        let sources = rules.program.sources.iter_enumerated().map(|(id, source)| (source.name, id)).collect();
        Ok(Reading { rules, contents, leniency, matches, sources, boxes: Boxes::default() })
    }

    /// The facts of the level.
    pub fn level(&mut self) -> Result<Queue, LoadError> {
        self.read(&self.contents.rows, |place, kind| *place == Place::Holds && *kind == Kind::Relation)
    }

    /// The rows and the agenda among `rows`, as a machine takes them.
    pub fn state(&mut self, rows: &[Row]) -> Result<Queue, LoadError> {
        self.read(rows, |place, _| !matches!(place, Place::Sent(_) | Place::Forced))
    }

    /// The inputs that were waiting for the next tick.
    pub fn inputs(&mut self) -> Result<Queue, LoadError> {
        self.read(&self.contents.rows, |place, _| matches!(place, Place::Sent(_) | Place::Forced))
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
        let mut gathered = Gathered::default();
        let mut lost_past = None;
        for row in rows {
            let Some(position) = row.position() else {
                if wanted(&row.place, &Kind::Event) {
                    self.forced_draw(row, &mut gathered.rows)?;
                }
                continue;
            };
            let table = self.contents.tables.get(position).ok_or_else(LoadError::damaged)?;
            if !wanted(&row.place, &table.kind) {
                continue;
            }
            let Err(misfit) = self.row(row, table, &mut gathered) else { continue };
            let error = || LoadError::of_table(table, &misfit);
            match table.kind {
                _ if misfit == Misfit::Damaged || table.kind.keyword().is_some() => return Err(error()),
                _ if self.leniency != Leniency::Refuse => {}
                // The next tick works these out again.
                Kind::Rule { part: Part::Probabilities, .. } => {}
                Kind::Rule { .. } => return Err(error()),
                // If a fluent or a timer has the same problem, its error says more.
                _ => _ = lost_past.get_or_insert_with(error),
            }
        }
        self.add_agenda(gathered.pending, &mut gathered.rows)?;
        lost_past.map_or(Ok(gathered.rows), Err)
    }

    fn forced_draw(&self, row: &Row, inputs: &mut Queue) -> Result<(), LoadError> {
        if !matches!(row.words[..], [_, outcome] if outcome >= 0) {
            return Err(LoadError::damaged());
        }
        inputs.push_words(self.rules.special.always, Action::Force, &row.words, self.rules, &self.boxes);
        Ok(())
    }

    fn row(&mut self, saved: &Row, schema: &Schema, gathered: &mut Gathered) -> Result<(), Misfit> {
        let Some(Match { id, mapping, .. }) = &self.matches[saved.table as usize] else { return Ok(()) };
        let rules = self.rules;
        let table = &rules.program.tables[*id];
        let action =
            if let Place::Sent(action) = saved.place { Some(input_action(action, &schema.kind)?) } else { None };
        let change = if let Place::Due(due) = saved.place { Some(change(due)?) } else { None };
        if change.is_some() && schema.kind == Kind::Entities && !rules.tables[*id].is_state {
            return Err(Misfit::Other("no rule has a `forget` for it any more".into()));
        }
        let verb = change.map_or(Verb::Set, |change| change.verb);
        let width = match action {
            Some(Action::BeginSync | Action::EndSync) => 0,
            _ if action == Some(Action::Remove) || verb == Verb::Clear => table.key_width,
            _ => table.columns.len(),
        };
        let mut doubts = Doubts::default();
        let mut row = cell::intern_all(&mapping.row(&saved.words, width, &mut doubts)?, &mut self.boxes);

        if let Some(action) = action {
            gathered.rows.push_words(rules.tables[*id].declared, action, &row, rules, &self.boxes);
            if let Some(input) = gathered.rows.inputs.last_mut() {
                input.has_nan = doubts.has_nan;
            }
            return Ok(());
        }
        match doubts.out_of_range {
            // An amount need not be in the range of what it is added to.
            Some((column, value)) if !verb.adds() || column < table.key_width => return Err(Misfit::OutOfRange(value)),
            _ if doubts.has_nan => return Err(Misfit::Damaged),
            _ => {}
        }
        if saved.place == Place::Holds && rules.tables[*id].is_state {
            gathered.rows.push_words(*id, Action::Set, &row, rules, &self.boxes);
            return Ok(());
        }

        row.resize(table.columns.len(), 0);
        let value = row.split_off(table.key_width);
        let mut entry = Pending { table: *id, due: LANDED, key: row, cause: None, value, count: 1 };
        match (&saved.place, change) {
            (Place::Due(due), Some(change)) if self.can_be_pending(table, due, verb) => {
                let unused = SourceId::new(rules.program.sources.len() + self.sources.len());
                entry.cause = Some((change, *self.sources.entry(due.rule).or_insert(unused)));
                entry.due = due.after.unwrap_or(LANDED);
                entry.count = due.count;
            }
            (Place::Earlier, _) if matches!(table.role, Role::Stored { .. }) => {}
            _ => return Err(Misfit::Damaged),
        }
        gathered.pending.push(entry);
        Ok(())
    }

    fn can_be_pending(&self, table: &Table, due: &Due, verb: Verb) -> bool {
        let most_times = self.contents.most_steps().max(MOST_TIMES);
        let counts_rightly = match u64::try_from(due.count) {
            Ok(count) if verb.adds() => is_number(table) && (1..=most_times).contains(&count),
            count => count == Ok(1),
        };
        let is_timely = match table.role {
            Role::Stored { .. } => due.after.is_none_or(|after| after > 0),
            _ => table.transient && verb == Verb::Set && due.after.is_some_and(|after| after >= 0),
        };
        counts_rightly && is_timely
    }

    fn add_agenda(&self, mut entries: Vec<Pending>, rows: &mut Queue) -> Result<(), LoadError> {
        let mut changed_policies = HashMap::new();
        for (saved, found) in self.contents.tables.iter().zip(&self.matches) {
            if let (Some(policy), Some(found)) = (saved.policy, found)
                && saved.policy != found.today.policy
            {
                changed_policies.insert(found.id, policy_of(policy).ok_or_else(LoadError::damaged)?);
            }
        }
        entries.sort_by(|a, b| a.slot().cmp(&b.slot()));
        let mut entries = entries.into_iter().peekable();
        while let Some(first) = entries.next() {
            let id = first.table;
            let mut slot = vec![first];
            while let Some(rival) = entries.next_if(|entry| entry.slot() == slot[0].slot()) {
                slot.push(rival);
            }
            pending::merge_additions(&mut slot);
            if let Some(&(policy, meeting)) = changed_policies.get(&id) {
                let target = Target { rules: self.rules, id, boxes: &self.boxes, policy, meeting };
                pending::settle(&mut slot, target, self.leniency != Leniency::Refuse)
                    .map_err(|misfit| LoadError::about(&self.rules.program.tables[id].name, misfit))?;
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

fn input_action(position: u8, kind: &Kind) -> Result<Action, Misfit> {
    match (ACTIONS.get(usize::from(position)), kind) {
        (Some(&action @ Action::Happen), Kind::Event)
        | (Some(&action @ (Action::Forget | Action::ForgetAfter)), Kind::Entities)
        | (Some(&action @ (Action::Set | Action::Remove | Action::BeginSync | Action::EndSync)), Kind::InputFluent) => {
            Ok(action)
        }
        _ => Err(Misfit::Damaged),
    }
}

fn change(due: Due) -> Result<Change, Misfit> {
    let (verb, _) = Verb::NAMED.get(usize::from(due.verb)).ok_or(Misfit::Damaged)?;
    let strength = Strength::ALL.get(usize::from(due.strength)).ok_or(Misfit::Damaged)?;
    Ok(Change { verb: *verb, strength: *strength })
}
