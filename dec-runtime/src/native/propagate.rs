//! Carries changes through the strata.

use dec_program::{Role, TableId, Trigger};

use super::Run;
use super::improve::Offers;
use super::lanes::{LANES, Lanes};
use super::recursion::{AGE, GROUNDED, LONE_RUN};
use crate::plan::Plan;
use crate::rules::{PlanId, Rules};
use crate::store::{Flag, RowId};

#[derive(Clone, Default)]
struct Stratum {
    /// Rows whose derivations have changed. A row is marked while it is on some such list.
    dirty: Vec<(TableId, RowId)>,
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
        }
    }

    #[inline(always)]
    fn fire(&mut self, plans: &[Plan], plan: PlanId, rows: &[RowId]) {
        if self.firings[plan as usize].is_empty() {
            self.at(plans[plan as usize].stratum).laws.push(plan);
        }
        self.firings[plan as usize].extend(rows.iter().copied());
    }

    #[inline]
    fn at(&mut self, stratum: usize) -> &mut Stratum {
        self.busy[stratum / 64] |= 1 << (stratum % 64);
        &mut self.strata[stratum]
    }

    fn take_lowest(&mut self) -> Option<usize> {
        let (position, word) = self.busy.iter_mut().enumerate().find(|(_, word)| **word != 0)?;
        let bit = word.trailing_zeros() as usize;
        *word &= !(1 << bit);
        Some(position * 64 + bit)
    }

    #[inline]
    pub fn offers(&mut self, stratum: usize) -> &mut Offers {
        &mut self.at(stratum).offers
    }

    /// The row must have just been marked.
    #[inline]
    pub fn add_dirty(&mut self, stratum: usize, table: TableId, row: RowId) {
        self.at(stratum).dirty.push((table, row));
    }

    /// The dirty row at this position, if it is of that table.
    #[inline]
    pub fn dirty_row(&self, stratum: usize, position: usize, table: TableId) -> Option<RowId> {
        self.strata[stratum].dirty.get(position).filter(|(own, _)| *own == table).map(|(_, row)| *row)
    }

    pub fn revise(&mut self, stratum: usize, table: TableId, row: RowId) {
        self.at(stratum).revised.push((table, row));
    }
}

impl Run<'_, '_> {
    #[inline]
    pub(super) fn show_transient(&mut self, table: TableId, row: RowId) {
        if !self.work.store.tables[table].is_visible(row) {
            self.work.store.show(table, row);
            self.fire(table, &[row]);
        }
    }

    /// Sets off the laws that start from these rows, of which there is at least one.
    #[inline(always)]
    pub(super) fn fire(&mut self, table: TableId, rows: &[RowId]) {
        let rules = self.work.rules;
        let dispatch = &rules.tables[table].triggers.fires;
        for &plan in &dispatch.always {
            self.native.worklist.fire(&rules.plans, plan, rows);
        }
        for group in 0..dispatch.groups() {
            for &row in rows {
                for &plan in dispatch.matching(group, self.work.store.tables[table].row(row)) {
                    self.native.worklist.fire(&rules.plans, plan, &[row]);
                }
            }
        }
    }

    pub(super) fn sweep(&mut self, table: TableId) {
        let rules = self.work.rules;
        for &plan in &rules.tables[table].triggers.sweeps {
            self.native.worklist.fire(&rules.plans, plan, &[RowId::NONE]);
        }
    }

    /// Lets the laws that need no event fire at this instant.
    pub(super) fn begin_sweeps(&mut self) {
        self.native.is_settling = true;
        self.work.store.prune_swept();
        (0..self.work.store.swept.len()).for_each(|position| self.sweep(self.work.store.swept[position]));
        for &(probe, stratum) in &self.work.rules.program.plans.probes {
            self.native.worklist.at(stratum).probes.push(probe);
        }
    }

