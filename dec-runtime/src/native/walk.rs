//! Runs a step that goes along an ordered index.

use dec_plan::{Access, Course, EVERYWHERE, Plan, Read, Span, Steady};
use dec_program::{Fold, Word};

use super::Run;
use super::interpret::Offspring;
use super::lanes::Lanes;
use crate::table::Query;
use crate::value::RowBuffer;

/// One walk, for one lane.
#[derive(Clone, Copy)]
struct Walker<'a> {
    plan: &'a Plan,
    position: usize,
    lanes: &'a Lanes,
    lane: usize,
    read: &'a Read,
    index: usize,
    key: &'a [Word],
    course: &'a Course,
}

impl Run<'_, '_> {
    pub(super) fn walk(&mut self, plan: &Plan, position: usize, lanes: &Lanes, read: &Read, course: &Course) {
        let Access::Index(index) = read.access else { return };
        let tables = &mut self.work.store.tables;
        tables.consult(read.table, index, tables[read.table].len().saturating_mul(lanes.len()));
        let mut offspring = self.offspring(plan, lanes);
        for lane in lanes.iter() {
            let key: RowBuffer = read.key.iter().map(|&key| self.native.registers.read(lanes, key, lane)).collect();
            self.walk_lane(Walker { plan, position, lanes, lane, read, index, key: &key, course }, &mut offspring);
        }
        self.pass_on(plan, position, lanes, &mut offspring);
    }

    fn walk_lane(&mut self, walker: Walker<'_>, offspring: &mut Offspring) {
        let Walker { plan, position, lanes, course, .. } = walker;
        if self.work.store.tables[walker.read.table]
            .in_order(walker.index, Query { key: walker.key, bounds: &[EVERYWHERE] })
            .is_none()
        {
            // The index is asleep. Later steps test every row anyway.
            return self.pass_stretch(walker, EVERYWHERE, offspring);
        }
        // The end of a span at which the walk enters it, and the other.
        let [near, far] = if course.best == Some(Fold::Max) { [1, 0] } else { [0, 1] };
        let items_before = self.native.items_added;
        let mut rest = EVERYWHERE;
        let mut most_rows = 1;
        while let Some(word) = self.word_along(walker, rest, 0).filter(|_| !self.work.faults.budget.is_spent()) {
            let registers = &self.native.registers;
            let value =
                |register| if register == Course::WALKED { word } else { registers.read(lanes, register, walker.lane) };
            let mut steady = Steady::new(Course::WALKED, value, &mut *self.work.store);
            let passes = steady.all_hold(&course.tests);
            let mut stretch = steady.span;
            stretch[near] = word;
            self.work.faults.budget.note_free_rows(1);
            if passes && course.best.is_some() {
                stretch[far] = self.word_along(walker, stretch, most_rows - 1).unwrap_or(stretch[far]);
                most_rows *= 2;
                self.pass_stretch(walker, stretch, offspring);
                self.pass_on(plan, position, lanes, offspring);
            } else if passes {
                self.pass_stretch(walker, stretch, offspring);
            }
            let has_best = course.best.is_some() && self.native.items_added > items_before;
            if has_best || stretch[far] == EVERYWHERE[far] {
                return;
            }
            rest[near] = if near == 0 { stretch[far] + 1 } else { stretch[far] - 1 };
        }
    }

    /// The word of the row that comes after so many within the span.
    fn word_along(&self, walker: Walker<'_>, span: Span, skipped: usize) -> Option<Word> {
        let table = self.work.store.table(walker.read.table);
        let mut rows = table.in_order(walker.index, Query { key: walker.key, bounds: &[span] })?;
        let row = if walker.course.best == Some(Fold::Max) { rows.nth_back(skipped) } else { rows.nth(skipped) };
        Some(table.word(row?, walker.course.column))
    }

    fn pass_stretch(&mut self, walker: Walker<'_>, stretch: Span, offspring: &mut Offspring) {
        let Walker { plan, position, lanes, lane, .. } = walker;
        self.pass_within(plan, position, (lanes, lane), Query { key: walker.key, bounds: &[stretch] }, offspring);
    }
}
