//! The interpreter's loops: over the rows of an index or a table, over a range, and over a list.
//!
//! A loop adds an inner lane for each binding that it makes, and runs the rest of the plan as soon as those are full.
//! So memory does not grow with the number of bindings, and they reach the head in the order of nested loops.

use dec_plan::{Plan, Read, Register, Step, StepId, WordRange};
use dec_program::{IndexId, Word};

use super::Run;
use super::lanes::{Binding, LANES, Lanes};
use crate::table::RowId;

/// The bindings that a loop has made, and for which its body has yet to run.
pub(super) struct InnerLanes {
    /// For each, the outer lane that it extends.
    parents: [u8; LANES],
    /// For each, its row, if the loop is over rows.
    rows: [RowId; LANES],
    count: usize,
    /// Where their registers start.
    block: usize,
}

impl InnerLanes {
    #[inline(always)]
    fn is_full(&self) -> bool {
        self.count == LANES
    }

    /// Returns the new lane.
    #[inline(always)]
    fn add(&mut self, parent: usize) -> usize {
        debug_assert!(self.count < LANES);
        self.parents[self.count % LANES] = parent as u8;
        self.count += 1;
        (self.count - 1) % LANES
    }

    /// Adds a lane for as many of the rows as there is room for, and says how many that is.
    #[inline(always)]
    fn add_rows(&mut self, parent: usize, rows: &[RowId]) -> usize {
        let count = rows.len().min(LANES - self.count);
        for &row in &rows[..count] {
            self.rows[self.add(parent)] = row;
        }
        count
    }
}

impl Run<'_, '_> {
    pub(super) fn inner_lanes(&mut self, plan: &Plan, lanes: &Lanes) -> InnerLanes {
        InnerLanes {
            parents: [0; LANES],
            rows: [RowId::default(); LANES],
            count: 0,
            block: self.native.registers.block(Some(lanes), plan.registers),
        }
    }

    /// Runs the rest of the plan on the inner lanes, which it leaves empty. Returns whether to go on.
    pub(super) fn run_loop_body(&mut self, plan: &Plan, step: StepId, outer: &Lanes, inner: &mut InnerLanes) -> bool {
        let count = std::mem::take(&mut inner.count);
        if count > 0 && self.spend(plan, step, outer, &inner.parents[..count]) {
            let mut lanes = Lanes::new(inner.block, count);
            self.native.registers.inherit(outer, &lanes, &inner.parents[..count], plan.bound_before[step]);
            if let Step::Present(read) | Step::Within(read, _) | Step::Walk(read, _) = &plan.steps[step] {
                if read.skip_trigger {
                    lanes.retain(|lane| inner.rows[lane] != self.native.trigger);
                }
                let table = self.work.store.table(read.table);
                self.native.registers.take_rows(&mut lanes, table, &inner.rows, &read.matcher);
            }
            self.run_steps(plan, step.next(), &mut lanes);
        }
        !self.work.faults.budget.is_spent()
    }

    /// Goes through the rows that an index has for the key of each lane.
    ///
    /// A plan that causes the events which it reads may lengthen a list meanwhile. Those rows get a run of their own,
    /// so the lengths are taken first.
    pub(super) fn scan(&mut self, plan: &Plan, step: StepId, lanes: &Lanes, read: &Read, index: IndexId) {
        let mut inner = self.inner_lanes(plan, lanes);
        let mut lists = self.work.store.tables[read.table].lists(index);
        let mut found = [RowId::NONE; LANES];
        self.native.registers.find_each(lanes, &read.key, lists.heads(), &mut found);
        let mut lengths = [0_u32; LANES];
        for lane in lanes.iter() {
            lengths[lane] = lists.at(found[lane].some()).len() as u32;
        }
        for lane in lanes.iter() {
            let mut next = 0;
            while next < lengths[lane] as usize {
                let rows = &lists.at(found[lane].some())[next..lengths[lane] as usize];
                next += inner.add_rows(lane, rows);
                if inner.is_full() {
                    if !self.run_loop_body(plan, step, lanes, &mut inner) {
                        return;
                    }
                    lists = self.work.store.tables[read.table].lists(index);
                }
            }
        }
        self.run_loop_body(plan, step, lanes, &mut inner);
    }

