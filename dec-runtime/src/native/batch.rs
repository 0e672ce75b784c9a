//! Applies changes to lasting tables, many rows of one table at a time.

use dec_program::{ByTable, TableId, Trigger, Word, ti_vec};

use super::Run;
use crate::rules::PlanId;
use crate::store::{Flag, RowId, Table, same, with_width};

/// Fewer new values than this are always carried through one by one.
const LEAST_FOR_REDOING: usize = 64;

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
    redone: &'a [usize],
}

/// The changes that wait for one table. Their rows are flagged meanwhile.
#[derive(Clone, Default)]
struct Batch {
    /// The rows that get new values, which follow each other in `values`.
    changing: Vec<RowId>,
    going: Vec<RowId>,
    coming: Vec<RowId>,
    values: Vec<Word>,
    is_listed: bool,
}

#[derive(Clone, Default)]
pub(super) struct Batches {
    tables: ByTable<Batch>,
    listed: Vec<TableId>,
}

impl Batches {
    pub fn new(tables: usize) -> Batches {
        Batches { tables: ti_vec![Batch::default(); tables], listed: Vec::new() }
    }

    fn list(&mut self, id: TableId) {
        if !std::mem::replace(&mut self.tables[id].is_listed, true) {
            self.listed.push(id);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.listed.is_empty()
    }
}

impl Batch {
    /// Notes the change, or makes it if no view can tell. Returns whether it has to wait.
    #[inline(always)]
    fn add(&mut self, table: &mut Table, reads_values: bool, row: RowId, value: Option<&[Word]>) -> bool {
        if value.is_some_and(|value| !reads_values && table.overwrite(row, value)) {
            return false;
        }
        match (table.value(row), value) {
            (Some(old), Some(value)) if same(old, value) => return false,
            (None, None) => {
                table.discard(row);
                return false;
            }
            (Some(_), Some(value)) if !reads_values => {
                table.set_value(row, value);
                return false;
            }
            (Some(_), Some(value)) => {
                self.changing.push(row);
                with_width!(value.len(), |width| self.values.extend_from_slice(&value[..width]));
            }
            (Some(_), None) => self.going.push(row),
            (None, Some(value)) => {
                if !value.is_empty() {
                    table.set_value(row, value);
                }
                self.coming.push(row);
            }
        }
        table.flag(row, Flag::Waiting, true);
        true
    }
}

/// See [`Run::writes`].
pub(super) struct Writes<'a> {
    pub table: &'a mut Table,
    batch: &'a mut Batch,
    reads_values: bool,
}

impl Writes<'_> {
    #[inline(always)]
    pub fn add(&mut self, row: RowId, value: Option<&[Word]>) {
        self.batch.add(self.table, self.reads_values, row, value);
    }
}

impl Run<'_, '_> {
    /// Gives a row this value, or hides it, by the next [`Run::flush`] at the latest. The table has been touched.
    #[inline]
    pub(super) fn assign(&mut self, id: TableId, row: RowId, value: Option<&[Word]>) {
        if self.work.store.tables[id].has(row, Flag::Waiting) {
            self.flush();
        }
        let (table, info) = (&mut self.work.store.tables[id], &self.work.rules.tables[id]);
        if self.native.batches.tables[id].add(table, info.triggers.reads_values, row, value) {
            if self.takes_batches(id) { self.native.batches.list(id) } else { self.apply(id) }
        }
    }

    pub(super) fn takes_batches(&self, id: TableId) -> bool {
        let info = &self.work.rules.tables[id];
        !info.is_recursive && !info.triggers.feeds_itself
    }

