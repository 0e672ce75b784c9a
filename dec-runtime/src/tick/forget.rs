//! Forgets entities, wherever a row or an entry of the agenda has one.

use dec_program::{Role, TableId, Word};

use crate::agenda;
use crate::evaluator::{Evaluate, Work};
use crate::rules::{Entity, Mentions, Rules};
use crate::store::{RowId, Table};
use crate::value::RowBuffer;

/// `entities` are in order.
pub(super) fn forget(evaluator: &mut impl Evaluate, work: &mut Work<'_>, entities: &[Entity]) {
    let rules = work.rules;
    evaluator.flush(work);
    for id in rules.program.tables.keys().filter(|&id| rules.tables[id].is_state || rules.pending(id).is_some()) {
        let Some(mentions) = Mentions::of(rules, id) else { continue };
        let is_gone = |row: &[Word]| mentions.within(row).any(|entity| entities.binary_search(&entity).is_ok());

        let table = &work.store.tables[id];
        let rows = candidates(table, &mentions, entities).into_iter().filter(|&row| is_gone(table.row(row)));
        let keys: Vec<RowBuffer> = rows.map(|row| table.key(row).into()).collect();
        for key in &keys {
            evaluator.write(work, id, key, stated_value(rules, id, key));
        }

        let entries = agenda::entries_of(work.store, id).filter(|(_, entry)| is_gone(&entry.row()));
        let rows: Vec<RowId> = entries.map(|(row, _)| row).collect();
        for row in rows {
            agenda::cancel(work.store, id, row);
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

/// The rows that may have one of the entities.
fn candidates(table: &Table, mentions: &Mentions, entities: &[Entity]) -> Vec<RowId> {
    if mentions.is_first_column() && table.key_width() == 1 {
        entities.iter().filter_map(|entity| table.get(|_| entity.word)).collect()
    } else {
        table.visible().collect()
    }
}
