//! Applies changes to lasting tables, many rows of one table at a time.

use dec_plan::{Flag, PlanId, RuleId};
use dec_program::{ByTable, TableId, Trigger, Word, ti_vec};

use super::Run;
use super::decide::Batch;
use crate::table::{RowId, same, with_width};

/// Some changes to one table.
#[derive(Clone, Copy, Default)]
struct Changes<'a> {
    going: &'a [RowId],
    /// The rows that get new values, which follow each other in `values`.
    changing: &'a [RowId],
    values: &'a [Word],
    coming: &'a [RowId],
}

/// What is happening to the rows that plans are run on.
#[derive(Clone, Copy)]
struct Delta<'a> {
    /// 1 if they have come, and -1 if they are about to go.
    sign: i64,
    only_values_change: bool,
    /// The rules that are worked out afresh instead.
    redone: &'a [RuleId],
}

#[derive(Clone, Default)]
pub(super) struct Batches {
    pub tables: ByTable<Batch>,
    listed: Vec<TableId>,
}

impl Batches {
    pub fn new(tables: usize) -> Batches {
        Batches { tables: ti_vec![Batch::default(); tables], listed: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }
}

impl Run<'_, '_> {
    /// Gives a row this value, or hides it, by the next [`Run::flush`] at the latest. The table has been touched.
    ///
    /// For many rows, a [`Batch::decider`] is quicker. [`Run::apply`] must then follow before anything else runs a plan
    /// that counts them.
    pub(super) fn assign(&mut self, id: TableId, row: RowId, value: Option<&[Word]>) {
        if self.work.store.table(id).has(row, Flag::Waiting) {
            self.flush();
        }
        let triggers = &self.work.rules.tables[id].triggers;
        let mut table = self.work.store.tables.write(id);
        let batch = &mut self.native.batches.tables[id];
        // A change that no plan follows need not wait.
        match (table.read().value(row), value) {
            (None, None) => return table.discard(row),
            (Some(old), Some(new)) if same(old, new) => return,
            (Some(_), Some(new)) if triggers.reads_values => {
                batch.changing.push(row);
                with_width!(new.len(), |width| batch.values.extend_from_slice(&new[..width]));
            }
            (Some(_), Some(new)) => {
                table.set_value(row, new);
                return self.make_keys_dirty(id, Changes { changing: &[row], ..Changes::default() });
            }
            (Some(_), None) if triggers.reads_keys => batch.going.push(row),
            (Some(_), None) => {
                table.hide(row);
                return self.make_keys_dirty(id, Changes { going: &[row], ..Changes::default() });
            }
            (None, Some(new)) => {
                if !new.is_empty() {
                    table.set_value(row, new);
                }
                if !triggers.reads_keys {
                    table.show(row);
                    return self.make_keys_dirty(id, Changes { coming: &[row], ..Changes::default() });
                }
                batch.coming.push(row);
            }
        }
        if !self.takes_batches(id) {
            return self.apply(id);
        }
        self.work.store.tables.write(id).flag(row, Flag::Waiting, true);
        if !std::mem::replace(&mut self.native.batches.tables[id].is_listed, true) {
            self.native.batches.listed.push(id);
        }
    }

    #[inline(always)]
    pub(super) fn takes_batches(&self, id: TableId) -> bool {
        let info = &self.work.rules.tables[id];
        !info.is_recursive && !info.triggers.feeds_itself
    }

    /// Hides or shows rows of a recursion at once. See [`Run::most_together`].
    pub(super) fn change_together(&mut self, id: TableId, going: &[RowId], coming: &[RowId]) {
        let changes = Changes { going, coming, ..Changes::default() };
        self.change(id, changes, &[]);
        self.make_keys_dirty(id, changes);
    }

    #[inline]
    pub(super) fn flush(&mut self) {
        while let Some(id) = self.native.batches.listed.pop() {
            self.apply(id);
        }
    }

    /// Makes the changes that wait for a table, and lets the views follow.
    #[inline(always)]
    pub(super) fn apply(&mut self, id: TableId) {
        if !self.native.batches.tables[id].is_empty() {
            self.apply_batch(id);
        }
    }

    fn apply_batch(&mut self, id: TableId) {
        let mut batch = std::mem::take(&mut self.native.batches.tables[id]);
        let all =
            Changes { going: &batch.going, changing: &batch.changing, values: &batch.values, coming: &batch.coming };
        let triggers = &self.work.rules.tables[id].triggers;
        let mut table = self.work.store.tables.write(id);
        if batch.is_listed {
            for rows in [all.changing, all.going, all.coming] {
                table.unflag_all(Flag::Waiting, rows.iter().copied());
            }
        }
        if !triggers.reads_values && !all.changing.is_empty() {
            table.set_all(all.changing, all.values);
        }
        if triggers.reads_keys {
            self.change_with_plans(id, if triggers.reads_values { all } else { Changes { changing: &[], ..all } });
        } else {
            table.hide_all(all.going);
            table.show_all(all.coming);
        }
        self.make_keys_dirty(id, all);
        batch.clear();
        self.native.batches.tables[id] = batch;
    }

