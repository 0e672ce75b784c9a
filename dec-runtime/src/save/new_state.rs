//! What today's rules keep and the save does not know. It starts as `initially` says.
//!
//! That is a whole fluent if the save has no such table, and a row if its key is one that the saved types could not
//! hold. Any other row that the save lacks was absent from the saved world, and stays so.
//!
//! ```text
//! initially Stock(Rope) = 5, Stock(Axe) = 2, Weather = Sun;      the save knows neither `Axe` nor `Weather`
//!
//! Stock(Rope)     is as the save has it, even if that is unset
//! Stock(Axe)      is 2, and `Weather` is `Sun`
//! ```

use std::collections::{BTreeMap, BTreeSet};

use dec_program::{Change, Hidden, Part, Role, SourceId, Strength, TableId, Verb, Window, Word};

use super::error::Mismatch;
use super::format::{Column, Kind};
use super::mapping::{BadValues, Coverage, Mapping};
use super::matching::Match;
use super::pending::AgendaEntry;
use super::read::SaveReader;
use super::write::words_of;
use crate::Time;
use crate::agenda;
use crate::inputs::{Action, Input, Queue};
use crate::rules::Rules;
use crate::store::Store;
use crate::value::Boxes;

pub(crate) struct NewState<'a> {
    rules: &'a Rules,
    now: Time,
    /// The stored tables that the save does not have.
    tables: BTreeSet<TableId>,
    /// For each fluent whose keys can take new values, the mapping from today's keys back to the saved ones.
    grown: BTreeMap<TableId, Mapping>,
}

impl<'a> SaveReader<'a> {
    pub fn new_state(&self) -> NewState<'a> {
        let rules = self.rules;
        let is_stored = |&id: &TableId| matches!(rules.program.tables[id].role, Role::Stored { .. });
        let mut tables: BTreeSet<TableId> = rules.program.tables.keys().filter(is_stored).collect();
        let mut grown = BTreeMap::new();
        for (saved, found) in self.contents.tables.iter().zip(&self.matches) {
            let Some(found) = found.as_ref().filter(|_| !saved.has_gap) else { continue };
            tables.remove(&found.id);
            if saved.kind == Kind::Fluent
                && let Some(mapping) = to_saved_keys(found)
            {
                grown.insert(found.id, mapping);
            }
        }
        NewState { rules, now: self.contents.now, tables, grown }
    }
}

/// The mapping from today's keys to those that the saved world knew, unless those are the same.
fn to_saved_keys(found: &Match) -> Option<Mapping> {
    let is_key = |column: &&Column| !super::path::is_within(&column.path, "value");
    let today: Vec<Column> = found.today.columns.iter().filter(is_key).cloned().collect();
    let mut known: Vec<Column> = found.saved.iter().filter(is_key).cloned().collect();
    // A variant that came with a mended type is blanked, so that no key of today maps to it.
    for column in &mut known {
        for variant in column.variants.iter_mut().filter(|variant| column.new_variants.contains(variant)) {
            variant.clear();
        }
    }
    let is_same = |old: &Column, new: &Column| {
        (&old.path, &old.variants, &old.layouts) == (&new.path, &new.variants, &new.layouts)
            && (old.range.is_none() || old.range == new.range)
    };
    if today.iter().all(|new| known.iter().any(|old| is_same(old, new))) {
        return None;
    }
    Mapping::new(&today, &known, Coverage::Whole).ok()
}

impl NewState<'_> {
    /// Whether the `initially` rules may give anything that the save does not know.
    pub fn need_initial_state(&self) -> bool {
        !self.grown.is_empty() || self.tables.iter().any(|&id| self.rules.program.tables[id].hidden.is_none())
    }

    /// The new part of an initial state. At instant 0 that can still be revised, and so has entries on the agenda.
    pub fn part_of(&self, initial: &Queue) -> Queue {
        let rules = self.rules;
        let pending: BTreeSet<TableId> = self.tables.iter().filter_map(|&id| rules.pending(id)).collect();
        let is_new = |input: &Input| {
            let row = initial.row(input);
            if input.table == rules.special.calendar {
                return self.now == 0 && self.tables.contains(&agenda::listed_table(row));
            }
            self.tables.contains(&input.table)
                || (self.now == 0 && pending.contains(&input.table))
                || self.has_new_key(input.table, row, &initial.boxes)
        };
        let mut part = initial.clone();
        part.inputs.retain(is_new);
        part
    }

    /// Whether the saved types could not hold the row's key.
    fn has_new_key(&self, id: TableId, row: &[Word], boxes: &Boxes) -> bool {
        let Some(to_saved_keys) = self.grown.get(&id) else { return false };
        let key = &row[..self.rules.tables[id].shape.key_width];
        let Some(key) = words_of(self.rules, id, key, boxes) else { return false };
        let mut bad_values = BadValues::default();
        let outcome = to_saved_keys.row(&key, to_saved_keys.width(), &mut bad_values);
        matches!(outcome, Err(Mismatch::LostVariant(_))) || bad_values.out_of_range.is_some()
    }

    /// Whether some rule is new to the past of a fluent.
    pub fn need_past(&self) -> bool {
        let keeps_past = |&id: &TableId| {
            matches!(self.rules.program.tables[id].hidden, Some(Hidden::Previous(_) | Hidden::Window(_, _, Part::Rows)))
        };
        self.now > 0 && self.tables.iter().any(keeps_past)
    }

    /// A rule that is new to the past finds it as the present is, so that nothing seems to start at once.
    /// A `throughout` counts from now.
    pub fn past_of(&self, present: &Store) -> Queue {
        let mut past = Queue::default();
        for &id in &self.tables {
            match self.rules.program.tables[id].hidden {
                Some(Hidden::Window(of, window, Part::Rows)) if window.is_throughout && window.length > 1 => {
                    self.start_timers(present, of, window, &mut past);
                }
                Some(Hidden::Previous(of) | Hidden::Window(of, _, Part::Rows)) => past.push_copy(present, of, id),
                _ => {}
            }
        }
        past
    }

    /// Starts the timer of a `throughout` for each row that holds.
    fn start_timers(&self, present: &Store, of: TableId, window: Window, past: &mut Queue) {
        let rules = self.rules;
        let table =
            |part| rules.program.tables.position(|table| table.hidden == Some(Hidden::Window(of, window, part)));
        let (Some(timers), Some(ends)) = (table(Part::Timers), table(Part::Ends)) else { return };
        let cause = Some((Change { verb: Verb::Set, strength: Strength::Law }, SourceId::default()));
        for row in present.sorted_rows(of) {
            let key = [&present.table(of).row(row)[..], &[self.now]].concat();
            past.push_words(timers, Action::Set, &key, rules, &present.boxes);
            let end = AgendaEntry { table: ends, due: window.length - 1, key, cause, value: Vec::new(), count: 1 };
            end.push_to(past, rules, &present.boxes);
        }
    }
}
