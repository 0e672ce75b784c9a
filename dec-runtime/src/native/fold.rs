//! Keeps aggregates up to date.
//!
//! A plan adds an item to its group or takes one away, and marks the group dirty. The value is worked out later, once
//! for each dirty group. What is kept in between depends on the fold:
//!
//! | fold | keeps |
//! |---|---|
//! | any | the number of items, in the group's row |
//! | an integer sum | a running total, in the extra words of that row |
//! | one whose groups have one item | the sum of the items that have come, less those that have gone |
//! | any other but a count | each distinct item with its number, in a companion table |

use std::cmp::Ordering;

use dec_plan::{Axis, EVERYWHERE, Flag, Indexes, Plan, RangeShape, SUM_WORDS, Upkeep};
use dec_program::{ColumnId, Context, Fold, Num, Role, TableId, Word};

use super::Run;
use crate::rules::BY_GROUP;
use crate::table::{Query, RowId, TableRef};
use crate::value::RowBuffer;

/// A group with more items than this finds its least or greatest in an ordered index.
const LARGE_GROUP: i64 = 32;

/// The total of an integer sum, whose low and high halves are the first two extra words.
fn running_total(table: TableRef<'_>, row: RowId) -> i128 {
    let halves = table.extra(row);
    i128::from(halves[1]) << 64 | i128::from(halves[0] as u64)
}

/// The value of a sum's row: whether there is a total, and then the total or 0.
#[inline]
fn sum_value(total: Option<Word>) -> RowBuffer {
    RowBuffer::from_slice(&[total.is_some().into(), total.unwrap_or(0)])
}

impl Run<'_, '_> {
    /// Adds the item of each binding to its group, or takes it away.
    pub(super) fn add_items(&mut self, plan: &Plan, words: &[Word]) {
        let id = plan.head.table;
        let Role::Fold(fold) = self.work.rules.program.tables[id].role else { return };
        let has_one_item = self.work.rules.tables[id].upkeep == Upkeep::OneItem;
        let sign = self.native.sign;
        for binding in words.chunks_exact(plan.head.stride()) {
            let group = RowId::of_word(binding[0]);
            let item = plan.head.value_of(binding);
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
                    if self.has_better_value(id, group, item, fold) {
                        continue;
                    }
                }
            }
            self.mark_dirty(plan.stratum, id, group);
        }
    }

    /// Adds the item to the companion table, or takes it away.
    #[inline]
    fn count_item(&mut self, id: TableId, group: RowId, item: &[Word]) {
        let key = &mut self.native.key;
        key.clear();
        for &word in self.work.store.table(id).key(group).iter().chain(item) {
            key.push(word);
        }
        let mut items = self.work.store.touch(self.work.rules.companion(id));
        let row = items.slot(key);
        if items.add_to_number(row, self.native.sign) == 0 {
            items.hide(row);
        } else if !items.read().is_visible(row) {
            items.show(row);
        }
    }

    /// Whether a least or greatest value is better than the item, and so stays whether that comes or goes.
    #[inline]
    fn has_better_value(&self, id: TableId, group: RowId, item: &[Word], fold: Fold) -> bool {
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

    /// Gives a dirty group its value, or hides it.
    pub(super) fn update_fold(&mut self, id: TableId, group: RowId, fold: Fold) {
        let has_items = self.work.store.table(id).number(group) > 0;
        let value = if has_items { self.fold(id, group, fold) } else { None };
        match value {
            Some(value) if self.work.store.tables[id].is_transient => {
                self.work.store.tables.write(id).set_value(group, &value);
                self.show_transients(id, std::iter::once(group));
            }
            value => self.assign(id, group, value.as_deref()),
        }
    }

    /// Draws which of the distinct items of a group a `pick` takes.
    fn draw_rank(&mut self, id: TableId, group: RowId, salt: u64) -> usize {
        let rules = self.work.rules;
        let store = &mut *self.work.store;
        let key = RowBuffer::from_slice(store.table(id).key(group));
        let count = store.tables[rules.companion(id)].list(BY_GROUP, &key).len();
        store.busy = true;
        let kinds = &rules.program.tables[id].columns[..key.len()];
        store.pick(salt, store.now, (kinds, &key), count)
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
        tables.prepare_range_search(items, index, size);
        let bounds: smallvec::SmallVec<[_; 4]> = smallvec::smallvec![EVERYWHERE; info.shape.width - key.len()];
        let mut in_order = tables[items].in_order(index, Query { key: &key, bounds: &bounds })?;
        match fold {
            Fold::Ranked { place, prefers_greatest: true } => in_order.nth_back(place),
            Fold::Ranked { place, .. } => in_order.nth(place),
            Fold::Max => in_order.next_back(),
            _ => in_order.next(),
        }
    }

    /// The list that a `collect` makes of a group's items, each of which is a list.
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

    /// The value of a group that has items, if the fold gives one.
    fn fold(&mut self, id: TableId, group: RowId, fold: Fold) -> Option<RowBuffer> {
        let table = self.work.store.table(id);
        let mut rank = 0;
        match fold {
            _ if self.work.rules.tables[id].upkeep == Upkeep::OneItem => {
                return Some(RowBuffer::from_slice(&table.extra(group)[..table.value_width()]));
            }
            Fold::Count => return Some(RowBuffer::from_slice(&[Num::I32.word(table.number(group).into())?])),
            Fold::Sum(num) if !num.is_float() => return Some(sum_value(num.word(running_total(table, group)))),
            Fold::Pick(salt) => rank = self.draw_rank(id, group, salt),
            Fold::Min | Fold::Max | Fold::Ranked { .. } if table.number(group) > LARGE_GROUP && !table.is_transient => {
                if let Some(item) = self.look_up_extreme(id, group, fold) {
                    let row = self.work.store.table(self.work.rules.companion(id)).key(item);
                    return Some(RowBuffer::from_slice(&row[self.work.rules.tables[id].shape.key_width..]));
                }
            }
            _ => {}
        }
        self.fold_items(id, group, fold, rank)
    }

    /// Works out a group's value by going through its items. `rank` is the place in their order that a `pick` has
    /// drawn.
    #[inline(always)]
    fn fold_items(&mut self, id: TableId, group: RowId, fold: Fold, rank: usize) -> Option<RowBuffer> {
        self.work.faults.budget.note_free_rows(self.work.store.table(id).number(group) as usize);
        if fold == Fold::Collect {
            return Some(RowBuffer::from_slice(&[self.collected(id, group)]));
        }
        let rules = self.work.rules;
        let store = &*self.work.store;
        let key = store.table(id).key(group);
        let items = store.table(rules.companion(id));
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
                for row in members {
                    terms.extend(std::iter::repeat_n((item(row)[0], false), items.number(row) as usize));
                }
                return Some(sum_value(dec_program::total(num, None, terms, num.limits(), false)));
            }
            Fold::Only | Fold::Count | Fold::Collect => members.next().filter(|_| members.next().is_none()),
        };
        chosen.map(|row| RowBuffer::from_slice(item(row)))
    }
}
