//! `for`, and the start that a default gives to an addition.

use std::collections::BTreeMap;

use dec_program::{Meeting, Policy};

use crate::Time;
use crate::domain::Domain;
use crate::effect::{Change, Verb};
use crate::fact::{Fact, Facts, value_of};
use crate::forget::Gone;
use crate::instant::Instant;

/// What is to end by itself.
#[derive(Clone, Default)]
pub(crate) struct Lasting {
    ends: BTreeMap<Fact, Time>,
    /// The additions that have landed, and have yet to be taken back.
    stacks: Vec<Change>,
}

impl Lasting {
    /// Takes in the effects of one instant.
    pub fn note<'a>(&mut self, landed: impl Iterator<Item = &'a Change> + Clone, domain: &Domain) {
        for change in landed.clone() {
            match (&change.verb, change.end) {
                // "Firing again keeps the later end."
                (Verb::Set(value), Some(end)) => {
                    let latest = self.ends.entry(change.key.with_value(value)).or_insert(end);
                    *latest = end.max(*latest);
                }
                (Verb::Add(_) | Verb::Subtract(_), Some(_)) => self.stacks.push(change.clone()),
                _ => {}
            }
        }
        // "Unless a `terminates` or `=` has come between."
        for reset in landed.filter(|change| change.resets.is_some()) {
            let is_base = reset.resets == Some(true) && domain.declaration(reset.key.table).meeting == Meeting::Add;
            self.stacks.retain(|stack| stack.key != reset.key || (is_base && stack.at == reset.at));
        }
    }

    /// The ends that land at the instant `next`. `stored` is what holds just before.
    pub fn due(&mut self, next: Time, stored: &Facts, domain: &Domain) -> Vec<Change> {
        self.ends = stored.iter().map(|row| (row.clone(), self.ends.get(row).copied().unwrap_or(Time::MAX))).collect();
        let ended = self.ends.iter().filter(|(_, end)| **end <= next);
        let mut due: Vec<Change> = ended.map(|(row, _)| Change::weak(next, domain.key(row), Verb::Terminate)).collect();
        for stack in self.stacks.extract_if(.., |stack| stack.end <= Some(next)) {
            let undoing = match stack.verb {
                Verb::Add(amount) => Verb::Subtract(amount),
                Verb::Subtract(amount) => Verb::Add(amount),
                _ => unreachable!("a stack adds"),
            };
            due.push(Change::weak(next, stack.key, undoing));
        }
        due
    }

    pub fn forget(&mut self, gone: Gone<'_>) {
        // "A list that loses an item keeps the end of its `for`."
        for (row, end) in std::mem::take(&mut self.ends) {
            if let Some(spared) = gone.spares(&row) {
                let latest = self.ends.entry(spared).or_insert(end);
                *latest = end.max(*latest);
            }
        }
        self.stacks.retain(|stack| !gone.is_in(&stack.key.row));
    }
}

/// "`+=` starts from it": one more addition for each key with nothing stored that `coming` adds to.
pub(crate) fn default_starts<'a>(
    coming: impl Iterator<Item = &'a Change>,
    settled: &Instant,
    domain: &Domain,
) -> Vec<Change> {
    let additions = coming.filter(|change| change.verb.adds() && domain.has_default(change.key.table));
    // For each key, whether a law adds to it.
    let mut keys: BTreeMap<(Time, &Fact), bool> = BTreeMap::new();
    for change in additions {
        *keys.entry((change.at, &change.key)).or_default() |= !change.is_weak && !change.is_of_trajectory;
    }
    let start = |((at, key), is_of_law): ((Time, &Fact), bool)| {
        let value = value_of(&settled.known.facts, key).filter(|_| value_of(&settled.stored.facts, key).is_none())?;
        // Under `min` and `max`, the sum of the laws competes with an `=`, and the default is a part of that sum.
        let declaration = domain.declaration(key.table);
        let competes =
            matches!(declaration.policy, Policy::Min | Policy::Max) && declaration.meeting == Meeting::Dispute;
        Some(Change { is_weak: !(competes && is_of_law), ..Change::weak(at, key.clone(), Verb::Add(value[0].clone())) })
    };
    keys.into_iter().filter_map(start).collect()
}
