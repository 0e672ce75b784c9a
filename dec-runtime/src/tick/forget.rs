//! Forgets entities, wherever a row or an entry of the agenda has one.

use dec_plan::Indexes;
use dec_program::{ColumnId, Role, TableId, Word};

use super::Machine;
use crate::agenda::{self, Effect, Entry};
use crate::evaluator::{Evaluate, Work};
use crate::frame::RawFrame;
use crate::inputs::{Action, Queue};
use crate::rules::{Entity, Rules};
use crate::table::RowId;
use crate::value::{Boxes, RowBuffer};

/// A table with more rows than this for each entity to forget gets an index for the purpose.
const ROWS_FOR_AN_INDEX: usize = 32;

impl Machine {
    /// The end of phase 4: forgets the entities on which a `forget` has landed, and lists them in the frame.
    #[inline]
    pub(super) fn forget_what_landed(&mut self, inputs: &Queue, frame: &mut RawFrame) {
        let (evaluator, mut work) = self.at_work();
        let rules = work.rules;
        let mut entities = inputs.forgotten(Action::ForgetAfter, rules, &mut work.store.boxes);
        for &ty in &rules.forgotten_by_laws {
            let id = rules.program.entities[ty];
            let table = work.store.table(id);
            entities.extend(table.visible().map(|row| Entity { ty, word: table.key(row)[0] }));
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

/// `entities` are in order.
pub(super) fn forget(evaluator: &mut impl Evaluate, work: &mut Work<'_>, entities: &[Entity]) {
    let rules = work.rules;
    evaluator.flush(work);
    for id in rules.program.tables.keys().filter(|&id| rules.tables[id].is_state || rules.pending(id).is_some()) {
        if rules.tables[id].mentions.is_empty() {
            continue;
        }
        let sweep = Sweep::new(rules, id, entities);
        sweep.rows(evaluator, work);
        if let Some(pending) = rules.pending(id) {
            sweep.agenda(work, pending);
        }
    }
    evaluator.flush(work);
}

/// Forgets some entities in one table.
struct Sweep<'a> {
    rules: &'a Rules,
    id: TableId,
    entities: &'a [Entity],
    /// No index finds what lists hold, so the whole table is then gone through.
    reads_lists: bool,
}

/// What becomes of a row.
enum Fate {
    Stays,
    Goes,
    /// It gets this value, whose lists have lost items.
    Shrinks(RowBuffer),
}

impl<'a> Sweep<'a> {
    fn new(rules: &'a Rules, id: TableId, entities: &'a [Entity]) -> Sweep<'a> {
        let is_sought = |ty| rules.is_forgotten_in_lists(ty) && entities.iter().any(|entity| entity.ty == ty);
        Sweep { rules, id, entities, reads_lists: rules.tables[id].mentions.has_lists_of(&is_sought) }
    }

    fn has_entity(&self, row: &[Word]) -> bool {
        self.rules.tables[self.id].mentions.within(row).any(|entity| self.entities.binary_search(&entity).is_ok())
    }

    fn fate(&self, row: &[Word], boxes: &mut Boxes) -> Fate {
        let info = &self.rules.tables[self.id];
        let mut is_gone = |entity: Entity| {
            self.rules.is_forgotten_in_lists(entity.ty) && self.entities.binary_search(&entity).is_ok()
        };
        if self.has_entity(row) {
            return Fate::Goes;
        } else if !self.reads_lists || !info.mentions.any_listed(row, boxes, &mut is_gone) {
            return Fate::Stays;
        }
        let key_width = info.shape.key_width;
        let is_hidden = self.rules.program.tables[self.id].hidden.is_some();
        if is_hidden || info.mentions.any_listed(&row[..key_width], boxes, &mut is_gone) {
            return Fate::Goes;
        }
        let mut row = RowBuffer::from_slice(row);
        info.mentions.strip(&mut row, boxes, &is_gone);
        Fate::Shrinks(row[key_width..].into())
    }

    fn rows(&self, evaluator: &mut impl Evaluate, work: &mut Work<'_>) {
        let info = &self.rules.tables[self.id];
        let rows = self.candidates(work, self.id, info.mentions.columns());
        // A write may move rows, so all are read first.
        let rows: Vec<RowBuffer> = rows.into_iter().map(|row| work.store.table(self.id).row(row)).collect();
        for row in rows {
            let key = &row[..info.shape.key_width];
            match self.fate(&row, &mut work.store.boxes) {
                Fate::Stays => {}
                Fate::Goes if self.has_entity(key) => evaluator.write(work, self.id, key, None),
                Fate::Goes => evaluator.write(work, self.id, key, stated_value(self.rules, self.id, key)),
                Fate::Shrinks(value) => evaluator.write(work, self.id, key, Some(&value)),
            }
        }
    }

    fn agenda(&self, work: &mut Work<'_>, pending: TableId) {
        let info = &self.rules.tables[self.id];
        let columns = info.mentions.columns().map(|column| Entry::column(column, info.shape.key_width));
        for row in self.candidates(work, pending, columns) {
            let words = RowBuffer::from_slice(work.store.table(pending).lone_row(row));
            let entry = Entry::read(&words, info.shape.key_width);
            let fate = self.fate(&entry.row(), &mut work.store.boxes);
            if !matches!(fate, Fate::Stays) {
                agenda::cancel(work.store, self.id, row);
            }
            let Fate::Shrinks(value) = &fate else { continue };
            match entry.effect() {
                Some(effect) => {
                    work.agenda.schedule(work.store, self.id, entry.due, entry.key, Effect { value, ..effect });
                }
                None => work.agenda.remember(work.store, self.id, entry.key, value),
            }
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
                } else if column.index() == 0 && tables[id].key_width() == 1 {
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

/// The value of a fact that the level had overridden. It comes back, as it would in a load, since saves leave facts out.
fn stated_value<'a>(rules: &'a Rules, id: TableId, key: &[Word]) -> Option<&'a [Word]> {
    let table = &rules.program.tables[id];
    if table.role != Role::Given || !table.is_valued() {
        return None;
    }
    rules.program.facts.iter().filter(|(own, _)| *own == id).find_map(|(_, row)| row.strip_prefix(key))
}
