//! A copy of what a listener has been told, so that it can be led to any other state.
//!
//! A game may put another world in place of its own at any time. The old one is then gone, and only this can say which
//! rows have stopped.

use std::sync::Arc;

use dec_program::{ByTable, TableId, Word};
use smallvec::SmallVec;

use super::difference::KeyChange;
use super::{Item, Parts, RawFrame};
use crate::Time;
use crate::rules::Rules;
use crate::store::Store;
use crate::value::{Boxes, QuickMap, RowBuffer};

type Words = SmallVec<[Word; 2]>;

/// The rows of the fluents whose starts and stops are both reported.
pub(crate) struct Ledger {
    rules: Arc<Rules>,
    /// For each declared table, the value of each key.
    tables: ByTable<QuickMap<Words, Words>>,
    boxes: Boxes,
}

impl Ledger {
    pub fn empty(rules: &Arc<Rules>) -> Ledger {
        let tables = rules.declared_tables().map(|_| QuickMap::default()).collect();
        Ledger { rules: rules.clone(), tables, boxes: Boxes::default() }
    }

    pub fn of(store: &Store) -> Ledger {
        let mut ledger = Ledger::empty(&store.rules);
        for id in store.rules.declared_tables().filter(|&id| store.rules.is_mirrored(id)) {
            let table = store.table(id);
            for row in table.visible() {
                let mut row = table.row(row);
                store.rules.import_row(id, &mut row, &store.boxes, &mut ledger.boxes);
                let (key, value) = row.split_at(table.key_width());
                ledger.tables[id].insert(key.into(), value.into());
            }
        }
        ledger
    }

    /// Takes in a change of one of its fluents.
    pub fn note(&mut self, item: &Item<'_>) {
        let Parts { key, new, boxes, .. } = item.parts();
        let mut row = RowBuffer::from_slice(key);
        row.extend_from_slice(new.unwrap_or_default());
        self.rules.import_row(item.table(), &mut row, boxes, &mut self.boxes);
        let (key, value) = row.split_at(key.len());
        let table = &mut self.tables[item.table()];
        match (table.get_mut(key), new) {
            (Some(known), Some(_)) => known.copy_from_slice(value),
            (None, Some(_)) => _ = table.insert(key.into(), value.into()),
            (_, None) => _ = table.remove(key),
        }
    }

    /// Frees the strings and lists that no row has any more.
    pub fn tidy(&mut self) {
        if !self.boxes.is_due_for_collection() {
            return;
        }
        let mut handles = Vec::new();
        for (id, table) in self.tables.iter_enumerated() {
            for column in &self.rules.tables[id].boxed {
                for (key, value) in table {
                    handles.extend(key.iter().chain(value).nth(column.index()));
                }
            }
        }
        self.boxes.collect(handles.into_iter());
    }

    /// The changes that lead from this ledger to `new`, all at one instant.
    pub fn difference(&self, new: &Ledger, at: Time) -> RawFrame {
        let mut frame = RawFrame::new(&new.rules);
        for id in self.tables.keys() {
            let before = self.copy_table(id, &mut frame.boxes);
            let after = new.copy_table(id, &mut frame.boxes);
            let added = after.keys().filter(|key| !before.contains_key(*key));
            let changes = before.keys().chain(added).map(|key| KeyChange {
                key,
                old: before.get(key).map(Words::as_slice),
                new: after.get(key).map(Words::as_slice),
            });
            frame.add_in_key_order(at, id, changes);
        }
        frame
    }

    /// The rows of a table with their boxes copied to `boxes`, so that those of two ledgers can be compared.
    fn copy_table(&self, id: TableId, boxes: &mut Boxes) -> QuickMap<Words, Words> {
        let mut rows = QuickMap::default();
        for (key, value) in &self.tables[id] {
            let mut row: RowBuffer = key.iter().chain(value).copied().collect();
            self.rules.import_row(id, &mut row, &self.boxes, boxes);
            let (key, value) = row.split_at(key.len());
            rows.insert(key.into(), value.into());
        }
        rows
    }
}
