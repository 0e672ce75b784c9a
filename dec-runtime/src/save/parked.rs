//! The timers and trajectories of rules that a reload did not find.
//!
//! An editor empties a file before it writes it, and a reload may read it in between. So the state of a rule that is
//! merely missing is set aside, and goes on if a later reload finds the rule again. The state of one that has been
//! replaced by an edited one is dropped.

use std::collections::BTreeSet;

use dec_program::{TableId, Word};

use super::cell::{self, Cell};
use super::conditions::correspondence;
use super::format::{Column, Contents, Kind, Part, Place, Row, Schema, SchemaId};
use super::memories::worth;
use super::records::{self, Past};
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

    /// Drops the rows that have this entity. `ty` is the table of the entities of its type.
    pub fn forget(&mut self, rules: &Rules, ty: TableId, word: Word, boxes: &Boxes) {
        let program = &rules.program;
        let is_boxed = !rules.tables[ty].boxed.is_empty();
        let Some(cell) = cell::of_row(&[word], |_| is_boxed, boxes).and_then(|mut cells| cells.pop()) else { return };
        let entity = Forgotten {
            ty: &program.tables[ty].name,
            cell,
            is_gone_from_lists: program.forgotten_in_lists.iter().any(|&own| program.entities[own] == ty),
        };
        let tables = self.0.tables.clone();
        for rows in self.0.states_mut() {
            rows.retain(|row| !entity.is_in_row(&tables[row.table.index()], row));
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
    /// of the past only what a `within` was already counting down stays, and what memories had noted by then.
    fn age(&mut self, elapsed: Word) {
        let parked = &mut self.0;
        parked.belief.clear();
        let mut windows = windows_after(parked, elapsed);
        let mut memories = memories_after(parked, elapsed);
        let tables = &parked.tables;
        parked.rows.retain_mut(|row| match (&tables[row.table.index()].kind, &mut row.place) {
            (Kind::Window { .. }, _) | (_, Place::Earlier) => false,
            (kind, _) if kind.record().is_some() => false,
            (kind, Place::Due(due)) => {
                // An event can happen at the present instant, and an effect lands after it.
                let soonest = if kind.is_rule() { 0 } else { 1 };
                due.after = due.after.map(|after| (after - elapsed).max(soonest));
                due.after.is_some()
            }
            _ => true,
        });
        parked.rows.append(&mut windows);
        parked.rows.append(&mut memories);
        parked.retain_tables(|table| match table.kind {
            Kind::Window { is_throughout, .. } => !is_throughout,
            // Without its presence, a trajectory also takes up the fluents that have started meanwhile.
            Kind::Previous | Kind::Rule { part: Part::Presence, .. } => false,
            Kind::Memory { .. } => table.kind.is_lasting() || table.kind.record().is_some(),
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

/// The rows of each memory of the past after so many instants at which its conditions did not hold.
fn memories_after(parked: &Contents, elapsed: Word) -> Vec<Row> {
    let mut memories = Vec::new();
    for (position, table) in parked.tables.iter().enumerate() {
        let Some(record) = table.kind.record() else { continue };
        let id = SchemaId::new(position);
        let rows = Past::of(parked, id, record).rows_after_gap(&parked.rows, parked.now);
        memories.extend(records::as_table(rows, id, record, parked.now + elapsed));
    }
    memories
}

/// Whether a new table of the first kind does the job that one of the second did for the same declaration.
fn replaces(new: &Kind, old: &Kind) -> bool {
    match (new, old) {
        (Kind::Rule { label: new, part, .. }, Kind::Rule { label: old, .. }) => new == old && *part != Part::Ends,
        (Kind::Window { is_throughout: new, part, .. }, Kind::Window { is_throughout: old, .. }) => {
            new == old && *part == Part::Rows
        }
        (Kind::Memory { conditions, .. }, Kind::Memory { .. }) if !conditions.is_empty() => {
            let takes_over = old.record().zip(new.record()).is_some_and(|(old, new)| worth(old, new) > Some(0));
            takes_over && correspondence(old.conditions(), conditions).is_some_and(|found| found.is_exact)
        }
        _ => false,
    }
}

/// A value of an extern type that has been forgotten.
struct Forgotten<'a> {
    ty: &'a str,
    cell: Cell,
    is_gone_from_lists: bool,
}

impl Forgotten<'_> {
    fn is_in_row(&self, table: &Schema, row: &Row) -> bool {
        let columns = path::direct_columns(&table.columns, "");
        self.is_in(table, &columns, &cell::from_words(&row.words, &columns).unwrap_or_default())
    }

    /// The cells are those of a row, or of an item of a list.
    fn is_in(&self, table: &Schema, columns: &[&Column], cells: &[Cell]) -> bool {
        let mut used = columns.iter().zip(cells).filter(|(column, _)| cell::is_used(&column.under, columns, cells));
        used.any(|(column, cell)| {
            if column.is_extern() {
                return *cell == self.cell && column.part_of.iter().any(|(_, name)| name == self.ty);
            }
            self.is_gone_from_lists && self.is_in_list(table, column, cell)
        })
    }

    fn is_in_list(&self, table: &Schema, list: &Column, cell: &Cell) -> bool {
        let columns = path::direct_columns(&table.columns, &format!("{}[]", list.path));
        let items = cell.contents().unwrap_or_default();
        !columns.is_empty() && items.chunks(columns.len()).any(|item| self.is_in(table, &columns, item))
    }
}
