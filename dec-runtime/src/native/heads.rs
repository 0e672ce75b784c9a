//! What comes of the bindings that a plan has found.
//!
//! They arrive as words, those of one binding after another. See [`Head`](dec_plan::Head). How many arrive at a time
//! makes no difference to anything.

use dec_plan::{AGE, Flag, GROUNDED, Output, Place, Plan, Upkeep};
use dec_program::{Change, Hidden, Role, Table, Trigger, Word};

use super::Run;
use crate::agenda::Effect;
use crate::table::RowId;
use crate::value::RowBuffer;

/// The row of each binding.
#[inline(always)]
pub(super) fn rows_of(words: &[Word], stride: usize) -> impl ExactSizeIterator<Item = RowId> + Clone {
    // A narrow division is quicker.
    let count = (words.len() as u32 / stride as u32) as usize;
    (0..count).map(move |position| RowId::of_word(words[position * stride]))
}

/// The age of the youngest row that a binding has read from its own recursion.
#[inline(always)]
pub(super) fn youngest_age(plan: &Plan, binding: &[Word]) -> Word {
    binding[plan.head.ages.clone()].iter().copied().max().unwrap_or(0)
}

/// Adds to a row's count of derivations. If its visibility may no longer match that, and it was not marked, this marks
/// it and returns true.
#[inline(always)]
fn add_derivation(record: &mut [Word], place: &Place, amount: i64) -> bool {
    debug_assert!(place.number != 0, "the table counts derivations");
    record[place.number] += amount;
    let flags = record[0];
    let is_visible = flags & place.bit(Flag::Visible) != 0;
    let should_change = is_visible == (record[place.number] == 0);
    let is_waiting = flags & place.bit(Flag::Waiting) != 0;
    // These take no branch, since the processor would often guess it wrong.
    let is_dirty = should_change | is_waiting;
    record[0] = flags | (Word::from(is_dirty) * place.bit(Flag::Marked));
    is_dirty & (flags & place.bit(Flag::Marked) == 0)
}

/// Whether the plan gives an event, or an effect on anything but a memory. `head` is the table that it writes.
#[cold]
fn changes_the_world(plan: &Plan, head: &Table) -> bool {
    head.role == Role::Event || (plan.head.effect.is_some() && !matches!(head.hidden, Some(Hidden::Memory(_))))
}

impl Run<'_, '_> {
    /// Does with each binding what the plan's head calls for.
    pub(super) fn apply_head(&mut self, plan: &Plan, words: &mut [Word]) {
        let head = &plan.head;
        let id = head.table;
        let stride = head.stride();
        debug_assert!(words.len().is_multiple_of(stride));
        if self.work.store.only_remembers && changes_the_world(plan, &self.work.rules.program.tables[id]) {
            return;
        }
        let info = &self.work.rules.tables[id];
        if let Some((change, delay)) = head.effect {
            // Only a constant delay can be 0.
            return match delay {
                Output::Fixed(0) => self.add_effects_now(plan, words, change),
                Output::Fixed(1) if !info.shape.is_transient => self.add_effects_next(plan, words, change),
                _ => self.schedule_effects(plan, words, change, delay),
            };
        }
        self.find_head_rows(plan, words);
        match info.upkeep {
            Upkeep::Written => self.show_transients(id, rows_of(words, stride)),
            Upkeep::Rechecked if plan.trigger == Trigger::Recheck => self.confirm(plan, words),
            Upkeep::Rechecked => self.mark_for_recheck(id, rows_of(words, stride)),
            Upkeep::Counted => self.count_derivations(plan, words),
            Upkeep::Recursive => self.count_recursive_derivations(plan, words),
            Upkeep::Improving => self.offer(plan, words),
            Upkeep::Folded | Upkeep::OneItem => self.add_items(plan, words),
        }
    }

    /// Touches the head's table, and gives each binding its row there.
    #[inline(always)]
    pub(super) fn find_head_rows(&mut self, plan: &Plan, words: &mut [Word]) {
        let head = &plan.head;
        let mut table = self.work.store.touch(head.table);
        if let Some(key) = &head.key {
            table.slot_of_each(words, head.stride(), key.start);
        }
    }

    /// Adds or takes one derivation of each binding's row.
    #[inline]
    fn count_derivations(&mut self, plan: &Plan, words: &[Word]) {
        let id = plan.head.table;
        let rows = rows_of(words, plan.head.stride());
        if matches!(self.work.rules.program.tables[id].role, Role::Asked) {
            self.native.asked.extend(rows.clone().map(|row| (id, row)));
        }
        let sign = self.native.sign;
        let mut table = self.work.store.tables.write(id);
        let place = *table.place();
        let mut slots = table.records();
        let mut dirty = self.native.worklist.dirty_rows(plan.stratum).appender(rows.len());
        for row in rows {
            let is_newly_dirty = add_derivation(slots.record(row), &place, sign);
            dirty.push_if(is_newly_dirty, (id, row));
        }
    }

    fn count_recursive_derivations(&mut self, plan: &Plan, words: &[Word]) {
        let id = plan.head.table;
        let is_asked = matches!(self.work.rules.program.tables[id].role, Role::Asked);
        let sign = self.native.sign;
        let mut table = self.work.store.tables.write(id);
        let place = *table.place();
        for binding in words.chunks_exact(plan.head.stride()) {
            let row = RowId::of_word(binding[0]);
            if is_asked {
                self.native.asked.push((id, row));
            }
            let mut is_dirty = add_derivation(table.records().record(row), &place, sign);
            if table.read().is_visible(row) {
                let extra = table.extra(row);
                let is_grounded = youngest_age(plan, binding) < extra[AGE];
                extra[GROUNDED] += if is_grounded { sign } else { 0 };
                is_dirty = is_dirty || (extra[GROUNDED] == 0 && !table.flag(row, Flag::Marked, true));
            }
            if is_dirty {
                self.native.worklist.add_dirty(plan.stratum, id, row);
            }
        }
    }

    /// Schedules effects whose delay may be more than 1, and events. Those go on the agenda.
    fn schedule_effects(&mut self, plan: &Plan, words: &mut [Word], change: Change, delay: Output) {
        let head = &plan.head;
        let id = head.table;
        let is_event = self.work.store.tables[id].is_transient;
        let mut key = RowBuffer::new();
        for binding in words.chunks_exact_mut(head.stride()) {
            if delay.of(binding) == 1 && !is_event {
                self.add_effects_next(plan, binding, change);
                continue;
            }
            let key = match &head.key {
                Some(outputs) => &binding[outputs.clone()],
                None => {
                    key.clear();
                    key.extend_from_slice(self.work.store.table(id).key(RowId::of_word(binding[0])));
                    &key
                }
            };
            let due = self.work.store.now.saturating_add(delay.of(binding));
            let source = head.source_of(binding);
            let effect = Effect { change, source, value: head.value_of(binding) };
            let pending = self.work.agenda.schedule(self.work.store, id, due, key, effect);
            if !is_event {
                self.native.scheduled.push((id, pending));
            }
        }
    }
}