    #[inline(always)]
    fn make_keys_dirty(&mut self, id: TableId, changes: Changes<'_>) {
        for recheck in &self.work.rules.tables[id].triggers.rechecks {
            for rows in [changes.going, changes.coming, if recheck.reads_values { changes.changing } else { &[] }] {
                if !rows.is_empty() {
                    self.mark_for_recheck(recheck.view, rows.iter().copied());
                }
            }
        }
    }

    #[inline(always)]
    fn change_with_plans(&mut self, id: TableId, changes: Changes<'_>) {
        let rules = self.work.rules;
        let triggers = &rules.tables[id].triggers;
        // When nearly all values change, a join is better run from its smallest table, once before and once after.
        let len = self.work.store.tables[id].len() + changes.coming.len();
        let redone: &[RuleId] =
            if rules.switches.sweeping.applies(changes.changing.len(), len) { &triggers.joins } else { &[] };
        self.redo(redone, -1);
        if triggers.self_joins.iter().all(|rule| redone.contains(rule)) {
            self.change(id, changes, redone);
        } else {
            self.change_one_by_one(id, changes, redone);
        }
        self.redo(redone, 1);
    }

    #[inline]
    fn redo(&mut self, rules: &[RuleId], sign: i64) {
        for &rule in rules {
            self.native.sign = sign;
            self.run_whole(rule);
        }
    }

    #[inline(never)]
    fn change_one_by_one(&mut self, id: TableId, changes: Changes<'_>, redone: &[RuleId]) {
        for going in changes.going.chunks(1) {
            self.change(id, Changes { going, ..Changes::default() }, redone);
        }
        for (changing, values) in changes.changing.chunks(1).zip(changes.values.chunks(changes.value_width())) {
            self.change(id, Changes { changing, values, ..Changes::default() }, redone);
        }
        for coming in changes.coming.chunks(1) {
            self.change(id, Changes { coming, ..Changes::default() }, redone);
        }
    }

    /// Plans run while a row is visible, whether it is about to go or has just come. Those of `redone` rules do not.
    fn change(&mut self, id: TableId, changes: Changes<'_>, redone: &[RuleId]) {
        self.run_deltas(id, changes.going, -1, false, redone);
        if !changes.changing.is_empty() {
            self.before_new_values(id, changes, redone);
        }
        let mut table = self.work.store.touch(id);
        table.hide_all(changes.going);
        if !changes.changing.is_empty() {
            if let Some(start) = self.work.rules.tables[id].other_value {
                for &row in changes.changing {
                    table.copy_value_to_extra(row, start);
                }
            }
            table.set_all(changes.changing, changes.values);
        }
        table.show_all(changes.coming);
        let is_newly_swept = !changes.coming.is_empty() && self.work.store.list_for_sweeping(id);
        self.run_deltas(id, changes.changing, 1, true, redone);
        self.run_deltas(id, changes.coming, 1, false, redone);
        if self.native.is_settling && !changes.coming.is_empty() {
            self.native.worklist.fire(self.work.store, id, changes.coming);
            if is_newly_swept {
                self.sweep(id);
            }
        }
    }

    /// Takes back what rests on the values that are about to change.
    fn before_new_values(&mut self, id: TableId, changes: Changes<'_>, redone: &[RuleId]) {
        if let Some(start) = self.work.rules.tables[id].other_value {
            for (&row, value) in changes.changing.iter().zip(changes.values.chunks_exact(changes.value_width())) {
                self.work.store.tables.write(id).extra(row)[start..][..value.len()].copy_from_slice(value);
            }
        }
        self.run_deltas(id, changes.changing, -1, true, redone);
    }

    #[inline(always)]
    fn run_deltas(&mut self, table: TableId, rows: &[RowId], sign: i64, only_values_change: bool, redone: &[RuleId]) {
        if !rows.is_empty() && self.work.rules.tables[table].triggers.has_deltas() {
            self.dispatch_deltas(table, rows, Delta { sign, only_values_change, redone });
        }
    }

    fn dispatch_deltas(&mut self, table: TableId, rows: &[RowId], delta: Delta<'_>) {
        let dispatch = &self.work.rules.tables[table].triggers.deltas;
        self.run_delta_plans(&dispatch.always, rows, delta);
        for group in 0..dispatch.groups() {
            for &row in rows {
                let rows = self.work.store.table(table);
                self.run_delta_plans(dispatch.matching(group, |column| rows.word(row, column)), &[row], delta);
            }
        }
    }

    #[inline(always)]
    fn run_delta_plans(&mut self, plans: &[PlanId], rows: &[RowId], delta: Delta<'_>) {
        for &id in plans {
            let plan = &self.work.rules.plans[id].plan;
            let (negated, applies) = match plan.trigger {
                Trigger::Delta { negated, key_only } => (negated, !(key_only && delta.only_values_change)),
                _ => (false, delta.only_values_change),
            };
            if applies && (delta.redone.is_empty() || !delta.redone.contains(&plan.rule)) {
                self.native.sign = if negated { -delta.sign } else { delta.sign };
                self.run(id, rows);
            }
        }
    }
}

impl Changes<'_> {
    #[inline]
    fn value_width(&self) -> usize {
        self.values.len().checked_div(self.changing.len()).unwrap_or(1)
    }
}
