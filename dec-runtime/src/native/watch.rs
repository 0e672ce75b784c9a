//! Keeps each row of a watch within the instants at which its rule comes to the same. See [`Watch`].

use dec_plan::{EVERYWHERE, Indexes, RangeShape, Span, Steady};
use dec_program::{ColumnId, Role, TableId, Watch};

use super::Run;
use crate::Time;
use crate::rules::Rules;
use crate::table::{Query, RowId};
use crate::value::RowBuffer;

/// The positions of the first and last instant within a row's value.
const FIRST: usize = 1;
const LAST: usize = 2;

/// The instants at which no row needs renewing. These spans may be too narrow, and then some row is looked at in vain.
#[derive(Clone)]
pub(super) struct Watches {
    all: Span,
    /// For each of [`Rules::watches`].
    each: Vec<Span>,
    /// Those whose last instant must be found again, once their rows have been renewed.
    passed: Vec<usize>,
}

impl Watches {
    /// For empty tables.
    pub fn new(rules: &Rules) -> Watches {
        Watches { all: EVERYWHERE, each: vec![EVERYWHERE; rules.watches.len()], passed: Vec::new() }
    }

    /// The instant whose tick must renew a row, as it moves on to the next.
    pub fn last_steady_instant(&self) -> Time {
        self.all[1]
    }
}

fn narrow(span: &mut Span, [first, last]: Span) {
    *span = [span[0].max(first), span[1].min(last)];
}

impl Run<'_, '_> {
    /// Marks the rows whose spans the clock has left, in either direction.
    #[inline]
    pub(super) fn look_at_clock(&mut self) {
        let [first, last] = self.native.watches.all;
        if !(first..=last).contains(&self.work.store.now) {
            self.mark_passed_rows();
        }
    }

    #[inline(never)]
    fn mark_passed_rows(&mut self) {
        let now = self.work.store.now;
        self.native.watches.all = EVERYWHERE;
        for (position, &id) in self.work.rules.watches.iter().enumerate() {
            let [first, last] = self.native.watches.each[position];
            if now > last {
                self.mark_rows_within(id, LAST, [Time::MIN, now - 1]);
                self.native.watches.each[position][1] = Time::MAX;
                self.native.watches.passed.push(position);
            }
            if now < first {
                self.mark_rows_within(id, FIRST, [now + 1, Time::MAX]);
                self.native.watches.each[position][0] = now;
            }
            narrow(&mut self.native.watches.all, self.native.watches.each[position]);
        }
    }

    fn mark_rows_within(&mut self, id: TableId, end: usize, instants: Span) {
        let index = self.watch_index(id, end);
        let mut rows = std::mem::take(&mut self.native.rows);
        rows.clear();
        let misses = self.work.store.table(id).find_within(index, Query { key: &[], bounds: &[instants] }, &mut rows);
        self.work.faults.budget.note_free_rows(misses + rows.len());
        if !rows.is_empty() {
            self.work.store.touch(id);
            self.work.store.busy = true;
        }
        for &row in &rows {
            self.mark_dirty(self.work.rules.tables[id].stratum, id, row);
        }
        self.native.rows = rows;
    }

    fn watch_index(&mut self, id: TableId, end: usize) -> usize {
        let tables = &mut self.work.store.tables;
        let column = ColumnId::new(tables[id].key_width() + end);
        let index = tables.by_range(id, &RangeShape::ordered(&[], column));
        tables.consult(id, index, tables[id].len());
        index
    }

    /// Must follow [`Run::look_at_clock`], once the views are up to date.
    #[inline]
    pub(super) fn find_next_renewals(&mut self) {
        while let Some(position) = self.native.watches.passed.pop() {
            let id = self.work.rules.watches[position];
            let index = self.watch_index(id, LAST);
            let last = self.work.store.table(id).extent(index).map_or(Time::MAX, |[earliest, _]| earliest);
            self.native.watches.each[position][1] = last;
            narrow(&mut self.native.watches.all, [Time::MIN, last]);
        }
    }

    pub(super) fn renew(&mut self, id: TableId, row: RowId) {
        let rules = self.work.rules;
        let Role::Watch(Watch { tests, values }) = &rules.program.tables[id].role else { return };
        let table = self.work.store.table(id);
        if table.number(row) == 0 {
            return self.assign(id, row, None);
        }
        let now = self.work.store.now;
        let key = RowBuffer::from_slice(table.key(row));
        let column = |var: u32| key.get(var as usize).copied().unwrap_or(now);
        let mut steady = Steady::new(key.len() as u32, column, &mut *self.work.store);
        if steady.all_hold(tests) {
            for value in values {
                steady.hold(value);
            }
        }
        let span = steady.span;
        let watches = &mut self.native.watches;
        narrow(&mut watches.each[rules.watches.partition_point(|&other| other < id)], span);
        narrow(&mut watches.all, span);
        self.assign(id, row, Some(&[now, span[0], span[1]]));
    }
}
