//! Runs a step that searches within bounds.
//!
//! For each lane, the known values go into the network of the step's [`Bounds`], which narrows them to an interval on
//! each axis of a range index. The rows within those go on to the later steps, which test the exact conditions.

use dec_plan::{Access, Bounds, IndexedExtent, Interval, Plan, Read, Span, Step, StepId};
use smallvec::SmallVec;

use super::Run;
use super::lanes::{Binding, Lanes};
use super::loops::InnerLanes;
use crate::table::{Query, RowId};

/// Passing over a row takes a fraction of the time of a binding, so this many count as one step.
const MISSES_PER_STEP: usize = 8;

/// Scratch. A search that runs within another uses what follows that one's part of each list.
#[derive(Clone, Default)]
pub(super) struct Searches {
    intervals: Vec<Interval>,
    pub found: Vec<RowId>,
}

impl Run<'_, '_> {
    pub(super) fn search(&mut self, plan: &Plan, step: StepId, lanes: &Lanes, read: &Read, bounds: &Bounds) {
        let Access::Index(index) = read.access else { return };
        let tables = &mut self.work.store.tables;
        tables.prepare_range_search(read.table, index, tables[read.table].len().saturating_mul(lanes.len()));
        let first_interval = self.native.searches.intervals.len();
        let mut inner = self.inner_lanes(plan, lanes);
        if self.push_widest(bounds) {
            for lane in lanes.iter() {
                let Some(ends) = self.ends(bounds, first_interval, lanes, lane) else { continue };
                let key = self.native.registers.read_all(lanes, &read.key, lane);
                let query = Query { key: &key, bounds: &ends };
                self.pass_within(plan, step, Binding { lanes, lane }, query, &mut inner);
            }
        }
        self.native.searches.intervals.truncate(first_interval);
        self.run_loop_body(plan, step, lanes, &mut inner);
    }

    /// Gives the binding an inner lane for each row that the query admits, in the range index of `step`.
    #[inline]
    pub(super) fn pass_within(
        &mut self,
        plan: &Plan,
        step: StepId,
        binding: Binding<'_>,
        query: Query<'_>,
        inner: &mut InnerLanes,
    ) {
        let (Step::Within(read, _) | Step::Walk(read, _)) = &plan.steps[step] else { return };
        let Access::Index(index) = read.access else { return };
        if self.work.faults.budget.is_spent() {
            return;
        }
        let first = self.native.searches.found.len();
        let misses = self.work.store.table(read.table).find_within(index, query, &mut self.native.searches.found);
        self.work.faults.budget.note_free_rows(misses);
        self.work.faults.budget.spend_overhead(plan.source, misses / MISSES_PER_STEP);
        self.pass_found(plan, step, binding, first, inner);
        self.native.searches.found.truncate(first);
    }

    /// Adds the intervals that all lanes start from. Returns whether any row can match.
    fn push_widest(&mut self, bounds: &Bounds) -> bool {
        let intervals = &mut self.native.searches.intervals;
        let first = intervals.len();
        intervals.extend_from_slice(bounds.network.widest());
        for &IndexedExtent { node, table, index } in &bounds.extents {
            let tables = &mut self.work.store.tables;
            tables.prepare_range_search(table, index, tables[table].len());
            let Some(extent) = tables.read(table).extent(index) else { return false };
            intervals[first + node.index()] = Interval::of_words(bounds.network.num(node), extent);
        }
        true
    }

    /// The least and greatest word on each axis for one lane, unless no row can match.
    #[inline]
    fn ends(&mut self, bounds: &Bounds, widest: usize, lanes: &Lanes, lane: usize) -> Option<SmallVec<[Span; 3]>> {
        let network = &bounds.network;
        let intervals = &mut self.native.searches.intervals;
        // The lane works on a copy, which follows the intervals that all lanes start from.
        let own = widest + network.widest().len();
        intervals.truncate(own);
        intervals.extend_from_within(widest..own);
        let values = &mut intervals[own..];
        for &(node, register) in &bounds.inputs {
            let word = self.native.registers.read(lanes, register, lane);
            values[node.index()] = Interval::of_word(network.num(node), word);
        }
        if !network.narrow(values) {
            return None;
        }
        Some(bounds.axes.iter().map(|&node| values[node.index()].words(network.num(node))).collect())
    }
}
