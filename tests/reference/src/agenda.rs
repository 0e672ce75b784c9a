//! The effects that have yet to land.

use std::collections::{BTreeMap, BTreeSet};

use crate::activity::Incident;
use crate::condition::{Context, Present};
use crate::effect::{Change, Guarded};
use crate::fact::Fact;
use crate::fault::{Fault, FaultKind};
use crate::forget::Gone;
use crate::stored::{Verdict, verdict};
use crate::value::Value;
use crate::{Time, print};

#[derive(Clone, Default)]
pub(crate) struct Agenda<'d> {
    /// The effects that are sure to land, by instant and key.
    certain: BTreeMap<Time, BTreeMap<Fact, Vec<Change>>>,
    /// Those that a `while` can still drop.
    guarded: Vec<Guarded<'d>>,
    /// The entities that laws forget, each with its instant.
    pub forgets: Vec<(Time, Value)>,
}

impl<'d> Agenda<'d> {
    pub fn due(&self, at: Time) -> impl Iterator<Item = &Change> {
        self.certain.get(&at).into_iter().flat_map(BTreeMap::values).flatten()
    }

    /// Adds effects, and gives the conflicts that they take part in: "it is found when the second is scheduled".
    pub fn schedule(&mut self, changes: Vec<Change>, context: &Context<'_>) -> Vec<Fault> {
        let touched: BTreeSet<(Time, Fact)> = changes.iter().map(|change| (change.at, change.key.clone())).collect();
        for change in changes {
            self.certain.entry(change.at).or_default().entry(change.key.clone()).or_default().push(change);
        }
        let mut faults = Vec::new();
        for (at, key) in touched {
            let changes: Vec<&Change> = self.certain[&at][&key].iter().collect();
            if matches!(verdict(&changes, context), Verdict::Conflict) {
                faults.push(Fault::new(at, FaultKind::Conflict, print::key(context.domain, &key)));
            }
        }
        faults
    }

    /// An effect with a `while` "is dropped at the first instant between firing and landing at which the conditions
    /// fail". This tests those of earlier instants, adds the ones that `fired` now, and gives those that are safe
    /// because they land at the next instant.
    pub fn watch(&mut self, fired: Vec<Guarded<'d>>, present: Present<'_, 'd>) -> Vec<Change> {
        let mut waiting = fired;
        for guarded in std::mem::take(&mut self.guarded) {
            if present.holds(guarded.conditions, &guarded.binding) {
                waiting.push(guarded);
            } else {
                present.context.note(guarded.change.key.table, Incident::Cancelled);
            }
        }
        let safe = waiting.extract_if(.., |guarded| guarded.change.at == present.now + 1);
        let changes = safe.map(|guarded| guarded.change).collect();
        self.guarded = waiting;
        changes
    }

    /// Drops what landed at an instant that is over.
    pub fn close(&mut self, at: Time) {
        self.certain.remove(&at);
    }

    /// Drops every effect that has the entity.
    pub fn forget(&mut self, gone: Gone<'_>) {
        for keys in self.certain.values_mut() {
            for changes in keys.values_mut() {
                changes.retain_mut(|change| change.survives(gone));
            }
            keys.retain(|_, changes| !changes.is_empty());
        }
        self.guarded.retain_mut(|guarded| guarded.survives(gone));
        self.forgets.retain(|(_, entity)| !gone.is_in(std::slice::from_ref(entity)));
    }
}
