//! Carries changes through the strata.

use dec_plan::{Flag, PlanId, StratumId, Upkeep};
use dec_program::{ByTable, Role, TableId, Trigger, ti_vec};

use super::Run;
use super::improve::Offers;
use super::recursion::LONE_RUN;
use crate::rules::Rules;
use crate::store::Store;
use crate::table::RowId;
use crate::value::Spool;

#[derive(Clone, Default)]
struct Stratum {
    /// Rows whose derivations have changed. A row is marked while it is on some such list.
    dirty: Spool<(TableId, RowId)>,
    /// Views that have dirty keys.
    rechecks: Vec<TableId>,
    /// Laws that have rows to run on.
    laws: Vec<PlanId>,
    /// Keys with new `after 0` effects.
    revised: Vec<(TableId, RowId)>,
    probes: Vec<TableId>,
    offers: Offers,
}

#[derive(Clone)]
pub(super) struct Worklist {
    strata: Vec<Stratum>,
    /// One bit for each stratum with work.
    busy: Vec<u64>,
    /// Hidden rows that have derivations, waiting until nothing more is to be hidden.
    pub candidates: Vec<(TableId, RowId)>,
    /// For each law, the rows that have set it off.
    firings: Vec<Vec<RowId>>,
    running: Vec<RowId>,
    /// For each view that is rechecked, the rows whose records have changed.
    dirty_keys: ByTable<Spool<RowId>>,
}

impl Worklist {
    pub fn new(rules: &Rules) -> Worklist {
        let plans = &rules.program.plans;
        let (strata, busy) = (vec![Stratum::default(); plans.strata], vec![0; plans.strata.div_ceil(64)]);
        Worklist {
            strata,
            busy,
            candidates: Vec::new(),
            firings: vec![Vec::new(); rules.plans.len()],
            running: Vec::new(),
            dirty_keys: ti_vec![Spool::default(); rules.program.tables.len()],
        }
    }

    /// Sets off the laws that start from these rows, of which there is at least one.
    #[inline]
    pub fn fire(&mut self, store: &Store, table: TableId, rows: &[RowId]) {
        let rules = &*store.rules;
        let dispatch = &rules.tables[table].triggers.fires;
        for &plan in &dispatch.always {
            self.fire_law(rules, plan, rows);
        }
        if dispatch.groups() == 0 {
            return;
        }
        let table = store.table(table);
        for &row in rows {
            for group in 0..dispatch.groups() {
                for &plan in dispatch.matching(group, |column| table.word(row, column)) {
                    self.fire_law(rules, plan, &[row]);
                }
            }
        }
    }

    #[inline(always)]
    fn fire_law(&mut self, rules: &Rules, plan: PlanId, rows: &[RowId]) {
        if self.firings[plan].is_empty() {
            self.at(rules.plans[plan].plan.stratum).laws.push(plan);
        }
        self.firings[plan].extend(rows.iter().copied());
    }

    /// The dirty keys of a view, to which some are about to be added.
    #[inline]
    pub fn dirty_keys(&mut self, stratum: StratumId, view: TableId) -> &mut Spool<RowId> {
        if self.dirty_keys[view].is_empty() {
            self.at(stratum).rechecks.push(view);
        }
        &mut self.dirty_keys[view]
    }

    #[inline]
    pub fn take_dirty_keys(&mut self, view: TableId) -> Spool<RowId> {
        std::mem::take(&mut self.dirty_keys[view])
    }

    /// Hands back the room of the keys that were taken. None may have become dirty since.
    #[inline]
    pub fn reuse_dirty_keys(&mut self, view: TableId, mut taken: Spool<RowId>) {
        debug_assert!(self.dirty_keys[view].is_empty());
        taken.clear();
        self.dirty_keys[view] = taken;
    }

    #[inline]
    fn at(&mut self, stratum: StratumId) -> &mut Stratum {
        self.busy[stratum.index() / 64] |= 1 << (stratum.index() % 64);
        &mut self.strata[stratum]
    }

    fn take_lowest(&mut self) -> Option<StratumId> {
        let (position, word) = self.busy.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros() as usize;
        *word &= !(1 << bit);
        Some(StratumId::new(position * 64 + bit))
    }

    #[inline]
    pub fn offers(&mut self, stratum: StratumId) -> &mut Offers {
        &mut self.at(stratum).offers
    }

    /// The row must have just been marked.
    #[inline]
    pub fn add_dirty(&mut self, stratum: StratumId, table: TableId, row: RowId) {
        self.at(stratum).dirty.push((table, row));
    }

    /// For adding rows that have just been marked.
    #[inline]
    pub fn dirty_rows(&mut self, stratum: StratumId) -> &mut Spool<(TableId, RowId)> {
        &mut self.at(stratum).dirty
    }

    /// The dirty row at this position, if it is of that table.
    #[inline]
    pub fn dirty_row(&self, stratum: StratumId, position: usize, table: TableId) -> Option<RowId> {
        self.strata[stratum].dirty.get(position).filter(|(own, _)| *own == table).map(|(_, row)| *row)
    }

    pub fn revise(&mut self, stratum: StratumId, table: TableId, row: RowId) {
        self.at(stratum).revised.push((table, row));
    }
}

impl Run<'_, '_> {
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
        self.look_at_clock();
        while let Some(stratum) = self.native.worklist.take_lowest() {
            if self.work.faults.budget.is_spent() {
                return;
            }
            self.update_views(stratum);
            while let Some(probe) = self.native.worklist.strata[stratum].probes.pop() {
                self.fill_probe(probe);
            }
            self.run_laws(stratum);
            let mut position = 0;
            while let Some(&(table, row)) = self.native.worklist.strata[stratum].revised.get(position) {
                self.revise(table, row);
                position += 1;
            }
            self.native.worklist.strata[stratum].revised.clear();
            self.flush();
        }
        self.find_next_renewals();
    }

    /// Hides all that must go before it shows anything, so that no row is shown on the strength of one that is doomed.
    fn update_views(&mut self, stratum: StratumId) {
        let (mut checked, mut shown) = (0, 0);
        while !self.work.faults.budget.is_spent() {
            if let Some(&(table, row)) = self.native.worklist.strata[stratum].dirty.get(checked) {
                checked += if self.work.rules.tables[table].is_recursive {
                    self.hide_ungrounded(stratum, checked, table)
                } else if let count @ 1.. = self.check_plain_rows(stratum, checked, table) {
                    count
                } else {
                    self.check(table, row);
                    1
                };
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

    /// A quicker [`Run::check`] for the dirty rows from `first` on, while they are of this table and only their counts
    /// matter. Returns how many those were.
    #[inline]
    fn check_plain_rows(&mut self, stratum: StratumId, first: usize, id: TableId) -> usize {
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
            decider.hold_if(has_derivations, row);
        }
        drop(decider);
        table.discard_all(rows);
        self.apply(id);
        count
    }

    #[inline]
    fn check(&mut self, id: TableId, row: RowId) {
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
                rows.extend(firings.iter().filter(|&&row| table.is_visible(row)));
            }
            firings.clear();
            self.native.sign = 1;
            self.work.faults.budget.spend_overhead(plan.source, LONE_RUN);
            self.run(id, &rows);
            rows.clear();
            self.native.worklist.running = rows;
        }
    }
}
