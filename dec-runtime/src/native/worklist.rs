//! The work that waits at each stratum.

use dec_plan::{PlanId, StratumId};
use dec_program::{ByTable, TableId, ti_vec};

use super::improve::Offers;
use crate::rules::Rules;
use crate::store::Store;
use crate::table::RowId;
use crate::value::AppendBuffer;

#[derive(Clone, Default)]
pub(super) struct Stratum {
    /// Rows whose derivations have changed. A row is marked while it is on some such list.
    pub dirty: AppendBuffer<(TableId, RowId)>,
    /// Views that have dirty keys.
    pub rechecks: Vec<TableId>,
    /// Laws that have rows to run on.
    pub laws: Vec<PlanId>,
    /// Keys with new `after 0` effects.
    pub revised: Vec<(TableId, RowId)>,
    /// Probe tables to fill.
    pub probes: Vec<TableId>,
    pub offers: Offers,
}

#[derive(Clone)]
pub(super) struct Worklist {
    /// Work is added only through [`Worklist::at`], which notes that the stratum has some.
    pub strata: Vec<Stratum>,
    /// One bit for each stratum with work.
    busy: Vec<u64>,
    /// Hidden rows that have derivations, waiting until nothing more is to be hidden.
    pub candidates: Vec<(TableId, RowId)>,
    /// For each law, the rows that have triggered it. It is among the laws of its stratum while it has any.
    pub firings: Vec<Vec<RowId>>,
    /// Scratch for the rows that a law is running on.
    pub running: Vec<RowId>,
    /// For each view that is rechecked, the rows whose records have changed.
    dirty_keys: ByTable<AppendBuffer<RowId>>,
}

impl Worklist {
    pub fn new(rules: &Rules) -> Worklist {
        let strata = rules.program.plans.strata;
        Worklist {
            strata: vec![Stratum::default(); strata],
            busy: vec![0; strata.div_ceil(64)],
            candidates: Vec::new(),
            firings: vec![Vec::new(); rules.plans.len()],
            running: Vec::new(),
            dirty_keys: ti_vec![AppendBuffer::default(); rules.program.tables.len()],
        }
    }

    /// Triggers the laws that start from these rows, of which there is at least one.
    #[inline]
    pub fn fire(&mut self, store: &Store, table: TableId, rows: &[RowId]) {
        debug_assert!(!rows.is_empty());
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
    pub fn fire_law(&mut self, rules: &Rules, plan: PlanId, rows: &[RowId]) {
        if self.firings[plan].is_empty() {
            self.at(rules.plans[plan].plan.stratum).laws.push(plan);
        }
        self.firings[plan].extend(rows.iter().copied());
    }

    /// The dirty keys of a view, to which some are about to be added.
    #[inline]
    pub fn dirty_keys(&mut self, stratum: StratumId, view: TableId) -> &mut AppendBuffer<RowId> {
        if self.dirty_keys[view].is_empty() {
            self.at(stratum).rechecks.push(view);
        }
        &mut self.dirty_keys[view]
    }

    #[inline]
    pub fn take_dirty_keys(&mut self, view: TableId) -> AppendBuffer<RowId> {
        std::mem::take(&mut self.dirty_keys[view])
    }

    /// Hands back the room of the keys that were taken. None may have become dirty since.
    #[inline]
    pub fn reuse_dirty_keys(&mut self, view: TableId, mut taken: AppendBuffer<RowId>) {
        debug_assert!(self.dirty_keys[view].is_empty());
        taken.clear();
        self.dirty_keys[view] = taken;
    }

    /// A stratum to which work is about to be added.
    #[inline]
    pub fn at(&mut self, stratum: StratumId) -> &mut Stratum {
        self.busy[stratum.index() / 64] |= 1 << (stratum.index() % 64);
        &mut self.strata[stratum]
    }

    /// The lowest stratum with work. It counts as having none until more is added.
    pub fn take_lowest(&mut self) -> Option<StratumId> {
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
    pub fn dirty_rows(&mut self, stratum: StratumId) -> &mut AppendBuffer<(TableId, RowId)> {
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
