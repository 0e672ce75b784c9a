//! Forgets entities, wherever a row or an entry of the agenda has one.
//!
//! [`Mentions::without`](crate::rules::Mentions::without) decides what becomes of each row. This module finds the rows
//! to ask it about, by an index where a table is large, and writes the answers through the evaluator so that views
//! follow.

use dec_plan::Indexes;
use dec_program::{ColumnId, Hidden, Memory, Role, TableId, Word};

use super::Machine;
use crate::agenda::{self, Effect, Entry};
use crate::evaluator::{Evaluate, Work};
use crate::frame::RawFrame;
use crate::inputs::{Action, Queue};
use crate::rules::{Entity, Remainder, Rules};
use crate::table::RowId;
use crate::value::{Boxes, RowBuffer};

/// A table with more rows than this for each entity to forget gets an index for the purpose.
const ROWS_FOR_AN_INDEX: usize = 32;

impl Machine {
    /// The end of phase 4: forgets the entities on which a `forget` has landed, and lists them in the frame.
    #[inline]
    pub(super) fn forget_what_landed(&mut self, inputs: &Queue, frame: &mut RawFrame) {
        let (evaluator, mut work) = self.evaluator_and_work();
        let rules = work.rules;
        let mut entities = inputs.forgotten(Action::ForgetAfter, rules, &mut work.store.boxes);
        for &ty in &rules.forgotten_by_laws {
            let id = rules.program.entities[ty];
            let table = work.store.table(id);
            for row in table.visible() {
                entities.push(Entity { ty, word: table.key(row)[0] });
            }
            frame.add_forgotten(work.store, id);
        }
        if !entities.is_empty() && work.faults.fatal.is_none() {
            entities.sort_unstable();
            forget(evaluator, &mut work, &entities);
            evaluator.refresh(&mut work);
            work.store.busy = true;
        }
    }
}

/// Takes the entities out of the state and the agenda.
pub(super) fn forget(evaluator: &mut impl Evaluate, work: &mut Work<'_>, entities: &[Entity]) {
    debug_assert!(entities.is_sorted(), "they are found by binary search");
    let rules = work.rules;
    evaluator.flush(work);
    for id in rules.program.tables.keys() {
        let info = &rules.tables[id];
        let keeps_anything = info.is_state || rules.pending(id).is_some();
        if !keeps_anything || info.mentions.is_empty() {
            continue;
        }
        let forgetter = TableForgetter::new(rules, id, entities);
        forgetter.forget_in_rows(evaluator, work);
        if let Some(pending) = rules.pending(id) {
            forgetter.forget_in_agenda(work, pending);
        }
    }
    evaluator.flush(work);
}

/// Forgets some entities in one table.
struct TableForgetter<'a> {
    rules: &'a Rules,
    id: TableId,
    entities: &'a [Entity],
    /// No index finds what lists hold, so the whole table is then gone through.
    reads_lists: bool,
}

