//! Least and greatest values in a recursion, such as the cost of reaching each tile.
//!
//! This is Dijkstra's algorithm, kept up to date. Each derivation *offers* a value for its key, and offers are not
//! stored. A key with no value, or with a better offer than its value, waits in a heap with the best offer so far, and
//! the best of all is shown first. A shown value counts the offers that equal it and are made of older rows, as any row
//! of a recursion counts its grounded derivations.
//!
//! When a road gets dearer, the tile behind it loses its last such offer and is hidden, which takes back its own
//! offers, and so on. Those tiles then *recall* what is still on offer, by running their rules backwards, and go into
//! the heap. When a road gets cheaper, the tile behind it is hidden likewise before it takes its better value. So the
//! work follows the values that change.
//!
//! ```text
//! extra words:   GROUNDED  AGE          TIES  YOUNGEST  the best offer
//!                of the shown value     of the offer that waits
//! ```

use std::cmp::Ordering;

use dec_plan::{AGE, Flag, GROUNDED, IMPROVING_WORDS, Plan, StratumId};
use dec_program::{Fold, Role, Scalar, TableId, Trigger, Word};

use super::heads::youngest_age;
use super::row_queue::{Priority, RowQueue};
use super::{ADD, Native, Run};
use crate::rules::Rules;
use crate::table::{RowId, same};
use crate::value::{Boxes, RowBuffer};

/// The extra word with how many offers equal the best that waits. It is 0 if none waits.
const TIES: usize = 2;
/// The extra word with the age of the youngest row behind any of those.
const YOUNGEST: usize = 3;
/// In place of the ties: the best offer has been taken back, so the others must be recalled.
const UNKNOWN: Word = -1;
/// In place of the grounded offers of a hidden row: its better offer rested on its own value.
const CIRCULAR: Word = -1;

/// The keys of one stratum that wait for a value.
#[derive(Clone, Default)]
pub(super) struct Offers {
    /// An entry whose row has since had a better offer, or lost this one, is passed over.
    queue: RowQueue,
    /// The rows whose best offer is [`UNKNOWN`].
    unknown: Vec<(TableId, RowId)>,
    /// The row that has just been hidden to take a better value.
    improving: Option<(TableId, RowId)>,
}

impl Offers {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.queue.is_empty() && self.unknown.is_empty()
    }
}

/// The order of the values of one table, in which the better is the less.
#[derive(Clone, Copy)]
struct Ranking<'a> {
    rules: &'a Rules,
    id: TableId,
    prefers_greatest: bool,
}

impl<'a> Ranking<'a> {
    #[inline]
    fn of(rules: &'a Rules, id: TableId) -> Self {
        Ranking { rules, id, prefers_greatest: matches!(rules.program.tables[id].role, Role::Fold(Fold::Max)) }
    }

    /// The priority of a value with this first word.
    #[inline]
    fn priority(self, first: Word) -> Priority {
        Priority { value: if self.prefers_greatest { !first } else { first }, table: self.id }
    }

    /// Only as many words of `b` count as `a` has.
    #[inline(always)]
    fn compare(self, a: &[Word], b: &[Word], boxes: &Boxes) -> Ordering {
        let order = match a[0].cmp(&b[0]) {
            Ordering::Equal if a.len() > 1 => {
                self.rules.compare(self.id, self.rules.tables[self.id].shape.key_width, a, b, boxes)
            }
            order => order,
        };
        if self.prefers_greatest { order.reverse() } else { order }
    }
}

/// One derivation of a value.
#[derive(Clone, Copy)]
struct Offer<'a> {
    value: &'a [Word],
    /// The age of the youngest row behind it.
    youngest: Word,
    /// Whether it is made or taken back.
    sign: i64,
}

/// What an offer does to the best that waits for its key.
enum Merge {
    Unchanged,
    NewBest,
    /// It has taken back the last offer of that value, or one that is better.
    BestRetracted,
}

/// Merges into the best that waits an offer that beats the key's value, if that has one. `extra` are the extra words of
/// the key's row.
#[inline(always)]
fn merge_offer(offer: Offer<'_>, extra: &mut [Word], ranking: Ranking<'_>, boxes: &Boxes) -> Merge {
    let order = match extra[TIES] {
        UNKNOWN => return Merge::Unchanged,
        0 => Ordering::Less,
        _ => ranking.compare(offer.value, &extra[IMPROVING_WORDS..], boxes),
    };
    match order {
        Ordering::Equal => {
            extra[TIES] += offer.sign;
            extra[YOUNGEST] = extra[YOUNGEST].max(offer.youngest);
            if extra[TIES] == 0 { Merge::BestRetracted } else { Merge::Unchanged }
        }
        Ordering::Less if offer.sign > 0 => {
            extra[TIES] = 1;
            extra[YOUNGEST] = offer.youngest;
            for (own, &word) in extra[IMPROVING_WORDS..].iter_mut().zip(offer.value) {
                *own = word;
            }
            Merge::NewBest
        }
        // A rule that reads one row twice can take an offer back before it makes it. Then neither may count.
        Ordering::Less => Merge::BestRetracted,
        Ordering::Greater => Merge::Unchanged,
    }
}

