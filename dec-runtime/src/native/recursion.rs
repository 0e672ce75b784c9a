//! Keeps the views of a recursion up to date.
//!
//! Counting alone would let a cycle of rows support itself. So each row has an *age*, and also counts its *grounded*
//! derivations: those made only of older rows. A row that has none left is hidden. If other derivations remain once
//! nothing more is to be hidden, it is shown again as the youngest row, which grounds them all.
//!
//! ```text
//! Reached(b) if Reached(a), Link(a, b);     links: start -> x, x -> y, y -> x
//!
//! x has age 2, and two derivations: from start, which is grounded, and from y, which has age 3 and is not.
//! When start -> x goes, x is hidden. That takes the one derivation of y, and so the other one of x.
//! ```

use dec_plan::{AGE, Flag, GROUNDED, RECURSION_WORDS, StratumId, Upkeep};
use dec_program::{TableId, Word};

use super::Run;
use crate::store::Store;
use crate::table::RowId;

/// The steps that it costs to start a plan, which is most of the work where each row leads to just one more.
pub(super) const START_COST: usize = 10;

impl Run<'_, '_> {
    /// How many rows of a recursion may come or go together. A rule that reads the table twice needs them one by one.
    pub(super) fn most_changed_together(&self, id: TableId) -> usize {
        if self.work.rules.tables[id].triggers.self_joins.is_empty() { usize::MAX } else { 1 }
    }

    /// Hides those of the dirty rows from `first` on that have no grounded derivation left, while they are of this
    /// table. Gives how many it has looked at.
    pub(super) fn hide_ungrounded(&mut self, stratum: StratumId, first: usize, id: TableId) -> usize {
        let mut going = std::mem::take(&mut self.native.rows);
        going.clear();
        let most = self.most_changed_together(id);
        let improves = self.work.rules.tables[id].upkeep == Upkeep::Improving;
        let mut count = 0;
        while let Some(row) = self.native.worklist.dirty_row(stratum, first + count, id)
            && count < most
        {
            count += 1;
            let mut table = self.work.store.tables.write(id);
            table.flag(row, Flag::Marked, false);
            let is_visible = table.read().is_visible(row);
            if is_visible && table.extra(row)[GROUNDED] > 0 {
                continue;
            }
            if improves && is_visible {
                self.invalidate_offers(id, row);
            } else if !improves {
                self.native.worklist.candidates.push((id, row));
            }
            if is_visible {
                going.push(row);
            }
        }
        debug_assert!(count > 0, "the row at `first` is of this table");
        self.change_together(id, &going, &[]);
        self.native.rows = going;
        count
    }

    /// Shows the candidates from `first` on that still have derivations, while they are of this table.
    /// Gives how many it has looked at.
    pub(super) fn restore(&mut self, first: usize, id: TableId) -> usize {
        let mut coming = std::mem::take(&mut self.native.rows);
        coming.clear();
        let most = self.most_changed_together(id);
        let mut table = self.work.store.tables.write(id);
        self.native.age += 1;
        let candidates = self.native.worklist.candidates[first..].iter().take_while(|(own, _)| *own == id).take(most);
        let mut count = 0;
        for &(_, row) in candidates {
            count += 1;
            let derivations = table.read().number(row);
            if derivations == 0 {
                table.discard(row);
                continue;
            }
            // A row may be a candidate twice. Then it has this age already.
            if !table.read().is_visible(row) && table.extra(row)[AGE] != self.native.age {
                let extra = &mut table.extra(row)[..RECURSION_WORDS];
                extra[GROUNDED] = derivations;
                extra[AGE] = self.native.age;
                coming.push(row);
            }
        }
        debug_assert!(count > 0, "the candidate at `first` is of this table");
        self.grow(id, &coming);
        self.native.rows = coming;
        count
    }

    /// Shows rows that have their ages, if the budget allows.
    pub(super) fn grow(&mut self, id: TableId, coming: &[RowId]) {
        if coming.is_empty() {
            return;
        }
        let source = self.work.rules.tables[id].recursive_rule;
        let budget = &mut self.work.faults.budget;
        budget.spend_overhead(source, START_COST);
        if budget.grow(source, coming.len()) {
            self.change_together(id, &[], coming);
        } else {
            self.work.check_budget();
        }
    }
}

/// The age of a row of a recursion, and 0 for any other.
pub(crate) fn age(store: &Store, id: TableId, row: &[Option<Word>]) -> Word {
    if !store.rules.tables[id].is_recursive {
        return 0;
    }
    let table = store.table(id);
    let words: Vec<Word> = row.iter().map(|word| word.unwrap_or(0)).collect();
    table.get(&words).map_or(0, |row| table.extra(row)[AGE])
}