    /// Adds or takes one derivation of each lane's row.
    pub(super) fn count_derivations(&mut self, plan: &Plan, lanes: &Lanes, rows: &[RowId; LANES]) {
        let (id, sign) = (plan.head.table, self.native.sign);
        let (table, is_recursive) = (&mut self.work.store.tables[id], self.work.rules.tables[id].is_recursive);
        let mut dirty = *lanes;
        if !is_recursive {
            dirty.retain(|lane| table.count(rows[lane], sign));
        } else {
            dirty.retain(|lane| {
                let (row, is_dirty) = (rows[lane], table.count(rows[lane], sign));
                if !table.is_visible(row) {
                    return is_dirty;
                }
                let youngest =
                    plan.ages.iter().map(|&register| self.native.registers.read(lanes, register, lane)).max();
                let extra = table.extra(row);
                extra[GROUNDED] += if youngest.unwrap_or(0) < extra[AGE] { sign } else { 0 };
                is_dirty || (extra[GROUNDED] == 0 && !table.flag(row, Flag::Marked, true))
            });
        }
        if dirty.len() > 0 {
            self.native.worklist.at(plan.stratum).dirty.extend(dirty.iter().map(|lane| (id, rows[lane])));
        }
    }

    #[inline]
    pub(super) fn mark_dirty(&mut self, stratum: usize, table: TableId, row: RowId) {
        if !self.work.store.tables[table].flag(row, Flag::Marked, true) {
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
    fn update_views(&mut self, stratum: usize) {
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
    fn check_plain_rows(&mut self, stratum: usize, first: usize, id: TableId) -> usize {
        if !self.takes_batches(id) || matches!(self.work.rules.program.tables[id].role, Role::Fold(_) | Role::Watch(_))
        {
            return 0;
        }
        let (dirty, mut count) = (std::mem::take(&mut self.native.worklist.strata[stratum].dirty), 0);
        let mut writes = self.writes(id);
        for &(table, row) in &dirty[first..] {
            if table != id || writes.table.has(row, Flag::Waiting) {
                break;
            }
            writes.table.flag(row, Flag::Marked, false);
            writes.add(row, (writes.table.number(row) > 0).then_some(&[]));
            count += 1;
        }
        self.native.worklist.strata[stratum].dirty = dirty;
        count
    }

    #[inline]
    fn check(&mut self, id: TableId, row: RowId) {
        if self.work.store.tables[id].has(row, Flag::Waiting) {
            self.flush();
        }
        let (rules, table) = (self.work.rules, &mut self.work.store.tables[id]);
        table.flag(row, Flag::Marked, false);
        match rules.program.tables[id].role {
            Role::Fold(fold) => self.update_fold(id, row, fold),
            Role::Watch(_) => self.renew(id, row),
            _ => {
                let holds = table.number(row) > 0;
                self.assign(id, row, holds.then_some(&[]));
            }
        }
    }

    fn run_laws(&mut self, stratum: usize) {
        let (rules, mut rows) = (self.work.rules, std::mem::take(&mut self.native.worklist.running));
        while let Some(id) =
            self.native.worklist.strata[stratum].laws.pop().filter(|_| !self.work.faults.budget.is_spent())
        {
            let (plan, firings) = (&rules.plans[id as usize], &mut self.native.worklist.firings[id as usize]);
            let table = &self.work.store.tables[plan.table];
            rows.clear();
            match plan.trigger {
                Trigger::Sweep => rows.extend(table.list(rules.tables[plan.table].whole_index, &[])),
                _ if table.is_transient => rows.extend_from_slice(firings),
                _ => rows.extend(firings.iter().filter(|&&row| table.is_visible(row))),
            }
            firings.clear();
            self.native.sign = 1;
            self.work.faults.budget.spend_overhead(plan.source, LONE_RUN);
            if plan.trigger == Trigger::Sweep {
                self.work.faults.budget.note_free_rows(rows.len());
            }
            self.run(id, &rows);
        }
        self.native.worklist.running = rows;
    }
}