impl Run<'_, '_> {
    fn offers(&mut self, id: TableId) -> &mut Offers {
        self.native.worklist.offers(self.work.rules.tables[id].stratum)
    }

    /// Makes or takes back the offer of each binding.
    pub(super) fn offer(&mut self, plan: &Plan, words: &[Word]) {
        let id = plan.head.table;
        let stratum = self.work.rules.tables[id].stratum;
        let ranking = Ranking::of(self.work.rules, id);
        let is_new = plan.trigger != Trigger::Recall;
        let Native { worklist, sign, .. } = &mut *self.native;
        let mut table = self.work.store.tables.write(id);
        let boxes = &self.work.store.boxes;
        for binding in words.chunks_exact(plan.head.stride()) {
            let row = RowId::of_word(binding[0]);
            let value = plan.head.value_of(binding);
            let offer = Offer { value, youngest: youngest_age(plan, binding), sign: *sign };
            if is_new && table.add_to_number(row, offer.sign) == 0 {
                table.discard(row);
            }
            let order = table.read().value(row).map_or(Ordering::Less, |own| ranking.compare(value, own, boxes));
            let extra = table.extra(row);
            if order.is_lt() {
                match merge_offer(offer, extra, ranking, boxes) {
                    Merge::Unchanged => {}
                    Merge::NewBest => worklist.offers(stratum).queue.push(ranking.priority(value[0]), row),
                    Merge::BestRetracted => {
                        extra[TIES] = UNKNOWN;
                        worklist.offers(stratum).unknown.push((id, row));
                    }
                }
            } else if order.is_eq() && is_new && offer.youngest < extra[AGE] {
                extra[GROUNDED] += offer.sign;
                if extra[GROUNDED] == 0 && !table.flag(row, Flag::Marked, true) {
                    worklist.add_dirty(stratum, id, row);
                }
            }
        }
    }

    /// Has a row's offers recalled, since it is about to lose its value.
    pub(super) fn invalidate_offers(&mut self, id: TableId, row: RowId) {
        let ties = std::mem::replace(&mut self.work.store.tables.write(id).extra(row)[TIES], UNKNOWN);
        if ties != UNKNOWN {
            self.offers(id).unknown.push((id, row));
        }
    }

    /// Takes the next step towards the values of a stratum, once nothing is left to hide.
    pub(super) fn improve(&mut self, stratum: StratumId) {
        if let Some((id, row)) = self.native.worklist.offers(stratum).improving.take() {
            let mut table = self.work.store.tables.write(id);
            let extra = table.extra(row);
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

    /// Finds again what is on offer for the last rows whose best offer is unknown, as far as they are of one table.
    fn recall(&mut self, stratum: StratumId, rows: &mut Vec<RowId>) {
        let unknown = &mut self.native.worklist.offers(stratum).unknown;
        let Some(&(id, _)) = unknown.last() else { return };
        let mut table = self.work.store.tables.write(id);
        while let Some((_, row)) = unknown.pop_if(|(own, _)| *own == id) {
            table.extra(row)[TIES] = 0;
            if table.read().number(row) > 0 {
                rows.push(row);
            } else {
                table.extra(row)[GROUNDED] = 0;
            }
        }
        self.native.sign = ADD;
        for &plan in &self.work.rules.tables[id].triggers.from_key {
            self.run(plan, rows);
        }
    }

    /// Shows the rows of one table that share the best offer.
    fn show_best(&mut self, stratum: StratumId, rows: &mut Vec<RowId>) {
        let Some((best, _)) = self.native.worklist.offers(stratum).queue.peek() else { return };
        let id = best.table;
        let ranking = Ranking::of(self.work.rules, id);
        let most = self.most_changed_together(id);
        while let Some((priority, row)) = self.native.worklist.offers(stratum).queue.peek()
            && priority == best
            && rows.len() < most
        {
            let table = self.work.store.table(id);
            let extra = table.extra(row);
            let is_current = extra[TIES] > 0 && ranking.priority(extra[IMPROVING_WORDS]) == best;
            if is_current {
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
            self.native.worklist.offers(stratum).queue.pop();
        }
        self.grow(id, rows);
    }

    /// Gives a hidden row the value that waits for it, and an age that grounds each offer of that value.
    fn take_offer(&mut self, id: TableId, row: RowId) {
        let table = self.work.store.table(id);
        let extra = table.extra(row);
        let value = RowBuffer::from_slice(&extra[IMPROVING_WORDS..]);
        if extra[GROUNDED] == CIRCULAR && same(&value, table.last_value(row)) {
            return self.work.faults.abort(self.work.store.circular_fault(id));
        }
        let ties = extra[TIES];
        debug_assert!(ties > 0 && !table.is_visible(row));
        let age = self.natural_age(id, value[0]).max(extra[YOUNGEST] + 1);
        self.native.age = self.native.age.max(age);
        let mut table = self.work.store.tables.write(id);
        let extra = &mut table.extra(row)[..=TIES];
        extra[GROUNDED] = ties;
        extra[AGE] = age;
        extra[TIES] = 0;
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
        if Ranking::of(self.work.rules, id).prefers_greatest { MIDDLE - scaled } else { MIDDLE + scaled }
    }
}
