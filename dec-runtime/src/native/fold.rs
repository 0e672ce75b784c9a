//! Aggregates. A group's row counts its items. Integer sums keep a running total beside it, and so do folds whose groups
//! have only one item. The others keep each distinct item in a companion table.

use std::cmp::Ordering;

use dec_plan::{Axis, EVERYWHERE, Flag, Indexes, Plan, RangeShape, SUM_WORDS, Upkeep};
use dec_program::{ColumnId, Context, Fold, Num, Role, TableId, Word};

use super::Run;
use crate::rules::BY_GROUP;
use crate::table::{Query, RowId, TableRef};
use crate::value::RowBuffer;

/// A group with more items than this finds its least or greatest in an ordered index.
const LARGE_GROUP: i64 = 32;

fn running_total(table: TableRef<'_>, row: RowId) -> i128 {
    let halves = table.extra(row);
    i128::from(halves[1]) << 64 | i128::from(halves[0] as u64)
}

impl Run<'_, '_> {
    /// Adds the item of each binding to its group, or takes it away.
    pub(super) fn add_items(&mut self, plan: &Plan, words: &[Word]) {
        let id = plan.head.table;
        let Role::Fold(fold) = self.work.rules.program.tables[id].role else { return };
        let has_one_item = self.work.rules.tables[id].upkeep == Upkeep::OneItem;
        let sign = self.native.sign;
        for binding in words.chunks_exact(plan.head.outputs.len()) {
            let group = RowId::of_word(binding[0]);
            let item = &binding[1..][..plan.head.value_width];
            self.native.items_added += 1;
            let mut table = self.work.store.tables.write(id);
            table.add_to_number(group, sign);
            match fold {
                _ if has_one_item => {
                    for (sum, word) in table.extra(group).iter_mut().zip(item) {
                        *sum = sum.wrapping_add(word.wrapping_mul(sign));
                    }
                }
                Fold::Count => {}
                Fold::Sum(num) if !num.is_float() => {
                    let total = running_total(table.read(), group) + i128::from(sign) * num.integer(item[0]);
                    table.extra(group)[..SUM_WORDS].copy_from_slice(&[total as Word, (total >> 64) as Word]);
                }
                _ => {
                    self.count_item(id, group, item);
                    if self.is_outdone(id, group, item, fold) {
                        continue;
                    }
                }
            }
            self.mark_dirty(plan.stratum, id, group);
        }
    }

    #[inline]
    fn count_item(&mut self, id: TableId, group: RowId, item: &[Word]) {
        let key = &mut self.native.key;
        key.clear();
        for &word in self.work.store.table(id).key(group).iter().chain(item) {
            key.push(word);
        }
        let mut items = self.work.store.touch(self.work.rules.companion(id));
        let row = items.slot(key);
        match (items.add_to_number(row, self.native.sign), items.read().is_visible(row)) {
            (0, _) => items.hide(row),
            (_, false) => items.show(row),
            _ => {}
        }
    }

    /// Whether a least or greatest value is better than the item, and so stays whether that comes or goes.
    #[inline]
    fn is_outdone(&self, id: TableId, group: RowId, item: &[Word], fold: Fold) -> bool {
        let worse = match fold {
            Fold::Min => Ordering::Greater,
            Fold::Max => Ordering::Less,
            _ => return false,
        };
        let table = self.work.store.table(id);
        let best = table.value(group).filter(|_| !table.has(group, Flag::Waiting));
        best.is_some_and(|best| {
            self.work.rules.compare(id, table.key_width(), item, best, &self.work.store.boxes) == worse
        })
    }

    pub(super) fn update_fold(&mut self, id: TableId, group: RowId, fold: Fold) {
        let value = (self.work.store.table(id).number(group) > 0).then(|| self.fold(id, group, fold)).flatten();
        match value {
            Some(value) if self.work.store.tables[id].is_transient => {
                self.work.store.tables.write(id).set_value(group, &value);
                self.show_transients(id, std::iter::once(group));
            }
            value => self.assign(id, group, value.as_deref()),
        }
    }

    fn draw_rank(&mut self, id: TableId, group: RowId, salt: u64) -> usize {
        let (rules, store) = (self.work.rules, &mut *self.work.store);
        let key = RowBuffer::from_slice(store.table(id).key(group));
        let count = store.tables[rules.companion(id)].list(BY_GROUP, &key).len();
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
        let key = RowBuffer::from_slice(self.work.store.table(id).key(group));
        let size = self.work.store.table(id).number(group) as usize;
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

    fn collected(&mut self, id: TableId, group: RowId) -> Word {
        let store = &mut *self.work.store;
        let key = store.table(id).key(group);
        let items = store.table(self.work.rules.companion(id));
        let mut lists = Vec::new();
        for &row in items.list(BY_GROUP, key) {
            lists.extend(std::iter::repeat_n(items.key(row)[key.len()], items.number(row) as usize));
        }
        lists.sort_unstable_by(|&a, &b| store.boxes.compare(a, b));
        store.boxes.join(lists.into_iter())
    }

    fn fold(&mut self, id: TableId, group: RowId, fold: Fold) -> Option<RowBuffer> {
        let with_flag = |sum: Option<Word>| Some(RowBuffer::from_slice(&[sum.is_some().into(), sum.unwrap_or(0)]));
        let table = self.work.store.table(id);
        let mut rank = 0;
        match fold {
            _ if self.work.rules.tables[id].upkeep == Upkeep::OneItem => {
                return Some(RowBuffer::from_slice(&table.extra(group)[..table.value_width()]));
            }
            Fold::Count => return Some(RowBuffer::from_slice(&[Num::I32.word(table.number(group).into())?])),
            Fold::Sum(num) if !num.is_float() => return with_flag(num.word(running_total(table, group))),
            Fold::Pick(salt) => rank = self.draw_rank(id, group, salt),
            Fold::Min | Fold::Max | Fold::Ranked { .. } if table.number(group) > LARGE_GROUP && !table.is_transient => {
                if let Some(item) = self.look_up_extreme(id, group, fold) {
                    let row = self.work.store.table(self.work.rules.companion(id)).key(item);
                    return Some(RowBuffer::from_slice(&row[self.work.rules.tables[id].shape.key_width..]));
                }
            }
            _ => {}
        }
        self.work.faults.budget.note_free_rows(self.work.store.table(id).number(group) as usize);
        if fold == Fold::Collect {
            return Some(RowBuffer::from_slice(&[self.collected(id, group)]));
        }
        let (rules, store) = (self.work.rules, &*self.work.store);
        let (key, items) = (store.table(id).key(group), store.table(rules.companion(id)));
        let item = |row: RowId| &items.key(row)[key.len()..];
        let order = |a: &RowId, b: &RowId| rules.compare(id, key.len(), item(*a), item(*b), &store.boxes);
        let mut members = items.list(BY_GROUP, key).iter().copied();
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
            Fold::Only | Fold::Count | Fold::Collect => members.next().filter(|_| members.next().is_none()),
        };
        chosen.map(|row| RowBuffer::from_slice(item(row)))
    }
}
