//! Forgets entities, wherever a row or an entry of the agenda has one.

use dec_plan::Indexes;
use dec_program::{ColumnId, Role, TableId, Word};

use crate::agenda::{self, Entry};
use crate::evaluator::{Evaluate, Work};
use crate::rules::{Entity, Mentions, Rules};
use crate::table::RowId;
use crate::value::RowBuffer;

/// A table with more rows than this for each entity to forget gets an index for the purpose.
const ROWS_FOR_AN_INDEX: usize = 32;

/// `entities` are in order.
pub(super) fn forget(evaluator: &mut impl Evaluate, work: &mut Work<'_>, entities: &[Entity]) {
    let rules = work.rules;
    evaluator.flush(work);
    for id in rules.program.tables.keys().filter(|&id| rules.tables[id].is_state || rules.pending(id).is_some()) {
        let Some(mentions) = Mentions::of(rules, id) else { continue };
        let is_gone = |row: &[Word]| mentions.within(row).any(|entity| entities.binary_search(&entity).is_ok());

        let rows = candidates(work, id, mentions.columns(), entities);
        let table = work.store.table(id);
        let keys: Vec<RowBuffer> =
            rows.into_iter().filter(|&row| is_gone(&table.row(row))).map(|row| table.key(row).into()).collect();
        for key in &keys {
            evaluator.write(work, id, key, if is_gone(key) { None } else { stated_value(rules, id, key) });
        }

        let Some(pending) = rules.pending(id) else { continue };
        let key_width = rules.tables[id].shape.key_width;
        let columns = mentions.columns().map(|column| Entry::column(column, key_width));
        for row in candidates(work, pending, columns, entities) {
            if is_gone(&Entry::read(work.store.table(pending).lone_row(row), key_width).row()) {
                agenda::cancel(work.store, id, row);
            }
        }
    }
    evaluator.flush(work);
}

/// The value of a fact that the level had overridden. It comes back, as it would in a load, since saves leave facts out.
fn stated_value<'a>(rules: &'a Rules, id: TableId, key: &[Word]) -> Option<&'a [Word]> {
    let table = &rules.program.tables[id];
    if table.role != Role::Given || !table.is_valued() {
        return None;
    }
    rules.program.facts.iter().filter(|(own, _)| *own == id).find_map(|(_, row)| row.strip_prefix(key))
}

/// The rows that may have one of the entities in one of these columns, each once.
fn candidates(
    work: &mut Work<'_>,
    id: TableId,
    columns: impl Iterator<Item = ColumnId>,
    entities: &[Entity],
) -> Vec<RowId> {
    let tables = &mut work.store.tables;
    let mut rows = Vec::new();
    if tables[id].len() <= ROWS_FOR_AN_INDEX * entities.len() {
        rows.extend(tables[id].visible());
    } else {
        for column in columns {
            if column.index() == 0 && tables[id].key_width() == 1 {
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
