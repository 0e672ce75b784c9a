//! Applies changes to lasting tables, many rows of one table at a time.
//!
//! A plan can only join a row that is visible. So a change goes in three stages, and a new value is the old one going
//! and the new one coming:
//!
//! ```text
//! 1. run the plans on the rows that go, and on the old values     their derivations are retracted
//! 2. hide those rows, write the new values, show the new rows
//! 3. run the plans on the new values, and on the rows that come   their derivations are added
//! ```
//!
//! One table changes at a time, so each derivation is counted once. Changes wait in a [`Batch`] until the next flush,
//! since a plan is much quicker on many rows than on one. A rule that reads the changing table twice would miss or
//! repeat the pairs within a batch, so for its sake the rows change one by one.

use dec_plan::{Flag, PlanId, RuleId};
use dec_program::{ByTable, TableId, Trigger, Word, ti_vec};

use super::decide::Batch;
use super::{ADD, RETRACT, Run};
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

impl Changes<'_> {
    /// It is 1 if no value changes, since nothing can be cut into chunks of 0.
    #[inline]
    fn value_width(&self) -> usize {
        self.values.len().checked_div(self.changing.len()).unwrap_or(1)
    }
}

/// What is happening to the rows that plans are run on.
#[derive(Clone, Copy)]
struct Delta<'a> {
    /// [`ADD`] if they have come, and [`RETRACT`] if they are about to go.
    sign: i64,
    only_values_change: bool,
    /// The rules that are worked out afresh instead.
    recomputed: &'a [RuleId],
}

impl<'a> Delta<'a> {
    #[inline(always)]
    fn of_rows(sign: i64, recomputed: &'a [RuleId]) -> Self {
        Delta { sign, only_values_change: false, recomputed }
    }

    #[inline(always)]
    fn of_values(sign: i64, recomputed: &'a [RuleId]) -> Self {
        Delta { sign, only_values_change: true, recomputed }
    }
}

