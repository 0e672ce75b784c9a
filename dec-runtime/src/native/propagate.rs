//! Carries changes through the strata.
//!
//! In a recursion, counting alone would let a cycle of rows support itself. So each row has an *age*, and also counts
//! its *grounded* derivations: those made only of older rows. A row that has none left is hidden. If other derivations
//! remain once nothing more is to be hidden, it is shown again as the youngest row, which grounds them all.

use dec_program::{Plan, Role, TableId, Trigger, Word};

use super::Run;
use super::triggers::PlanId;
use crate::store::RowId;

/// A recursive row's grounded derivations, and its age.
pub(crate) const RECURSION_WORDS: usize = 2;
const GROUNDED: usize = 0;
pub(super) const AGE: usize = 1;

#[derive(Clone, Default)]
struct Stratum {
    /// Rows whose derivations have changed. A row is marked while it is on some such list.
    dirty: Vec<(u32, RowId)>,
    /// Laws to run, each with its row.
    firings: Vec<(PlanId, RowId)>,
    /// Keys with new `after 0` effects.
    revised: Vec<(u32, RowId)>,
    probes: Vec<TableId>,
}

#[derive(Clone)]
pub(super) struct Worklist {
    strata: Vec<Stratum>,
    /// One bit for each stratum with work.
    busy: Vec<u64>,
    /// Hidden rows that have derivations, waiting until nothing more is to be hidden.
    candidates: Vec<(u32, RowId)>,
}

impl Worklist {
    pub fn new(strata: usize) -> Worklist {
        Worklist { strata: vec![Stratum::default(); strata], busy: vec![0; strata.div_ceil(64)], candidates: Vec::new() }
    }

    pub fn shrink(&mut self) {
        *self = Worklist::new(self.strata.len());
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

    pub fn revise(&mut self, stratum: usize, table: TableId, row: RowId) {
        self.at(stratum).revised.push((table as u32, row));
    }
}

impl Run<'_, '_> {
    /// Gives a row of a lasting table this value, or hides it.
    #[inline]
    pub(super) fn assign(&mut self, table: TableId, row: RowId, value: Option<&[Word]>) {
        match (self.work.store.tables[table].value(row), value) {
            (None, None) => self.work.store.touch(table).discard(row),
            (Some(_), None) => self.hide(table, row),
            (None, Some(value)) => {
                if !value.is_empty() {
                    self.work.store.touch(table).set_value(row, value);
                }
                self.show(table, row);
            }
            (Some(old), Some(value)) if old.iter().eq(value) => {}
            (Some(_), Some(value)) => {
                self.run_deltas(table, row, -1, true);
                self.work.store.touch(table).set_value(row, value);
                self.run_deltas(table, row, 1, true);
            }
        }
    }

    #[inline]
    fn show(&mut self, table: TableId, row: RowId) {
        let begins_to_stand = self.work.store.show(table, row);
        self.run_deltas(table, row, 1, false);
        if self.native.is_settling {
            self.fire(table, row);
            if begins_to_stand {
                self.sweep(table);
            }
        }
    }

    #[inline]
    fn hide(&mut self, table: TableId, row: RowId) {
        self.run_deltas(table, row, -1, false);
        self.work.store.touch(table).hide(row);
    }

    #[inline]
    pub(super) fn show_transient(&mut self, table: TableId, row: RowId) {
        if !self.work.store.tables[table].is_visible(row) {
            self.work.store.show(table, row);
            self.fire(table, row);
        }
    }

    /// Runs while the row is visible, whether it has just come or is about to go.
    #[inline]
    fn run_deltas(&mut self, table: TableId, row: RowId, sign: i64, only_value_changes: bool) {
        let rules = self.work.rules;
        let dispatch = &rules.tables[table].triggers.deltas;
        let run_all = |run: &mut Self, plans: &[PlanId]| {
            for plan in plans.iter().map(|&plan| &rules.program.plans.all[plan as usize]) {
                if let Trigger::Delta { negated, key_only } = plan.trigger
                    && !(key_only && only_value_changes)
                {
                    run.native.sign = if negated { -sign } else { sign };
                    run.run(plan, row);
                }
            }
        };
        run_all(self, &dispatch.always);
        for group in 0..dispatch.groups() {
            run_all(self, dispatch.matching(group, self.work.store.tables[table].row(row)));
        }
    }

    #[inline]
    fn fire(&mut self, table: TableId, row: RowId) {
        let (rules, words) = (self.work.rules, self.work.store.tables[table].row(row));
        let dispatch = &rules.tables[table].triggers.fires;
        let mut enqueue = |plans: &[PlanId]| plans.iter().for_each(|&plan| self.native.worklist.at(rules.program.plans.all[plan as usize].stratum).firings.push((plan, row)));
        enqueue(&dispatch.always);
        (0..dispatch.groups()).for_each(|group| enqueue(dispatch.matching(group, words)));
    }

    fn sweep(&mut self, table: TableId) {
        let rules = self.work.rules;
        for &plan in &rules.tables[table].triggers.sweeps {
            self.native.worklist.at(rules.program.plans.all[plan as usize].stratum).firings.push((plan, 0));
        }
    }

