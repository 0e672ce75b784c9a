//! Carries changes through the strata.
//!
//! A change does not reach a view at once. Plans only count, and leave the row *dirty* at the stratum of the view. The
//! lowest stratum with work always goes first, so a view is decided only when all that it reads from lower ones is
//! final.
//!
//! ```text
//! Threatened(u) if Zone(u) == z, Fire(z);      stratum 1
//! Safe(z) if Area(z), !Fire(z);                stratum 1
//!
//! Fire(3) comes     its plans add 1 to Threatened(u) for each unit there, and take 1 from Safe(3)
//! stratum 1         those rows are shown or hidden by their counts, which runs their own plans in turn
//! ```
//!
//! Within a stratum the views come first, then the probes, then the laws, and last the keys that `after 0` effects
//! revise.

use dec_plan::{Flag, StratumId, Upkeep};
use dec_program::{Role, TableId, Trigger};

use super::recursion::START_COST;
use super::{ADD, Run};
use crate::table::RowId;

impl Run<'_, '_> {
    /// Triggers the laws that run on every row of a table. Their rows are listed when they run.
    pub(super) fn sweep(&mut self, table: TableId) {
        let rules = self.work.rules;
        for &plan in &rules.tables[table].triggers.sweeps {
            self.native.worklist.fire_law(rules, plan, &[RowId::NONE]);
        }
    }

    /// Lets the laws that need no event fire at this instant.
    pub(super) fn begin_sweeps(&mut self) {
        self.native.is_settling = true;
        self.work.store.prune_swept();
        for position in 0..self.work.store.swept.len() {
            self.sweep(self.work.store.swept[position]);
        }
        for &(probe, stratum) in &self.work.rules.program.plans.probes {
            self.native.worklist.at(StratumId::new(stratum)).probes.push(probe);
        }
    }

    #[inline]
    pub(super) fn mark_dirty(&mut self, stratum: StratumId, table: TableId, row: RowId) {
        if !self.work.store.tables.write(table).flag(row, Flag::Marked, true) {
            self.native.worklist.add_dirty(stratum, table, row);
        }
    }

    /// Works through the strata, lowest first, until none has anything left.
    pub(super) fn drain(&mut self) {
        self.flush();
        self.mark_expired_watches();
        while let Some(stratum) = self.native.worklist.take_lowest() {
            if self.work.faults.budget.is_spent() {
                return;
            }
            self.update_views(stratum);
            while let Some(probe) = self.native.worklist.strata[stratum].probes.pop() {
                self.fill_probe(probe);
            }
            self.run_laws(stratum);
            self.revise_keys(stratum);
            self.flush();
        }
        self.update_watch_deadlines();
    }

    #[inline(always)]
    fn revise_keys(&mut self, stratum: StratumId) {
        let mut position = 0;
        while let Some(&(table, row)) = self.native.worklist.strata[stratum].revised.get(position) {
            self.revise(table, row);
            position += 1;
        }
        self.native.worklist.strata[stratum].revised.clear();
    }

    /// Hides all that must go before it shows anything, so that no row is shown because of one that is about to go.
    fn update_views(&mut self, stratum: StratumId) {
        // How far this has come in the dirty rows and in the candidates. Both lists grow meanwhile.
        let mut checked = 0;
        let mut shown = 0;
        while !self.work.faults.budget.is_spent() {
            if let Some(&(table, row)) = self.native.worklist.strata[stratum].dirty.get(checked) {
                checked += self.update_dirty_rows(stratum, checked, table, row);
            } else if let Some(&(table, _)) = self.native.worklist.candidates.get(shown) {
                shown += self.restore(shown, table);
            } else if !self.native.batches.is_empty() {
                self.flush();
            } else if !self.native.worklist.strata[stratum].offers.is_empty() {
                self.improve(stratum);
            } else if let Some(view) = self.native.worklist.strata[stratum].rechecks.pop() {
                self.recheck(view);
            } else {
                break;
            }
        }
        self.native.worklist.strata[stratum].dirty.clear();
        self.native.worklist.candidates.clear();
    }

    /// Updates the dirty row at `first`, and those after it that can be done together with it. Returns how many those
    /// were.
    #[inline(always)]
    fn update_dirty_rows(&mut self, stratum: StratumId, first: usize, table: TableId, row: RowId) -> usize {
        if self.work.rules.tables[table].is_recursive {
            return self.hide_ungrounded(stratum, first, table);
        }
        let count = self.update_counted_rows(stratum, first, table);
        if count > 0 {
            return count;
        }
        self.update_row(table, row);
        1
    }

    /// A quicker [`Run::update_row`] for the dirty rows from `first` on, while they are of this table and only their
    /// counts matter. Returns how many those were.
    #[inline]
    fn update_counted_rows(&mut self, stratum: StratumId, first: usize, id: TableId) -> usize {
        let is_plain = self.work.rules.tables[id].upkeep == Upkeep::Counted
            && !matches!(self.work.rules.program.tables[id].role, Role::Watch(_));
        if !is_plain || !self.takes_batches(id) {
            return 0;
        }
        let dirty = &self.native.worklist.strata[stratum].dirty[first..];
        let count = dirty.iter().take_while(|(table, _)| *table == id).count();
        let rows = dirty[..count].iter().map(|&(_, row)| row);
        let mut table = self.work.store.tables.write(id);
        let mut decider = self.native.batches.tables[id].decider(&mut table, count, 0);
        for row in rows.clone() {
            decider.unmark(row);
            let has_derivations = decider.number(row) > 0;
            decider.set_visible(has_derivations, row);
        }
        drop(decider);
        table.discard_all(rows);
        self.apply(id);
        count
    }

    /// Shows, hides or changes one dirty row that is not of a recursion.
    #[inline]
    fn update_row(&mut self, id: TableId, row: RowId) {
        if self.work.store.table(id).has(row, Flag::Waiting) {
            self.flush();
        }
        let mut table = self.work.store.tables.write(id);
        table.flag(row, Flag::Marked, false);
        match self.work.rules.program.tables[id].role {
            Role::Fold(fold) => self.update_fold(id, row, fold),
            Role::Watch(_) => self.renew(id, row),
            _ => {
                let holds = table.read().number(row) > 0;
                self.assign(id, row, holds.then_some(&[]));
            }
        }
    }

    fn run_laws(&mut self, stratum: StratumId) {
        while !self.work.faults.budget.is_spent()
            && let Some(id) = self.native.worklist.strata[stratum].laws.pop()
        {
            let plan = &self.work.rules.plans[id].plan;
            let mut rows = std::mem::take(&mut self.native.worklist.running);
            let firings = &mut self.native.worklist.firings[id];
            let table = self.work.store.table(plan.table);
            if plan.trigger == Trigger::Sweep {
                rows.reserve(table.len());
                table.for_each_visible(|row| rows.push(row));
                self.work.faults.budget.note_free_rows(rows.len());
            } else if table.is_transient {
                rows.extend_from_slice(firings);
            } else {
                // A row may have gone again since it triggered the law.
                rows.extend(firings.iter().filter(|&&row| table.is_visible(row)));
            }
            firings.clear();
            self.native.sign = ADD;
            self.work.faults.budget.spend_overhead(plan.source, START_COST);
            self.run(id, &rows);
            rows.clear();
            self.native.worklist.running = rows;
        }
    }
}
