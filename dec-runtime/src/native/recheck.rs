//! Works out again the rows of a view whose records have changed. See [`Upkeep::Rechecked`](dec_plan::Upkeep).
//!
//! A dirty row is marked. Each rule of the view then runs from those rows, and a binding takes the mark off. The rows
//! that keep it do not hold.

use dec_plan::{Flag, Plan};
use dec_program::{TableId, Word};

use super::Run;
use super::heads::rows_of;
use super::run::ROWS_AT_A_TIME;
use crate::table::{RowId, with_width};

impl Run<'_, '_> {
    /// The rows may be those of any table of the view's family.
    #[inline]
    pub(super) fn mark_for_recheck(&mut self, view: TableId, rows: impl ExactSizeIterator<Item = RowId>) {
        let dirty = self.native.worklist.dirty_keys(self.work.rules.tables[view].stratum, view);
        self.work.store.touch(view).flag_all(Flag::Marked, rows, dirty);
    }

    /// Works out the dirty keys of a view. No change may be waiting for a flush.
    pub(super) fn recheck(&mut self, view: TableId) {
        debug_assert!(self.native.batches.is_empty());
        let dirty = self.native.worklist.take_dirty_keys(view);
        self.work.faults.budget.note_free_rows(dirty.len());
        for rows in dirty.chunks(ROWS_AT_A_TIME) {
            for &plan in &self.work.rules.tables[view].triggers.from_key {
                self.run(plan, rows);
            }
            let mut table = self.work.store.tables.write(view);
            let has_values = table.value_width() > 0;
            let mut decider = self.native.batches.tables[view].decider(&mut table, rows.len(), 0);
            for &row in rows {
                let is_unconfirmed = decider.unmark(row);
                if has_values {
                    // `confirm` has given the others their values.
                    decider.remove_if(is_unconfirmed, row);
                } else {
                    decider.set_visible(!is_unconfirmed, row);
                }
            }
            drop(decider);
            table.discard_all(rows.iter().copied());
        }
        self.native.worklist.reuse_dirty_keys(view, dirty);
        self.apply(view);
    }

    /// Takes the mark off the row of each binding, and gives it its value.
    pub(super) fn confirm(&mut self, plan: &Plan, words: &[Word]) {
        let head = &plan.head;
        let mut table = self.work.store.tables.write(head.table);
        if head.value_width == 0 {
            return table.unflag_all(Flag::Marked, rows_of(words, head.stride()));
        }
        let bindings = words.chunks_exact(head.stride());
        with_width!(head.value_width, |width| {
            let mut decider = self.native.batches.tables[head.table].decider(&mut table, bindings.len(), width);
            for binding in bindings {
                let row = RowId::of_word(binding[0]);
                if decider.unmark(row) {
                    decider.set(row, &binding[1..]);
                }
            }
        });
    }
}