    pub(super) fn scan_all(&mut self, plan: &Plan, step: StepId, lanes: &Lanes, read: &Read) {
        let mut inner = self.inner_lanes(plan, lanes);
        let first = self.native.searches.found.len();
        self.native.searches.found.extend(self.work.store.tables[read.table].visible());
        for lane in lanes.iter() {
            self.pass_found(plan, step, Binding { lanes, lane }, first, &mut inner);
        }
        self.native.searches.found.truncate(first);
        self.run_loop_body(plan, step, lanes, &mut inner);
    }

    /// Gives the binding an inner lane for each row that has been found, from the one at `first` on.
    #[inline]
    pub(super) fn pass_found(
        &mut self,
        plan: &Plan,
        step: StepId,
        binding: Binding<'_>,
        first: usize,
        inner: &mut InnerLanes,
    ) {
        let mut next = first;
        while next < self.native.searches.found.len() && !self.work.faults.budget.is_spent() {
            next += inner.add_rows(binding.lane, &self.native.searches.found[next..]);
            if inner.is_full() {
                self.run_loop_body(plan, step, binding.lanes, inner);
            }
        }
    }

    pub(super) fn range(&mut self, plan: &Plan, step: StepId, lanes: &Lanes, range: WordRange) {
        let mut inner = self.inner_lanes(plan, lanes);
        let into = Lanes::new(inner.block, 0).column(range.into);
        for lane in lanes.iter() {
            let low = self.native.registers.read(lanes, range.low, lane);
            let high = self.native.registers.read(lanes, range.high, lane);
            if low < high && !self.work.faults.budget.admits_range(plan.source, high.abs_diff(low)) {
                self.work.check_budget();
                return;
            }
            for word in low..=high {
                self.native.registers.set(into, inner.add(lane), word);
                if inner.is_full() && !self.run_loop_body(plan, step, lanes, &mut inner) {
                    return;
                }
            }
        }
        self.run_loop_body(plan, step, lanes, &mut inner);
    }

    pub(super) fn each(&mut self, plan: &Plan, step: StepId, lanes: &Lanes, into: &[Register], list: Register) {
        let mut inner = self.inner_lanes(plan, lanes);
        let block = Lanes::new(inner.block, 0);
        // A loop within this one keeps its items after these.
        let start = self.native.items.len();
        let mut listed = None;
        for lane in lanes.iter() {
            let list = self.native.registers.read(lanes, list, lane);
            // Neighbouring lanes often have the same list.
            if listed.replace(list) != Some(list) {
                self.native.items.truncate(start);
                self.push_distinct_items(list, into.len());
            }
            for item in (start..self.native.items.len()).step_by(into.len()) {
                let child = inner.add(lane);
                for (&register, &word) in into.iter().zip(&self.native.items[item..]) {
                    self.native.registers.set(block.column(register), child, word);
                }
                if inner.is_full() && !self.run_loop_body(plan, step, lanes, &mut inner) {
                    return self.native.items.truncate(start);
                }
            }
        }
        self.native.items.truncate(start);
        self.run_loop_body(plan, step, lanes, &mut inner);
    }

    /// An item that a list has twice is still one binding.
    fn push_distinct_items(&mut self, list: Word, width: usize) {
        let words = self.work.store.boxes.contents(list);
        let item = |start: usize| &words[start..start + width];
        let starts = &mut self.native.positions;
        starts.clear();
        starts.extend((0..words.len()).step_by(width));
        starts.sort_unstable_by_key(|&start| item(start));
        starts.dedup_by_key(|start| item(*start));
        for &start in starts.iter() {
            self.native.items.extend_from_slice(item(start));
        }
    }
}