    /// Lets the laws that need no event fire at this instant.
    pub(super) fn begin_sweeps(&mut self) {
        self.native.is_settling = true;
        self.work.store.prune_standing();
        (0..self.work.store.standing.len()).for_each(|position| self.sweep(self.work.store.standing[position]));
        for &(probe, stratum) in &self.work.rules.program.plans.probes {
            self.native.worklist.at(stratum).probes.push(probe);
        }
    }

    /// Adds or takes one derivation of the plan's head.
    #[inline]
    pub(super) fn count_derivation(&mut self, plan: &Plan, row: RowId) {
        let (id, sign) = (plan.head.table, self.native.sign);
        let table = &mut self.work.store.tables[id];
        let (total, is_visible) = (table.add_to_number(row, sign), table.is_visible(row));
        let mut support = total;
        if is_visible && self.work.rules.tables[id].is_recursive {
            let youngest = plan.ages.iter().map(|&register| self.native.registers[register as usize]).max().unwrap_or(0);
            let extra = table.extra(row);
            extra[GROUNDED] += if youngest < extra[AGE] { sign } else { 0 };
            support = extra[GROUNDED];
        }
        if is_visible == (support == 0) {
            self.mark_dirty(plan.stratum, id, row);
        }
    }

    #[inline]
    pub(super) fn mark_dirty(&mut self, stratum: usize, table: TableId, row: RowId) {
        if !self.work.store.tables[table].mark(row, true) {
            self.native.worklist.at(stratum).dirty.push((table as u32, row));
        }
    }

    /// Works through the strata, lowest first, until none has anything left.
    pub(super) fn drain(&mut self) {
        while let Some(stratum) = self.native.worklist.take_lowest() {
            if self.work.trouble.fuel < 0 {
                return;
            }
            self.update_views(stratum);
            while let Some(probe) = self.native.worklist.strata[stratum].probes.pop() {
                self.fill_probe(probe);
            }
            self.run_laws(stratum);
            let mut position = 0;
            while let Some(&(table, row)) = self.native.worklist.strata[stratum].revised.get(position) {
                self.revise(table as TableId, row);
                position += 1;
            }
            self.native.worklist.strata[stratum].revised.clear();
        }
    }

    /// Hides all that must go before it shows anything, so that no row is shown on the strength of one that is doomed.
    fn update_views(&mut self, stratum: usize) {
        let (mut checked, mut shown) = (0, 0);
        while self.work.trouble.fuel >= 0 {
            if let Some(&(table, row)) = self.native.worklist.strata[stratum].dirty.get(checked) {
                checked += 1;
                self.check(table as TableId, row);
            } else if let Some(&(table, row)) = self.native.worklist.candidates.get(shown) {
                shown += 1;
                self.restore(table as TableId, row);
            } else {
                break;
            }
        }
        self.native.worklist.strata[stratum].dirty.clear();
        self.native.worklist.candidates.clear();
    }

    #[inline]
    fn check(&mut self, id: TableId, row: RowId) {
        let (rules, table) = (self.work.rules, &mut self.work.store.tables[id]);
        table.mark(row, false);
        if let Role::Fold(fold) = rules.program.tables[id].role {
            return self.update_fold(id, row, fold);
        }
        let is_recursive = rules.tables[id].is_recursive;
        match (table.is_visible(row), table.number(row) > 0) {
            (false, false) => table.discard(row),
            (true, false) => self.hide(id, row),
            (false, true) if !is_recursive => self.show(id, row),
            (true, true) if !is_recursive || table.extra(row)[GROUNDED] > 0 => {}
            (is_visible, true) => {
                if is_visible {
                    self.hide(id, row);
                }
                self.native.worklist.candidates.push((id as u32, row));
            }
        }
    }

    fn restore(&mut self, id: TableId, row: RowId) {
        let table = &mut self.work.store.tables[id];
        let derivations = table.number(row);
        if derivations == 0 {
            table.discard(row);
        } else if !table.is_visible(row) {
            self.native.age += 1;
            table.extra(row)[..RECURSION_WORDS].copy_from_slice(&[derivations, self.native.age]);
            self.show(id, row);
        }
    }

    fn run_laws(&mut self, stratum: usize) {
        let rules = self.work.rules;
        let mut position = 0;
        while let Some(&(plan, row)) = self.native.worklist.strata[stratum].firings.get(position).filter(|_| self.work.trouble.fuel >= 0) {
            position += 1;
            let plan = &rules.program.plans.all[plan as usize];
            self.native.sign = 1;
            if plan.trigger == Trigger::Sweep {
                let index = rules.tables[plan.table].whole_index;
                let mut next = self.work.store.tables[plan.table].first(index, |_| 0);
                while let Some(row) = next.filter(|_| self.work.trouble.fuel >= 0) {
                    self.run(plan, row);
                    next = self.work.store.tables[plan.table].next(index, row);
                }
            } else if self.work.store.tables[plan.table].is_visible(row) {
                self.run(plan, row);
            }
        }
        self.native.worklist.strata[stratum].firings.clear();
    }
}
