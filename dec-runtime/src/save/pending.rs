//! The entries of a saved agenda.
//!
//! Effects that were scheduled for one key and instant have been found not to conflict, under the policy that their
//! fluent had then. If it has another today, they are settled under the old one, so that they come to what they would
//! have.
//!
//! ```text
//! saved under `#[on_conflict(max)]`     Speed = 3 and Speed = 5, both due in 10
//! loaded under any other policy         only Speed = 5 is kept
//! ```

use dec_program::{Change, Meeting, Policy, SourceId, TableId, Verb, Word};

use super::error::Mismatch;
use crate::Time;
use crate::agenda::resolve::{Outcome, Target, prevailing, resolve};
use crate::agenda::{self, Effect, Entry, LANDED};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::value::Boxes;

/// An [`Entry`] that owns its words.
pub(super) struct AgendaEntry {
    pub table: TableId,
    /// Counted from now.
    pub due: Time,
    pub key: Vec<Word>,
    /// Nothing for the value that the key had before the effects that have landed on it.
    pub cause: Option<(Change, SourceId)>,
    pub value: Vec<Word>,
    pub count: Word,
}

impl AgendaEntry {
    fn effect(&self) -> Option<Effect<'_>> {
        self.cause.map(|(change, source)| Effect { change, source, value: &self.value })
    }

    fn verb(&self) -> Option<Verb> {
        self.cause.map(|(change, _)| change.verb)
    }

    /// Whether it is needed for its key to come to this outcome. The key's earlier value always is.
    fn gives(&self, outcome: &Outcome<'_>) -> bool {
        let Some(verb) = self.verb() else { return true };
        match outcome {
            Outcome::Set(value) => verb == Verb::Set && self.value == *value,
            Outcome::Total(_) => verb.adds(),
            Outcome::Clear => verb == Verb::Clear,
            Outcome::Keep | Outcome::Conflict | Outcome::Overflow => false,
        }
    }

    /// What it has in common with the entries that it may conflict with.
    pub fn slot(&self) -> (TableId, Time, &[Word]) {
        (self.table, self.due, &self.key)
    }

    /// Adds its row of the pending table and its row of the calendar.
    pub fn push_to(&self, rows: &mut Queue, rules: &Rules, boxes: &Boxes) {
        let mut entry = match self.effect() {
            Some(effect) => Entry::of_effect(self.due, &self.key, effect),
            None => Entry::of_earlier_value(&self.key, &self.value),
        };
        entry.count = self.count;
        rows.push_words(rules.companion(self.table), Action::Set, &entry.words(), rules, boxes);
        let listing = agenda::listing(rules, self.table, self.due);
        rows.push_words(rules.special.calendar, Action::Set, &listing, rules, boxes);
    }
}

/// Mending a save can bring two additions to one key. Each must still count.
pub(super) fn merge_additions(slot: &mut Vec<AgendaEntry>) {
    let order = |entry: &AgendaEntry| entry.cause.map(|(change, source)| (change.verb as u8, change.strength, source));
    slot.sort_by(|a, b| (order(a), &a.value).cmp(&(order(b), &b.value)));
    slot.dedup_by(|later, earlier| {
        let is_same = later.cause == earlier.cause && later.value == earlier.value;
        if is_same && later.verb().is_some_and(Verb::adds) {
            earlier.count = earlier.count.saturating_add(later.count);
        }
        is_same
    });
}

/// Leaves, of the entries on one key and instant, those that come to the same under any policy as all did under that of
/// `target`. Where that cannot be known yet it is an error, unless the additions may be dropped.
pub(super) fn settle(slot: &mut Vec<AgendaEntry>, target: Target<'_>, may_drop: bool) -> Result<(), Mismatch> {
    debug_assert!(slot.iter().all(|entry| entry.slot() == slot[0].slot()));
    let effects = slot.iter().filter_map(AgendaEntry::effect);
    let has = |wanted: fn(Verb) -> bool| prevailing(effects.clone()).any(|effect| wanted(effect.change.verb));
    if !has(|verb| verb == Verb::Set) {
        return Ok(());
    }
    // A `=` and a `+=` are weighed by what the `+=` comes to, and that depends on the value when they land.
    let is_weighed = matches!(target.policy, Policy::Min | Policy::Max)
        && target.meeting == Meeting::Dispute
        && has(Verb::adds)
        && !has(|verb| verb == Verb::Clear);
    let is_undecided = is_weighed && slot[0].due != LANDED;
    if is_undecided && !may_drop {
        let problem = "has a `=` and a `+=` pending on one key, which only its old `#[on_conflict]` can weigh; \
                       put that back, or `Save::drop_changed_rules` lets the `=` win";
        return Err(Mismatch::Other(problem.into()));
    }
    let earlier = slot.iter().find(|entry| entry.cause.is_none()).map(|entry| entry.value.as_slice());
    let counted = slot.iter().filter(|entry| !(is_undecided && entry.verb().is_some_and(Verb::adds)));
    let each =
        counted.flat_map(|entry| std::iter::repeat_n(entry, entry.count as usize)).filter_map(AgendaEntry::effect);
    let outcome = resolve(target, earlier, each, &mut Vec::new());
    match outcome {
        Outcome::Total(total) if target.meeting == Meeting::Add => replace_by_total(slot, total),
        _ => {
            // The outcome borrows from the entries, so all are tested before any is dropped.
            let is_needed: Vec<bool> = slot.iter().map(|entry| entry.gives(&outcome)).collect();
            let mut is_needed = is_needed.into_iter();
            slot.retain(|_| is_needed.next() == Some(true));
        }
    }
    Ok(())
}

/// A `=` and the additions that go on top of it become one `=` of their total.
fn replace_by_total(slot: &mut Vec<AgendaEntry>, total: Word) {
    let position = slot.iter().position(|entry| entry.verb() == Some(Verb::Set)).unwrap_or_default();
    let mut set = slot.swap_remove(position);
    set.value = vec![total];
    slot.retain(|entry| entry.cause.is_none());
    slot.push(set);
}