impl<'a> TableForgetter<'a> {
    fn new(rules: &'a Rules, id: TableId, entities: &'a [Entity]) -> TableForgetter<'a> {
        let is_sought = |ty| rules.is_forgotten_in_lists(ty) && entities.iter().any(|entity| entity.ty == ty);
        let reads_lists = rules.tables[id].mentions.has_lists_of(&is_sought);
        TableForgetter { rules, id, entities, reads_lists }
    }

    fn is_gone(&self, entity: Entity) -> bool {
        self.entities.binary_search(&entity).is_ok()
    }

    /// Whether one of the entities is in the row, outside its lists.
    fn has_entity(&self, row: &[Word]) -> bool {
        self.rules.tables[self.id].mentions.within(row).any(|entity| self.is_gone(entity))
    }

    fn remainder(&self, row: &[Word], boxes: &mut Boxes) -> Remainder {
        let info = &self.rules.tables[self.id];
        let fixed_width = match &self.rules.program.tables[self.id].hidden {
            None => info.shape.key_width,
            // The end of a `for` is noted under the whole row, so it must follow the row's value.
            Some(Hidden::Memory(Memory { subject: Some(fluent), label, .. })) if label == Memory::ENDS => {
                self.rules.tables[*fluent].shape.key_width
            }
            // A row of any other hidden table stays as it is, or goes.
            Some(_) => row.len(),
        };
        let is_gone_from_lists = |entity: Entity| self.rules.is_forgotten_in_lists(entity.ty) && self.is_gone(entity);
        let is_gone_from_lists = self.reads_lists.then_some(is_gone_from_lists);
        info.mentions.without(row, fixed_width, boxes, |entity| self.is_gone(entity), is_gone_from_lists)
    }

    fn forget_in_rows(&self, evaluator: &mut impl Evaluate, work: &mut Work<'_>) {
        let info = &self.rules.tables[self.id];
        let rows = self.candidates(work, self.id, info.mentions.columns());
        // A write may move rows, so all are read first.
        let rows: Vec<RowBuffer> = rows.into_iter().map(|row| work.store.table(self.id).row(row)).collect();
        for row in rows {
            let key = &row[..info.shape.key_width];
            match self.remainder(&row, &mut work.store.boxes) {
                Remainder::Unchanged => {}
                Remainder::Nothing if self.has_entity(key) => evaluator.write(work, self.id, key, None),
                Remainder::Nothing => evaluator.write(work, self.id, key, stated_value(self.rules, self.id, key)),
                Remainder::Stripped(stripped) => {
                    let (new_key, value) = stripped.split_at(key.len());
                    if new_key != key {
                        evaluator.write(work, self.id, key, None);
                    }
                    evaluator.write(work, self.id, new_key, Some(value));
                }
            }
        }
    }

    fn forget_in_agenda(&self, work: &mut Work<'_>, pending: TableId) {
        let info = &self.rules.tables[self.id];
        let key_width = info.shape.key_width;
        let columns = info.mentions.columns().map(|column| Entry::column(column, key_width));
        for row in self.candidates(work, pending, columns) {
            let words = RowBuffer::from_slice(work.store.table(pending).lone_row(row));
            let entry = Entry::read(&words, key_width);
            match self.remainder(&entry.row(), &mut work.store.boxes) {
                Remainder::Unchanged => {}
                Remainder::Nothing => agenda::cancel(work.store, self.id, row),
                Remainder::Stripped(stripped) => {
                    // The value is a part of the entry's key in the pending table, so it cannot change in place.
                    agenda::cancel(work.store, self.id, row);
                    self.add_with_row(work, entry, &stripped);
                }
            }
        }
    }

    /// Puts an entry back on the agenda with another row.
    fn add_with_row(&self, work: &mut Work<'_>, entry: Entry<'_>, row: &[Word]) {
        let (key, value) = row.split_at(entry.key.len());
        match entry.effect() {
            Some(effect) => {
                work.agenda.schedule(work.store, self.id, entry.due, key, Effect { value, ..effect });
            }
            None => work.agenda.remember(work.store, self.id, key, value),
        }
    }

    /// The rows of the table, or of its pending table, that may have one of the entities. Each comes once.
    fn candidates(&self, work: &mut Work<'_>, id: TableId, columns: impl Iterator<Item = ColumnId>) -> Vec<RowId> {
        let entities = self.entities;
        let tables = &mut work.store.tables;
        let mut rows = Vec::new();
        if self.reads_lists {
            rows.extend(tables[id].visible());
        } else {
            for column in columns {
                if tables[id].len() <= ROWS_FOR_AN_INDEX * entities.len() {
                    rows.extend(tables[id].visible());
                    break;
                }
                let is_whole_key = column.index() == 0 && tables[id].key_width() == 1;
                if is_whole_key {
                    rows.extend(entities.iter().filter_map(|entity| tables.read(id).get(&[entity.word])));
                } else {
                    let index = tables.by_columns(id, &[column]);
                    rows.extend(entities.iter().flat_map(|entity| tables[id].list(index, &[entity.word])));
                }
            }
            rows.sort_unstable();
            rows.dedup();
        }
        work.faults.budget.note_free_rows(rows.len());
        rows
    }
}

/// The value of a fact that the level had overridden. It comes back, as it would in a load, since saves leave facts
/// out.
fn stated_value<'a>(rules: &'a Rules, id: TableId, key: &[Word]) -> Option<&'a [Word]> {
    let table = &rules.program.tables[id];
    if table.role != Role::Given || !table.is_valued() {
        return None;
    }
    let mut facts = rules.program.facts.iter().filter(|(table, _)| *table == id);
    facts.find_map(|(_, row)| row.strip_prefix(key))
}
