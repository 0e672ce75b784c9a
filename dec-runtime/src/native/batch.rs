//! Applies changes to lasting tables, many rows of one table at a time.

use dec_program::{ByTable, TableId, Trigger, Word, ti_vec};

use super::Run;
use crate::store::{Flag, RowId, Table, same, with_width};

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
        !info.triggers.needs_single_rows && !info.is_recursive
    }

    /// A quicker [`Run::assign`] for many rows of a table that takes batches. None of them is waiting.
    #[inline(always)]
    pub(super) fn writes(&mut self, id: TableId) -> Writes<'_> {
        self.native.batches.list(id);
        let reads_values = self.work.rules.tables[id].triggers.reads_values;
        Writes { table: &mut self.work.store.tables[id], batch: &mut self.native.batches.tables[id], reads_values }
    }

    pub(super) fn flush(&mut self) {
        while let Some(id) = self.native.batches.listed.pop() {
            self.apply(id);
        }
    }

    /// Plans run while a row is visible, whether it is about to go or has just come.
    fn apply(&mut self, id: TableId) {
        let mut batch = std::mem::take(&mut self.native.batches.tables[id]);
        let table = self.work.store.touch(id);
        batch
            .changing
            .iter()
            .chain(&batch.going)
            .chain(&batch.coming)
            .for_each(|&row| _ = table.flag(row, Flag::Waiting, false));
        self.run_deltas(id, &batch.going, -1, false);
        self.run_deltas(id, &batch.changing, -1, true);
        let table = &mut self.work.store.tables[id];
        batch.going.iter().for_each(|&row| table.hide(row));
        let width = batch.values.len().checked_div(batch.changing.len()).unwrap_or(1);
        batch
            .changing
            .iter()
            .zip(batch.values.chunks_exact(width))
            .for_each(|(&row, value)| table.set_value(row, value));
        let is_newly_swept = batch.coming.iter().fold(false, |began, &row| self.work.store.show(id, row) | began);
        self.run_deltas(id, &batch.changing, 1, true);
        self.run_deltas(id, &batch.coming, 1, false);
        if self.native.is_settling {
            batch.coming.iter().for_each(|&row| self.fire(id, row));
            if is_newly_swept {
                self.sweep(id);
            }
        }
        [&mut batch.changing, &mut batch.going, &mut batch.coming].into_iter().for_each(Vec::clear);
        batch.values.clear();
        self.native.batches.tables[id] = Batch { is_listed: false, ..batch };
    }

    fn run_deltas(&mut self, table: TableId, rows: &[RowId], sign: i64, only_values_change: bool) {
        let rules = self.work.rules;
        let dispatch = &rules.tables[table].triggers.deltas;
        let run_all = |run: &mut Self, plans: &[u32], rows: &[RowId]| {
            for plan in plans.iter().map(|&plan| &rules.program.plans.all[plan as usize]) {
                if let Trigger::Delta { negated, key_only } = plan.trigger
                    && !(key_only && only_values_change)
                {
                    run.native.sign = if negated { -sign } else { sign };
                    run.run(plan, rows);
                }
            }
        };
        if !rows.is_empty() {
            run_all(self, &dispatch.always, rows);
            for (group, &row) in (0..dispatch.groups()).flat_map(|group| rows.iter().map(move |row| (group, row))) {
                run_all(self, dispatch.matching(group, self.work.store.tables[table].row(row)), &[row]);
            }
        }
    }
}
