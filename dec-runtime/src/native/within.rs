//! Runs a step that searches within bounds.

use dec_plan::{Access, Bounds, Interval, Plan, Read, Step};
use dec_program::Word;
use smallvec::SmallVec;

use super::Run;
use super::interpret::Offspring;
use super::lanes::{LANES, Lanes};
use crate::table::{Query, RowId};
use crate::value::RowBuffer;

/// Passing over a row takes a fraction of the time of a binding, so this many count as one step.
const MISSES_PER_STEP: usize = 8;

/// Scratch. A search that runs within another uses what follows that one's part of each list.
#[derive(Clone, Default)]
pub(super) struct Searches {
    intervals: Vec<Interval>,
    pub found: Vec<RowId>,
}

impl Run<'_, '_> {
    pub(super) fn search(&mut self, plan: &Plan, position: usize, lanes: &Lanes, read: &Read, bounds: &Bounds) {
        let Access::Index(index) = read.access else { return };
        let tables = &mut self.work.store.tables;
        tables.consult(read.table, index, tables[read.table].len().saturating_mul(lanes.len()));
        let first_interval = self.native.searches.intervals.len();
        let mut offspring = self.offspring(plan, lanes);
        if self.push_widest(bounds) {
            for lane in lanes.iter() {
                let Some(ends) = self.ends(bounds, first_interval, lanes, lane) else { continue };
                let key: RowBuffer = read.key.iter().map(|&key| self.native.registers.read(lanes, key, lane)).collect();
                self.pass_within(plan, position, (lanes, lane), Query { key: &key, bounds: &ends }, &mut offspring);
            }
        }
        self.native.searches.intervals.truncate(first_interval);
        self.pass_on(plan, position, lanes, &mut offspring);
    }

    /// Gives the lane an offspring for each row that the query admits, in the range index of the step at `position`.
    #[inline]
    pub(super) fn pass_within(
        &mut self,
        plan: &Plan,
        position: usize,
        (lanes, lane): (&Lanes, usize),
        query: Query<'_>,
        offspring: &mut Offspring,
    ) {
        let (Step::Within(read, _) | Step::Walk(read, _)) = &plan.steps[position] else { return };
        let Access::Index(index) = read.access else { return };
        if self.work.faults.budget.is_spent() {
            return;
        }
        let first = self.native.searches.found.len();
        let misses = self.work.store.table(read.table).find_within(index, query, &mut self.native.searches.found);
        self.work.faults.budget.note_free_rows(misses);
        self.work.faults.budget.spend_overhead(plan.source, misses / MISSES_PER_STEP);
        self.pass_found(plan, position, (lanes, lane), first, offspring);
        self.native.searches.found.truncate(first);
    }

    /// Gives the lane an offspring for each row that has been found, from the one at `first` on.
    #[inline]
    pub(super) fn pass_found(
        &mut self,
        plan: &Plan,
        position: usize,
        (lanes, lane): (&Lanes, usize),
        first: usize,
        offspring: &mut Offspring,
    ) {
        let mut next = first;
        while next < self.native.searches.found.len() && !self.work.faults.budget.is_spent() {
            next += offspring.add_rows(lane, &self.native.searches.found[next..]);
            if offspring.count == LANES {
                self.pass_on(plan, position, lanes, offspring);
            }
        }
    }

    /// Adds the intervals that all lanes start from. Returns whether any row can match.
    fn push_widest(&mut self, bounds: &Bounds) -> bool {
        let intervals = &mut self.native.searches.intervals;
        let first = intervals.len();
        intervals.extend_from_slice(bounds.network.widest());
        for &(node, table, index) in &bounds.extents {
            let tables = &mut self.work.store.tables;
            tables.consult(table, index, tables[table].len());
            let Some(extent) = tables.read(table).extent(index) else { return false };
            intervals[first + node.index()] = Interval::of_words(bounds.network.num(node), extent);
        }
        true
    }

    /// The least and greatest word on each axis for one lane, unless no row can match.
    #[inline]
    fn ends(&mut self, bounds: &Bounds, widest: usize, lanes: &Lanes, lane: usize) -> Option<SmallVec<[[Word; 2]; 3]>> {
        let network = &bounds.network;
        let intervals = &mut self.native.searches.intervals;
        let own = widest + network.widest().len();
        intervals.truncate(own);
        intervals.extend_from_within(widest..own);
        let values = &mut intervals[own..];
        for &(node, register) in &bounds.inputs {
            let word = self.native.registers.read(lanes, register, lane);
            values[node.index()] = Interval::of_word(network.num(node), word);
        }
        network
            .narrow(values)
            .then(|| bounds.axes.iter().map(|&node| values[node.index()].words(network.num(node))).collect())
    }
}