    /// A quicker [`Run::assign`] for many rows of a table that takes batches. None of them is waiting.
    #[inline(always)]
    pub(super) fn writes(&mut self, id: TableId) -> Writes<'_> {
        self.native.batches.list(id);
        let reads_values = self.work.rules.tables[id].triggers.reads_values;
        Writes { table: &mut self.work.store.tables[id], batch: &mut self.native.batches.tables[id], reads_values }
    }

    /// Hides or shows rows of a recursion at once. See [`Run::most_together`].
    pub(super) fn change_together(&mut self, id: TableId, going: &[RowId], coming: &[RowId]) {
        self.change(id, Changes { going, coming, ..Changes::default() }, &[]);
    }

    pub(super) fn flush(&mut self) {
        while let Some(id) = self.native.batches.listed.pop() {
            self.apply(id);
        }
    }

    fn apply(&mut self, id: TableId) {
        let waiting = &mut self.native.batches.tables[id];
        if waiting.changing.is_empty() && waiting.going.is_empty() && waiting.coming.is_empty() {
            waiting.is_listed = false;
            return;
        }
        let mut batch = std::mem::take(waiting);
        let table = self.work.store.touch(id);
        for rows in [&batch.changing, &batch.going, &batch.coming] {
            for &row in rows {
                table.flag(row, Flag::Waiting, false);
            }
        }
        let changes =
            Changes { going: &batch.going, changing: &batch.changing, values: &batch.values, coming: &batch.coming };
        let triggers = &self.work.rules.tables[id].triggers;
        let changing = changes.changing.len();
        // When nearly all values change, a join is better run from its smallest table, once before and once after.
        let is_upheaval = changing >= LEAST_FOR_REDOING && 4 * changing >= 3 * (table.len() + changes.coming.len());
        let redone: &[usize] = if is_upheaval { &triggers.joins } else { &[] };
        self.redo(redone, -1);
        if triggers.self_joins.iter().all(|rule| redone.contains(rule)) {
            self.change(id, changes, redone);
        } else {
            self.change_one_by_one(id, changes, redone);
        }
        self.redo(redone, 1);
        [&mut batch.changing, &mut batch.going, &mut batch.coming].into_iter().for_each(Vec::clear);
        batch.values.clear();
        self.native.batches.tables[id] = Batch { is_listed: false, ..batch };
    }

    #[inline]
    fn redo(&mut self, rules: &[usize], sign: i64) {
        for &rule in rules {
            self.native.sign = sign;
            self.run_whole(rule);
        }
    }

    #[inline(never)]
    fn change_one_by_one(&mut self, id: TableId, changes: Changes<'_>, redone: &[usize]) {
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
    #[inline(always)]
    fn change(&mut self, id: TableId, changes: Changes<'_>, redone: &[usize]) {
        self.run_deltas(id, changes.going, -1, false, redone);
        if !changes.changing.is_empty() {
            self.before_new_values(id, changes, redone);
        }
        let table = self.work.store.touch(id);
        for &row in changes.going {
            table.hide(row);
        }
        let width = table.extra_column() - table.key_width();
        let other_value = self.work.rules.tables[id].other_value;
        for (position, &row) in changes.changing.iter().enumerate() {
            if let Some(start) = other_value {
                table.copy_value_to_extra(row, start);
            }
            table.set_value(row, &changes.values[position * width..][..width]);
        }
        for &row in changes.coming {
            table.show(row);
        }
        let is_newly_swept = !changes.coming.is_empty() && self.work.store.list_for_sweeping(id);
        self.run_deltas(id, changes.changing, 1, true, redone);
        self.run_deltas(id, changes.coming, 1, false, redone);
        if self.native.is_settling && !changes.coming.is_empty() {
            self.fire(id, changes.coming);
            if is_newly_swept {
                self.sweep(id);
            }
        }
    }

    /// Takes back what rests on the values that are about to change.
    fn before_new_values(&mut self, id: TableId, changes: Changes<'_>, redone: &[usize]) {
        if let Some(start) = self.work.rules.tables[id].other_value {
            for (&row, value) in changes.changing.iter().zip(changes.values.chunks_exact(changes.value_width())) {
                self.work.store.tables[id].extra(row)[start..][..value.len()].copy_from_slice(value);
            }
        }
        self.run_deltas(id, changes.changing, -1, true, redone);
    }

    #[inline(always)]
    fn run_deltas(&mut self, table: TableId, rows: &[RowId], sign: i64, only_values_change: bool, redone: &[usize]) {
        if !rows.is_empty() && self.work.rules.tables[table].triggers.has_deltas() {
            self.dispatch_deltas(table, rows, Delta { sign, only_values_change, redone });
        }
    }

    fn dispatch_deltas(&mut self, table: TableId, rows: &[RowId], delta: Delta<'_>) {
        let dispatch = &self.work.rules.tables[table].triggers.deltas;
        self.run_delta_plans(&dispatch.always, rows, delta);
        for group in 0..dispatch.groups() {
            for &row in rows {
                self.run_delta_plans(dispatch.matching(group, self.work.store.tables[table].row(row)), &[row], delta);
            }
        }
    }

    #[inline(always)]
    fn run_delta_plans(&mut self, plans: &[PlanId], rows: &[RowId], delta: Delta<'_>) {
        for &id in plans {
            let plan = &self.work.rules.plans[id as usize];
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
