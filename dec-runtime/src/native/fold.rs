//! Aggregates. A group's row counts its items. Integer sums keep a running total beside it; the other folds keep each
//! distinct item in a companion table.

use dec_program::{ColumnId, Context, Fold, Num, TableId, Word};

use super::Run;
use super::lanes::Lanes;
use crate::plan::{Axis, EVERYWHERE, Indexes, Plan, RangeShape};
use crate::rules::{BY_GROUP, SUM_WORDS};
use crate::store::{Query, RowId, Table};
use crate::value::RowBuffer;

/// A group with more items than this finds its least or greatest in an ordered index.
const LARGE_GROUP: i64 = 32;

fn running_total(table: &mut Table, row: RowId) -> i128 {
    let halves = table.extra(row);
    i128::from(halves[1]) << 64 | i128::from(halves[0] as u64)
}

impl Run<'_, '_> {
    /// Adds the item at the plan's head to its group, or takes it away.
    pub(super) fn add_item(&mut self, plan: &Plan, (lanes, lane): (&Lanes, usize), group: RowId, fold: Fold) {
        let (id, sign) = (plan.head.table, self.native.sign);
        let registers = &self.native.registers;
        let word = |column: usize| registers.read(lanes, plan.head.row[column], lane);
        let table = &mut self.work.store.tables[id];
        table.add_to_number(group, sign);
        self.native.items_added += 1;
        match fold {
            Fold::Count => {}
            Fold::Sum(num) if !num.is_float() => {
                let total = running_total(table, group) + i128::from(sign) * num.integer(word(table.key_width()));
                table.extra(group)[..SUM_WORDS].copy_from_slice(&[total as Word, (total >> 64) as Word]);
            }
            _ => {
                let companion = self.work.rules.companion(id);
                let items = self.work.store.touch(companion);
                let item = items.slot(word);
                match (items.add_to_number(item, sign), items.is_visible(item)) {
                    (0, _) => items.hide(item),
                    (_, false) => _ = self.work.store.show(companion, item),
                    _ => {}
                }
            }
        }
        self.mark_dirty(plan.stratum, id, group);
    }

    pub(super) fn update_fold(&mut self, id: TableId, group: RowId, fold: Fold) {
        let value = (self.work.store.tables[id].number(group) > 0).then(|| self.fold(id, group, fold)).flatten();
        match value {
            Some(value) if self.work.store.tables[id].is_transient => {
                self.work.store.tables[id].set_value(group, &value);
                self.show_transient(id, group);
            }
            value => self.assign(id, group, value.as_deref()),
        }
    }

    fn draw_rank(&mut self, id: TableId, group: RowId, salt: u64) -> usize {
        let (rules, store) = (self.work.rules, &mut *self.work.store);
        let key = RowBuffer::from_slice(store.tables[id].key(group));
        let count = store.tables[rules.companion(id)].list(BY_GROUP, &key).count();
        store.busy = true;
        store.pick(salt, store.now, (&rules.program.tables[id].columns[..key.len()], &key), count)
    }

    /// A group's least or greatest item, or the one at some place from that. Nothing unless an index knows it.
    fn look_up_extreme(&mut self, id: TableId, group: RowId, fold: Fold) -> Option<RowId> {
        let info = &self.work.rules.tables[id];
        // The handles of boxes are in no order.
        if info.boxed.iter().any(|column| column.index() >= info.shape.key_width) {
            return None;
        }
        let key = RowBuffer::from_slice(self.work.store.tables[id].key(group));
        let size = self.work.store.tables[id].number(group) as usize;
        let items = self.work.rules.companion(id);
        let tables = &mut self.work.store.tables;
        // It is the only range index of a table that no plan reads.
        let index = tables[items].first_range_index().unwrap_or_else(|| {
            let axes = ColumnId::first(info.shape.width).skip(key.len()).map(Axis::Ordered).collect();
            tables.by_range(items, &RangeShape { equal: ColumnId::first(key.len()).collect(), axes })
        });
        tables.consult(items, index, size);
        let bounds: smallvec::SmallVec<[_; 4]> = smallvec::smallvec![EVERYWHERE; info.shape.width - key.len()];
        let mut in_order = tables[items].in_order(index, Query { key: &key, bounds: &bounds })?;
        match fold {
            Fold::Ranked { place, prefers_greatest: true } => in_order.nth_back(place),
            Fold::Ranked { place, .. } => in_order.nth(place),
            Fold::Max => in_order.next_back(),
            _ => in_order.next(),
        }
    }

    fn fold(&mut self, id: TableId, group: RowId, fold: Fold) -> Option<RowBuffer> {
        let with_flag = |sum: Option<Word>| Some(RowBuffer::from_slice(&[sum.is_some().into(), sum.unwrap_or(0)]));
        let (table, mut rank) = (&mut self.work.store.tables[id], 0);
        match fold {
            Fold::Count => return Some(RowBuffer::from_slice(&[Num::I32.word(table.number(group).into())?])),
            Fold::Sum(num) if !num.is_float() => return with_flag(num.word(running_total(table, group))),
            Fold::Pick(salt) => rank = self.draw_rank(id, group, salt),
            Fold::Min | Fold::Max | Fold::Ranked { .. } if table.number(group) > LARGE_GROUP && !table.is_transient => {
                if let Some(item) = self.look_up_extreme(id, group, fold) {
                    let row = self.work.store.tables[self.work.rules.companion(id)].row(item);
                    return Some(RowBuffer::from_slice(&row[self.work.rules.tables[id].shape.key_width..]));
                }
            }
            _ => {}
        }
        self.work.faults.budget.note_free_rows(self.work.store.tables[id].number(group) as usize);
        let (rules, store) = (self.work.rules, &*self.work.store);
        let (key, items) = (store.tables[id].key(group), &store.tables[rules.companion(id)]);
        let item = |row: RowId| &items.row(row)[key.len()..];
        let order = |a: &RowId, b: &RowId| rules.compare(id, key.len(), item(*a), item(*b), &store.boxes);
        let mut members = items.list(BY_GROUP, key);
        let chosen = match fold {
            Fold::Min => members.min_by(order),
            Fold::Max => members.max_by(order),
            Fold::Ranked { place, prefers_greatest } => {
                let better = |a: &RowId, b: &RowId| if prefers_greatest { order(b, a) } else { order(a, b) };
                let ranked = &mut self.native.rows;
                ranked.clear();
                ranked.extend(members);
                (place < ranked.len()).then(|| *ranked.select_nth_unstable_by(place, better).1)
            }
            Fold::Pick(_) => {
                let ranked = &mut self.native.rows;
                ranked.clear();
                ranked.extend(members);
                Some(*ranked.select_nth_unstable_by(rank, order).1)
            }
            Fold::Sum(num) => {
                let terms = &mut self.native.terms;
                terms.clear();
                terms.extend(
                    members.flat_map(|row| std::iter::repeat_n((item(row)[0], false), items.number(row) as usize)),
                );
                return with_flag(dec_program::total(num, None, terms, num.limits(), false));
            }
            Fold::Only | Fold::Count => members.next().filter(|_| members.next().is_none()),
        };
        chosen.map(|row| RowBuffer::from_slice(item(row)))
    }
}
