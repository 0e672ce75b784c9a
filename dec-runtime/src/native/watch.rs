//! Keeps each row of a watch within the instants at which its rule comes to the same. See [`Watch`].
//!
//! A view that compares `now` with something need not be worked out at every instant. The row of its watch has the span
//! of instants over which the comparison keeps its answer, and is *renewed* only when the clock leaves that span. Going
//! back in time can leave it at the near end too.
//!
//! ```text
//! now - Since(u) >= 60, with Since(u) == 10     at 20 the span ends at 69, and at 70 the row is renewed
//! ```
//!
//! An ordered index on each end of the spans finds those rows.

use dec_plan::{EVERYWHERE, Indexes, RangeShape, Span, SteadySpan, intersect};
use dec_program::logic::Var;
use dec_program::{ColumnId, IndexId, Role, TableId, Watch};

use super::Run;
use crate::Time;
use crate::rules::Rules;
use crate::table::{Query, RowId};
use crate::value::RowBuffer;

/// An end of a row's span, by its position in the row's value.
#[derive(Clone, Copy)]
enum End {
    First = 1,
    Last = 2,
}

/// The instants at which no row needs renewing. These spans may be too narrow, and then some row is looked at in vain.
#[derive(Clone)]
pub(super) struct Watches {
    /// For all watches together.
    all: Span,
    /// For each of [`Rules::watches`].
    each: Vec<Span>,
    /// Those whose last instant must be found again, once their rows have been renewed.
    expired: Vec<usize>,
}

impl Watches {
    /// For empty tables.
    pub fn new(rules: &Rules) -> Watches {
        Watches { all: EVERYWHERE, each: vec![EVERYWHERE; rules.watches.len()], expired: Vec::new() }
    }

    /// The instant whose tick must renew a row, as it moves on to the next.
    pub fn last_steady_instant(&self) -> Time {
        self.all[1]
    }
}

#[inline]
fn narrow(span: &mut Span, other: Span) {
    *span = intersect(*span, other);
}

impl Run<'_, '_> {
    /// Marks the rows whose spans the clock has left, in either direction.
    #[inline]
    pub(super) fn mark_expired_watches(&mut self) {
        let [first, last] = self.native.watches.all;
        if !(first..=last).contains(&self.work.store.now) {
            self.mark_expired_rows();
        }
    }

    #[inline(never)]
    fn mark_expired_rows(&mut self) {
        let now = self.work.store.now;
        self.native.watches.all = EVERYWHERE;
        for (position, &id) in self.work.rules.watches.iter().enumerate() {
            let [first, last] = self.native.watches.each[position];
            if now > last {
                self.mark_rows_within(id, End::Last, [Time::MIN, now - 1]);
                self.native.watches.each[position][1] = Time::MAX;
                self.native.watches.expired.push(position);
            }
            if now < first {
                self.mark_rows_within(id, End::First, [now + 1, Time::MAX]);
                self.native.watches.each[position][0] = now;
            }
            narrow(&mut self.native.watches.all, self.native.watches.each[position]);
        }
    }

    /// Marks the rows whose span has this end among the `instants`.
    fn mark_rows_within(&mut self, id: TableId, end: End, instants: Span) {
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

    fn watch_index(&mut self, id: TableId, end: End) -> IndexId {
        let tables = &mut self.work.store.tables;
        let column = ColumnId::new(tables[id].key_width() + end as usize);
        let index = tables.by_range(id, &RangeShape::ordered(&[], column));
        tables.prepare_range_search(id, index, tables[id].len());
        index
    }

    /// Must follow [`Run::mark_expired_watches`], once the views are up to date.
    #[inline]
    pub(super) fn update_watch_deadlines(&mut self) {
        while let Some(position) = self.native.watches.expired.pop() {
            let id = self.work.rules.watches[position];
            let index = self.watch_index(id, End::Last);
            let last = self.work.store.table(id).extent(index).map_or(Time::MAX, |[earliest, _]| earliest);
            self.native.watches.each[position][1] = last;
            narrow(&mut self.native.watches.all, [Time::MIN, last]);
        }
    }

    /// Gives a dirty row the span around the present instant, or hides it if it has no derivation.
    pub(super) fn renew(&mut self, id: TableId, row: RowId) {
        let rules = self.work.rules;
        let Role::Watch(Watch { tests, values }) = &rules.program.tables[id].role else { return };
        let table = self.work.store.table(id);
        if table.number(row) == 0 {
            return self.assign(id, row, None);
        }
        let now = self.work.store.now;
        let key = RowBuffer::from_slice(table.key(row));
        // The variables are the columns of the key, and then the clock.
        let clock = key.len() as Var;
        let column = |var: Var| key.get(var as usize).copied().unwrap_or(now);
        let mut steady = SteadySpan::new(clock, column, &mut *self.work.store);
        if steady.all_hold(tests) {
            for value in values {
                steady.hold(value);
            }
        }
        let span = steady.span;
        let position = rules.watches.partition_point(|&other| other < id);
        debug_assert_eq!(rules.watches[position], id);
        let watches = &mut self.native.watches;
        narrow(&mut watches.each[position], span);
        narrow(&mut watches.all, span);
        self.assign(id, row, Some(&[now, span[0], span[1]]));
    }
}
