//! Least and greatest values in a recursion, such as the cost of reaching each tile.
//!
//! This is Dijkstra's algorithm, kept up to date. Each derivation *offers* a value for its key, and offers are not
//! stored. A key with no value, or with a better offer than its value, waits in a heap with the best offer so far, and
//! the best of all is shown first. A shown value counts the offers that equal it and are made of older rows, as any row
//! of a recursion counts its grounded derivations.
//!
//! When a road gets dearer, the tile behind it loses its last such offer and is hidden, which takes back its own offers,
//! and so on. Those tiles then *recall* what is still on offer, by running their rules backwards, and go into the heap.
//! When a road gets cheaper, the tile behind it is hidden likewise before it takes its better value. So the work follows
//! the values that change.

use std::cmp::{Ordering, Reverse};
use std::collections::BinaryHeap;

use dec_program::{Fold, Role, Scalar, TableId, Trigger, Word};

use super::Run;
use super::lanes::{LANES, Lanes};
use super::recursion::{AGE, GROUNDED};
use crate::plan::Plan;
use crate::rules::IMPROVING_WORDS;
use crate::store::{RowId, same};
use crate::value::RowBuffer;

/// More extra words of a row: how many offers equal the best that waits, and the age of the youngest row behind any.
const TIES: usize = 2;
const YOUNGEST: usize = 3;
/// In place of the ties: the best offer has been taken back, so the others must be recalled.
const UNKNOWN: Word = -1;
/// In place of the grounded offers of a hidden row: its better offer rested on its own value.
const CIRCULAR: Word = -1;

/// The keys of one stratum that wait for a value.
#[derive(Clone, Default)]
pub(super) struct Offers {
    /// An entry whose row has since had a better offer, or lost this one, is passed over.
    heap: BinaryHeap<Reverse<(Word, TableId, RowId)>>,
    unknown: Vec<(TableId, RowId)>,
    /// The row that has just been hidden to take a better value.
    improving: Option<(TableId, RowId)>,
}

impl Offers {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.heap.is_empty() && self.unknown.is_empty()
    }
}

impl Run<'_, '_> {
    fn prefers_greatest(&self, id: TableId) -> bool {
        self.work.rules.program.tables[id].role == Role::Fold(Fold::Max)
    }

    /// Less is better.
    #[inline]
    fn priority(&self, id: TableId, first: Word) -> Word {
        if self.prefers_greatest(id) { !first } else { first }
    }

    /// Likewise, for whole values.
    #[inline]
    fn rank(&self, id: TableId, a: &[Word], b: &[Word]) -> Ordering {
        let key_width = self.work.store.tables[id].key_width();
        let order = match a[0].cmp(&b[0]) {
            Ordering::Equal if a.len() > 1 => self.work.rules.compare(id, key_width, a, b, &self.work.store.boxes),
            order => order,
        };
        if self.prefers_greatest(id) { order.reverse() } else { order }
    }

    fn offers(&mut self, id: TableId) -> &mut Offers {
        self.native.worklist.offers(self.work.rules.tables[id].stratum)
    }

    /// Makes or takes back the offer of each lane.
    pub(super) fn offer(&mut self, plan: &Plan, lanes: &Lanes, rows: &[RowId; LANES]) {
        let (id, sign) = (plan.head.table, self.native.sign);
        let is_new = plan.trigger != Trigger::Recall;
        let registers = &plan.head.row[self.work.store.tables[id].key_width()..];
        let mut value = RowBuffer::new();
        for lane in lanes.iter() {
            let row = rows[lane];
            let read = |&register| self.native.registers.read(lanes, register, lane);
            value.clear();
            for register in registers {
                value.push(read(register));
            }
            let youngest = plan.ages.iter().map(read).max().unwrap_or(0);
            let order = self.work.store.tables[id].value(row).map(|own| self.rank(id, &value, own));
            let table = &mut self.work.store.tables[id];
            if is_new && table.add_to_number(row, sign) == 0 {
                table.discard(row);
            }
            match order {
                None | Some(Ordering::Less) => self.offer_better(id, row, &value, youngest),
                Some(Ordering::Equal) if is_new && youngest < table.extra(row)[AGE] => {
                    table.extra(row)[GROUNDED] += sign;
                    if table.extra(row)[GROUNDED] == 0 {
                        self.mark_dirty(self.work.rules.tables[id].stratum, id, row);
                    }
                }
                _ => {}
            }
        }
    }

