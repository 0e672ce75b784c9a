//! The timers and trajectories of rules that a reload did not find.
//!
//! An editor empties a file before it writes it, and a reload may read it in between. So the state of a rule that is
//! merely missing is set aside, and goes on if a later reload finds the rule again. The state of one that has been
//! replaced by an edited one is dropped.

use std::collections::BTreeSet;

use dec_program::Word;

use super::cell::{self, Cell};
use super::format::{Contents, Kind, Part, Place, Row, Schema, SchemaId};
use super::windows::{SavedWindow, shift_timers};
use super::{matching, path};
use crate::rules::Rules;
use crate::value::Boxes;

/// Only its tables, its rows and its instant count.
#[derive(Clone)]
pub(crate) struct Parked(Contents);

impl Parked {
    /// What `contents` has that these rules neither keep nor replace, if that is anything.
    pub fn of(contents: &Contents, rules: &Rules) -> Option<Parked> {
        let today = matching::index(rules);
        let saved: BTreeSet<(&str, &Kind)> = contents.tables.iter().map(|table| (&*table.name, &table.kind)).collect();
        let is_replaced = |table: &Schema| {
            let mut of_same_name = today.keys().filter(|(name, _)| *name == table.name);
            of_same_name.any(|(name, kind)| !saved.contains(&(*name, kind)) && replaces(kind, &table.kind))
        };
        let is_missing = |table: &Schema| {
            match today.get(&(&table.name, table.kind.clone())) {
                // Each extern type has such a table, but only a `forget` in some rule gives it an agenda.
                Some(&id) => table.kind == Kind::Entities && !rules.tables[id].is_state,
                None => !table.kind.is_declared() && !is_replaced(table),
            }
        };
        if !contents.tables.iter().any(is_missing) {
            return None;
        }
        let mut parked = contents.clone();
        parked.retain_tables(is_missing);
        parked.rows.retain(|row| !row.place.is_input());
        Some(Parked(parked))
    }

    /// Drops the rows that have this value of the extern type with this name.
    pub fn forget(&mut self, ty: &str, word: Word, is_boxed: bool, boxes: &Boxes) {
        let Some(entity) = cell::of_row(&[word], |_| is_boxed, boxes).and_then(|mut cells| cells.pop()) else { return };
        let tables = self.0.tables.clone();
        for rows in self.0.states_mut() {
            rows.retain(|row| !mentions(&tables[row.table.index()], row, ty, &entity));
        }
    }

    /// Adds it to the contents of the same world at the same instant or a later one.
    pub fn add_to(mut self, contents: &mut Contents) {
        let elapsed = contents.now - self.0.now;
        if elapsed > 0 {
            self.age(elapsed);
        }
        let Parked(mut parked) = self;
        // The world has a table of entities too if the game has just forgotten one.
        for row in &parked.rows {
            let table = &parked.tables[row.table.index()];
            if table.kind == Kind::Entities
                && let Some(shared) = contents.find_table(&table.name, &table.kind)
            {
                contents.rows.push(Row { table: shared, ..row.clone() });
            }
        }
        parked.retain_tables(|table| contents.find_table(&table.name, &table.kind).is_none());
        for row in parked.states_mut().flatten() {
            row.table = SchemaId::new(contents.tables.len() + row.table.index());
        }
        contents.tables.append(&mut parked.tables);
        // Once the belief has moved on, nothing says which of its states had which timers. Each gets the world's.
        let has_same_states = elapsed == 0 && parked.states().count() == contents.states().count();
        let mut own_states = parked.states();
        for rows in contents.states_mut() {
            let own = own_states.next().filter(|_| has_same_states);
            rows.extend(own.unwrap_or(&parked.rows).iter().cloned());
        }
    }

    /// Brings it to a later instant. A timer that is overdue ends at once. Nothing is known of what held meanwhile, so
    /// of the past only what a `within` was already counting down stays.
    fn age(&mut self, elapsed: Word) {
        let parked = &mut self.0;
        parked.belief.clear();
        let mut windows = windows_after(parked, elapsed);
        let tables = &parked.tables;
        parked.rows.retain_mut(|row| match (&tables[row.table.index()].kind, &mut row.place) {
            (Kind::Window { .. }, _) | (_, Place::Earlier) => false,
            (kind, Place::Due(due)) => {
                // An event can happen at the present instant, and an effect lands after it.
                let soonest = if kind.is_rule() { 0 } else { 1 };
                due.after = due.after.map(|after| (after - elapsed).max(soonest));
                due.after.is_some()
            }
            _ => true,
        });
        parked.rows.append(&mut windows);
        parked.retain_tables(|table| match table.kind {
            Kind::Window { is_throughout, .. } => !is_throughout,
            // Without its presence, a trajectory also takes up the fluents that have started meanwhile.
            Kind::Previous | Kind::Rule { part: Part::Presence, .. } => false,
            Kind::Memory { .. } => table.kind.is_lasting(),
            _ => true,
        });
        for table in &mut parked.tables {
            table.has_gap = matches!(table.kind, Kind::Window { .. });
        }
    }
}

/// The rows of each `within` that is still counting down after so many instants.
fn windows_after(parked: &Contents, elapsed: Word) -> Vec<Row> {
    let mut windows = Vec::new();
    for window in parked.tables.iter().filter_map(|table| SavedWindow::of(&table.name, &table.kind)) {
        let Some(tables) = window.tables(parked).filter(|_| !window.is_throughout) else { continue };
        let mut rows = shift_timers(&parked.rows, tables, tables, -elapsed, false);
        // A timer's row is that of the window, and then the instant at which it started.
        let timers = rows.iter().filter(|row| row.table == tables.timers);
        let counting: BTreeSet<Vec<Word>> = timers.map(|timer| timer.words[..timer.words.len() - 1].to_vec()).collect();
        rows.retain(|row| row.table != tables.rows || counting.contains(&row.words));
        windows.append(&mut rows);
    }
    windows
}

/// Whether a new table of the first kind does the job that one of the second did for the same declaration.
fn replaces(new: &Kind, old: &Kind) -> bool {
    match (new, old) {
        (Kind::Rule { label: new, part, .. }, Kind::Rule { label: old, .. }) => new == old && *part != Part::Ends,
        (Kind::Window { is_throughout: new, part, .. }, Kind::Window { is_throughout: old, .. }) => {
            new == old && *part == Part::Rows
        }
        _ => false,
    }
}

/// Whether the row has this value of the extern type `ty`, outside its lists.
fn mentions(table: &Schema, row: &Row, ty: &str, entity: &Cell) -> bool {
    let columns = path::direct_columns(&table.columns, "");
    let cells = cell::from_words(&row.words, &columns).unwrap_or_default();
    columns.iter().zip(&cells).any(|(column, cell)| {
        let is_of_type = column.is_extern() && column.part_of.iter().any(|(_, name)| name == ty);
        is_of_type && cell == entity && cell::is_used(&column.under, &columns, &cells)
    })
}