#[derive(Clone, Default)]
pub(super) struct Batches {
    pub tables: ByTable<Batch>,
    /// The tables whose batches wait for the next flush.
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
                return self.mark_rechecked_views(id, Changes { changing: &[row], ..Changes::default() });
            }
            (Some(_), None) if triggers.reads_keys => batch.going.push(row),
            (Some(_), None) => {
                table.hide(row);
                return self.mark_rechecked_views(id, Changes { going: &[row], ..Changes::default() });
            }
            (None, Some(new)) => {
                if !new.is_empty() {
                    table.set_value(row, new);
                }
                if !triggers.reads_keys {
                    table.show(row);
                    return self.mark_rechecked_views(id, Changes { coming: &[row], ..Changes::default() });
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

    /// Whether the table's changes may wait. They may not if its own plans need to see each one.
    #[inline(always)]
    pub(super) fn takes_batches(&self, id: TableId) -> bool {
        let info = &self.work.rules.tables[id];
        !info.is_recursive && !info.triggers.feeds_itself
    }

    /// Hides or shows rows of a recursion at once. See [`Run::most_changed_together`].
    pub(super) fn change_together(&mut self, id: TableId, going: &[RowId], coming: &[RowId]) {
        let changes = Changes { going, coming, ..Changes::default() };
        self.change(id, changes, &[]);
        self.mark_rechecked_views(id, changes);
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
            let followed = if triggers.reads_values { all } else { Changes { changing: &[], ..all } };
            self.change_with_plans(id, followed);
        } else {
            table.hide_all(all.going);
            table.show_all(all.coming);
        }
        self.mark_rechecked_views(id, all);
        batch.clear();
        self.native.batches.tables[id] = batch;
    }

    /// Marks the changed keys in the views that read this table in their own record.
    #[inline(always)]
    fn mark_rechecked_views(&mut self, id: TableId, changes: Changes<'_>) {
        for recheck in &self.work.rules.tables[id].triggers.rechecks {
            let changing = if recheck.reads_values { changes.changing } else { &[] };
            for rows in [changes.going, changes.coming, changing] {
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
        let is_sweep = rules.switches.sweeping.applies(changes.changing.len(), len);
        let recomputed: &[RuleId] = if is_sweep { &triggers.joins } else { &[] };
        self.recompute(recomputed, RETRACT);
        if triggers.self_joins.iter().all(|rule| recomputed.contains(rule)) {
            self.change(id, changes, recomputed);
        } else {
            self.change_one_by_one(id, changes, recomputed);
        }
        self.recompute(recomputed, ADD);
    }

    /// Adds or retracts every derivation of these rules.
    #[inline]
    fn recompute(&mut self, rules: &[RuleId], sign: i64) {
        for &rule in rules {
            self.native.sign = sign;
            self.run_whole(rule);
        }
    }

    #[inline(never)]
    fn change_one_by_one(&mut self, id: TableId, changes: Changes<'_>, recomputed: &[RuleId]) {
        for going in changes.going.chunks(1) {
            self.change(id, Changes { going, ..Changes::default() }, recomputed);
        }
        for (changing, values) in changes.changing.chunks(1).zip(changes.values.chunks(changes.value_width())) {
            self.change(id, Changes { changing, values, ..Changes::default() }, recomputed);
        }
        for coming in changes.coming.chunks(1) {
            self.change(id, Changes { coming, ..Changes::default() }, recomputed);
        }
    }

    /// Plans run while a row is visible, whether it is about to go or has just come. Those of `recomputed` rules do
    /// not.
    fn change(&mut self, id: TableId, changes: Changes<'_>, recomputed: &[RuleId]) {
        self.run_deltas(id, changes.going, Delta::of_rows(RETRACT, recomputed));
        if !changes.changing.is_empty() {
            self.before_new_values(id, changes, recomputed);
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
        self.run_deltas(id, changes.changing, Delta::of_values(ADD, recomputed));
        self.run_deltas(id, changes.coming, Delta::of_rows(ADD, recomputed));
        if self.native.is_settling && !changes.coming.is_empty() {
            self.native.worklist.fire(self.work.store, id, changes.coming);
            if is_newly_swept {
                self.sweep(id);
            }
        }
    }

    /// Takes back what rests on the values that are about to change.
    fn before_new_values(&mut self, id: TableId, changes: Changes<'_>, recomputed: &[RuleId]) {
        if let Some(start) = self.work.rules.tables[id].other_value {
            for (&row, value) in changes.changing.iter().zip(changes.values.chunks_exact(changes.value_width())) {
                // A plan for a `Trigger::Shift` reads the new value from there.
                let mut table = self.work.store.tables.write(id);
                table.extra(row)[start..][..value.len()].copy_from_slice(value);
            }
        }
        self.run_deltas(id, changes.changing, Delta::of_values(RETRACT, recomputed));
    }

    #[inline(always)]
    fn run_deltas(&mut self, table: TableId, rows: &[RowId], delta: Delta<'_>) {
        if !rows.is_empty() && self.work.rules.tables[table].triggers.has_deltas() {
            self.dispatch_deltas(table, rows, delta);
        }
    }

    fn dispatch_deltas(&mut self, table: TableId, rows: &[RowId], delta: Delta<'_>) {
        let dispatch = &self.work.rules.tables[table].triggers.deltas;
        self.run_delta_plans(&dispatch.always, rows, delta);
        for group in 0..dispatch.groups() {
            for &row in rows {
                let table = self.work.store.table(table);
                let plans = dispatch.matching(group, |column| table.word(row, column));
                self.run_delta_plans(plans, &[row], delta);
            }
        }
    }

    #[inline(always)]
    fn run_delta_plans(&mut self, plans: &[PlanId], rows: &[RowId], delta: Delta<'_>) {
        for &id in plans {
            let plan = &self.work.rules.plans[id].plan;
            let (negated, applies) = match plan.trigger {
                Trigger::Delta { negated, key_only } => (negated, !(key_only && delta.only_values_change)),
                // It is a `Trigger::Shift`.
                _ => (false, delta.only_values_change),
            };
            if applies && (delta.recomputed.is_empty() || !delta.recomputed.contains(&plan.rule)) {
                self.native.sign = if negated { -delta.sign } else { delta.sign };
                self.run(id, rows);
            }
        }
    }
}
