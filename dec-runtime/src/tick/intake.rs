//! Phase 1: takes in the game's inputs.
//!
//! Entities are forgotten first, and the other inputs then apply in the order in which they were sent. A sync replaces
//! a whole table by marking and sweeping, so a row that it leaves as it was is no change:
//!
//! ```text
//! BeginSync, Set Near(2), Set Near(3)     marks 2 and 3
//! EndSync                                 removes `Near(1)`, which has no mark
//! ```

use std::collections::BTreeMap;

use dec_plan::Flag;
use dec_program::{TableId, Word};

use super::Machine;
use crate::evaluator::{Evaluate, Work};
use crate::inputs::{Action, Queue};
use crate::store::Store;
use crate::table::{TableMut, widen};
use crate::value::RowBuffer;

/// Fewer inputs than this are not worth a look ahead.
const MANY_INPUTS: usize = 256;

impl Machine {
    /// Applies the writes to the tables that are `wanted`, and raises their events.
    pub(super) fn take_inputs(&mut self, queue: &Queue, wanted: impl Fn(TableId) -> bool) {
        let (evaluator, mut work) = self.evaluator_and_work();
        let rules = work.rules;
        let entities = queue.forgotten(Action::Forget, rules, &mut work.store.boxes);
        if !entities.is_empty() {
            super::forget::forget(evaluator, &mut work, &entities);
        }
        if queue.inputs.len() >= MANY_INPUTS {
            prepare_tables(work.store, queue, &wanted);
        }
        let mut is_syncing = false;
        for input in queue.inputs.iter().filter(|input| wanted(input.table)) {
            let info = &rules.tables[input.table];
            let inbox = rules.program.tables[input.table].inbox;
            let is_plain_event = input.action == Action::Happen && !input.has_nan && info.takes_any_words();
            if is_plain_event {
                evaluator.raise(&mut work, inbox, queue.row(input));
                continue;
            }
            let imported = (!info.boxed.is_empty()).then(|| queue.import_row(input, rules, &mut work.store.boxes));
            let row = imported.as_deref().unwrap_or_else(|| queue.row(input));
            let has_whole_row = matches!(input.action, Action::Happen | Action::Set);
            if input.has_nan || (has_whole_row && !rules.admits_row(input.table, row, &work.store.boxes)) {
                work.faults.found.push(work.store.bad_input_fault(input.table, row, input.has_nan));
                // A lenient world leaves the key as it is.
                if is_syncing {
                    mark_kept(work.store.tables.write(inbox), row);
                }
                continue;
            }
            match input.action {
                Action::Happen => evaluator.raise(&mut work, inbox, row),
                Action::Remove => evaluator.write(&mut work, inbox, row, None),
                Action::Set => {
                    let (key, value) = row.split_at(info.shape.key_width);
                    evaluator.write(&mut work, inbox, key, Some(value));
                    if is_syncing {
                        mark_kept(work.store.tables.write(inbox), key);
                    }
                }
                Action::Force => work.store.dice.forced.push(queue.forced_draw(input)),
                Action::Forget | Action::ForgetAfter => {}
                Action::BeginSync => is_syncing = true,
                Action::EndSync => {
                    is_syncing = false;
                    remove_unmarked(evaluator, &mut work, inbox);
                }
            }
        }
    }
}

/// The keys that some inputs set in one table.
struct Keys {
    count: usize,
    /// The least and the greatest word of each column.
    spans: Vec<[Word; 2]>,
}

/// Lets the tables that are about to get their first rows choose a layout now. They could otherwise not do so before
/// the end of the tick, and a whole level would be worked out by hashing.
fn prepare_tables(store: &mut Store, queue: &Queue, wanted: impl Fn(TableId) -> bool) {
    let rules = store.rules.clone();
    let mut tables: BTreeMap<TableId, Keys> = BTreeMap::new();
    for input in queue.inputs.iter().filter(|input| input.action == Action::Set) {
        let id = rules.program.tables[input.table].inbox;
        let table = store.table(id);
        if table.slots() == 0 && rules.tables[id].boxed.is_empty() && wanted(input.table) {
            let no_keys = || Keys { count: 0, spans: vec![[Word::MAX, Word::MIN]; table.key_width()] };
            let keys = tables.entry(id).or_insert_with(no_keys);
            keys.count += 1;
            widen(&mut keys.spans, queue.row(input));
        }
    }
    for (id, keys) in tables.into_iter().filter(|(_, keys)| keys.count >= MANY_INPUTS) {
        for &table in std::iter::once(&id).chain(&rules.tables[id].followers) {
            store.touch(table).expect(&keys.spans, keys.count);
        }
    }
}

/// Saves a key from the next [`remove_unmarked`].
pub(super) fn mark_kept(mut table: TableMut<'_>, key: &[Word]) {
    let rows = table.read();
    let Some(row) = rows.find(key) else { return };
    if rows.is_visible(row) || rows.has(row, Flag::Waiting) {
        table.flag(row, Flag::Marked, true);
    }
}

/// Removes every row that is not marked, and unmarks the others.
pub(super) fn remove_unmarked(evaluator: &mut impl Evaluate, work: &mut Work<'_>, id: TableId) {
    evaluator.flush(work);
    let mut next = 0;
    while let Some(row) = work.store.tables[id].first_visible_from(next) {
        next = row.index() + 1;
        let mut table = work.store.tables.write(id);
        if !table.flag(row, Flag::Marked, false) {
            let key = RowBuffer::from_slice(table.read().key(row));
            evaluator.write(work, id, &key, None);
        }
    }
}