    #[inline]
    fn offer_better(&mut self, id: TableId, row: RowId, value: &[Word], youngest: Word) {
        let sign = self.native.sign;
        let table = &self.work.store.tables[id];
        let extra = &table.whole_row(row)[table.extra_column()..];
        let order = match extra[TIES] {
            UNKNOWN => return,
            0 => Ordering::Less,
            _ => self.rank(id, value, &extra[IMPROVING_WORDS..]),
        };
        let extra = self.work.store.tables[id].extra(row);
        match order {
            Ordering::Equal => {
                extra[TIES] += sign;
                extra[YOUNGEST] = extra[YOUNGEST].max(youngest);
                if extra[TIES] == 0 {
                    self.forget_offers(id, row);
                }
            }
            Ordering::Less if sign > 0 => {
                extra[TIES] = 1;
                extra[YOUNGEST] = youngest;
                for (own, &word) in extra[IMPROVING_WORDS..].iter_mut().zip(value) {
                    *own = word;
                }
                let priority = self.priority(id, value[0]);
                self.offers(id).heap.push(Reverse((priority, id, row)));
            }
            _ => {}
        }
    }

    pub(super) fn forget_offers(&mut self, id: TableId, row: RowId) {
        if std::mem::replace(&mut self.work.store.tables[id].extra(row)[TIES], UNKNOWN) != UNKNOWN {
            self.offers(id).unknown.push((id, row));
        }
    }

    /// Takes the next step towards the values of a stratum, once nothing is left to hide.
    pub(super) fn improve(&mut self, stratum: usize) {
        if let Some((id, row)) = self.native.worklist.offers(stratum).improving.take() {
            let extra = self.work.store.tables[id].extra(row);
            extra[GROUNDED] = if extra[TIES] == UNKNOWN { CIRCULAR } else { 0 };
        }
        let mut rows = std::mem::take(&mut self.native.rows);
        rows.clear();
        if self.native.worklist.offers(stratum).unknown.is_empty() {
            self.show_best(stratum, &mut rows);
        } else {
            self.recall(stratum, &mut rows);
        }
        self.native.rows = rows;
    }

    fn recall(&mut self, stratum: usize, rows: &mut Vec<RowId>) {
        let unknown = &mut self.native.worklist.offers(stratum).unknown;
        let Some(&(id, _)) = unknown.last() else { return };
        let table = &mut self.work.store.tables[id];
        while let Some((_, row)) = unknown.pop_if(|(own, _)| *own == id) {
            table.extra(row)[TIES] = 0;
            if table.number(row) > 0 {
                rows.push(row);
            } else {
                table.extra(row)[GROUNDED] = 0;
            }
        }
        self.native.sign = 1;
        for &plan in &self.work.rules.tables[id].triggers.recalls {
            self.run(plan, rows);
        }
    }

    /// Shows the rows of one table that share the best offer.
    fn show_best(&mut self, stratum: usize, rows: &mut Vec<RowId>) {
        let Some(&Reverse((priority, id, _))) = self.native.worklist.offers(stratum).heap.peek() else { return };
        let most = self.most_together(id);
        while let Some(&Reverse((own, table, row))) = self.native.worklist.offers(stratum).heap.peek()
            && (own, table) == (priority, id)
            && rows.len() < most
        {
            let table = &self.work.store.tables[id];
            let extra = &table.whole_row(row)[table.extra_column()..];
            if extra[TIES] > 0 && self.priority(id, extra[IMPROVING_WORDS]) == priority {
                if !table.is_visible(row) {
                    self.take_offer(id, row);
                    rows.push(row);
                } else if rows.is_empty() {
                    // It stays in the heap, and is shown once all that rested on its old value is hidden.
                    self.native.worklist.offers(stratum).improving = Some((id, row));
                    return self.assign(id, row, None);
                } else {
                    break;
                }
            }
            self.native.worklist.offers(stratum).heap.pop();
        }
        self.grow(id, rows);
    }

    /// Gives a hidden row the value that waits for it, and an age that grounds each offer of that value.
    fn take_offer(&mut self, id: TableId, row: RowId) {
        let table = &self.work.store.tables[id];
        let (old, extra) = table.whole_row(row)[table.key_width()..].split_at(table.extra_column() - table.key_width());
        let value = RowBuffer::from_slice(&extra[IMPROVING_WORDS..]);
        if extra[GROUNDED] == CIRCULAR && same(&value, old) {
            return self.work.faults.abort(self.work.store.circular_fault(id));
        }
        let ties = extra[TIES];
        let age = self.natural_age(id, value[0]).max(extra[YOUNGEST] + 1);
        self.native.age = self.native.age.max(age);
        let table = &mut self.work.store.tables[id];
        table.extra(row)[..=TIES].copy_from_slice(&[ties, age, 0]);
        table.set_value(row, &value);
    }

    /// An age that rises as values get worse. With it, an offer from a better value is grounded whenever it was made.
    fn natural_age(&self, id: TableId, first: Word) -> Word {
        const MIDDLE: Word = 1 << 61;
        const LARGEST_INTEGER: i128 = 1 << 44;
        let table = &self.work.rules.program.tables[id];
        let scaled = match table.columns[table.key_width] {
            Scalar::Num(num) if !num.is_float() => {
                (num.integer(first).clamp(-LARGEST_INTEGER, LARGEST_INTEGER) as Word) << 16
            }
            _ => first >> 2,
        };
        if self.prefers_greatest(id) { MIDDLE - scaled } else { MIDDLE + scaled }
    }
}
