//! Runs a step that goes along an ordered index.
//!
//! The walk takes the word of the first row that is left, and finds the *stretch* of words from there over which its
//! tests keep their answer. It passes on the rows of that stretch if they hold, and either way goes on from the end of
//! it. So a stretch that fails costs one search, however many rows it has.
//!
//! A walk for a `min` or `max` starts at the best end, and stops once the head has been given an item. Later steps may
//! still turn a row down, so it passes on 1 row, then 2, then 4 and so on.

use dec_plan::{Access, EVERYWHERE, Plan, Read, Span, SteadySpan, StepId, Stretch, WalkSpec};
use dec_program::{Fold, IndexId, Word};

use super::Run;
use super::lanes::{Binding, Lanes};
use super::loops::InnerLanes;
use crate::table::Query;

/// One walk, for one lane.
#[derive(Clone, Copy)]
struct Walker<'a> {
    plan: &'a Plan,
    step: StepId,
    lanes: &'a Lanes,
    lane: usize,
    read: &'a Read,
    index: IndexId,
    key: &'a [Word],
    spec: &'a WalkSpec,
}

impl<'a> Walker<'a> {
    #[inline(always)]
    fn is_descending(&self) -> bool {
        self.spec.best == Some(Fold::Max)
    }

    #[inline(always)]
    fn query(&self, span: &'a Span) -> Query<'a> {
        Query { key: self.key, bounds: std::slice::from_ref(span) }
    }
}

impl Run<'_, '_> {
    pub(super) fn walk(&mut self, plan: &Plan, step: StepId, lanes: &Lanes, read: &Read, spec: &WalkSpec) {
        let Access::Index(index) = read.access else { return };
        let tables = &mut self.work.store.tables;
        tables.prepare_range_search(read.table, index, tables[read.table].len().saturating_mul(lanes.len()));
        let mut inner = self.inner_lanes(plan, lanes);
        for lane in lanes.iter() {
            let key = self.native.registers.read_all(lanes, &read.key, lane);
            self.walk_lane(Walker { plan, step, lanes, lane, read, index, key: &key, spec }, &mut inner);
        }
        self.run_loop_body(plan, step, lanes, &mut inner);
    }

    fn walk_lane(&mut self, walker: Walker<'_>, inner: &mut InnerLanes) {
        let Walker { plan, step, lanes, spec, .. } = walker;
        let table = &self.work.store.tables[walker.read.table];
        if table.in_order(walker.index, walker.query(&EVERYWHERE)).is_none() {
            // The index is not being kept up. Later steps test every row anyway.
            return self.pass_stretch(walker, EVERYWHERE, inner);
        }
        // The end of a span at which the walk enters it, and the other.
        let [near, far] = if walker.is_descending() { [1, 0] } else { [0, 1] };
        let items_before = self.native.items_added;
        let mut rest = EVERYWHERE;
        let mut most_rows = 1;
        while let Some(word) = self.word_along(walker, rest, 0)
            && !self.work.faults.budget.is_spent()
        {
            let Stretch { passes, span: mut stretch } = self.stretch_at(walker, word);
            stretch[near] = word;
            self.work.faults.budget.note_free_rows(1);
            if passes && spec.best.is_some() {
                stretch[far] = self.word_along(walker, stretch, most_rows - 1).unwrap_or(stretch[far]);
                most_rows *= 2;
                self.pass_stretch(walker, stretch, inner);
                self.run_loop_body(plan, step, lanes, inner);
            } else if passes {
                self.pass_stretch(walker, stretch, inner);
            }
            let has_best = spec.best.is_some() && self.native.items_added > items_before;
            if has_best || stretch[far] == EVERYWHERE[far] {
                return;
            }
            rest[near] = if near == 0 { stretch[far] + 1 } else { stretch[far] - 1 };
        }
    }

    /// What the tests come to if the column has this word.
    #[inline(always)]
    fn stretch_at(&mut self, walker: Walker<'_>, word: Word) -> Stretch {
        let registers = &self.native.registers;
        let value = |register| match register {
            WalkSpec::WALKED => word,
            _ => registers.read(walker.lanes, register, walker.lane),
        };
        SteadySpan::new(WalkSpec::WALKED, value, &mut *self.work.store).stretch(&walker.spec.tests)
    }

    /// The word of the row that the walk meets within the span once it has `skipped` so many.
    fn word_along(&self, walker: Walker<'_>, span: Span, skipped: usize) -> Option<Word> {
        let table = self.work.store.table(walker.read.table);
        let mut rows = table.in_order(walker.index, walker.query(&span))?;
        let row = if walker.is_descending() { rows.nth_back(skipped) } else { rows.nth(skipped) };
        Some(table.word(row?, walker.spec.column))
    }

    fn pass_stretch(&mut self, walker: Walker<'_>, stretch: Span, inner: &mut InnerLanes) {
        let Walker { plan, step, lanes, lane, .. } = walker;
        self.pass_within(plan, step, Binding { lanes, lane }, walker.query(&stretch), inner);
    }
}
