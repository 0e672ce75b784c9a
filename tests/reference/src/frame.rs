//! "The frame lists net changes and output events, by instant, declaration and arguments."

use std::collections::BTreeSet;

use dec_compiler::interface::PredicateKind;

use crate::domain::Domain;
use crate::fact::{Fact, Facts, value_of};
use crate::fault::Fault;
use crate::{Time, print};

/// All that a game can see of one `advance`. Each entry is as a frame prints it, and then ` @` and its instant.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Frame {
    /// Net changes and output events, such as `+Open @1`, `Gold: unset -> 5 @1` and `Bang @2`.
    pub changes: Vec<String>,
    /// Every event that happened.
    pub events: Vec<String>,
    /// The events whose `requires` failed.
    pub rejected: Vec<String>,
    /// The faults that a lenient world went past.
    pub faults: BTreeSet<Fault>,
    /// The fault of the tick that was undone, if there was one.
    pub failure: Option<Fault>,
}

impl Frame {
    /// Lists how an instant differs from what the game has heard of so far.
    pub(crate) fn add_instant(&mut self, domain: &Domain, at: Time, old: &Facts, new: &Facts) {
        use PredicateKind::{DerivedFluent, Fluent, InputOutputEvent, MomentaryFluent, OutputEvent, SensedEvent};

        let events = new.iter().filter(|fact| domain.is_event(fact.table));
        self.events.extend(events.clone().map(|event| entry(domain, at, event)));
        let keys: BTreeSet<Fact> = old.symmetric_difference(new).chain(events).map(|fact| domain.key(fact)).collect();
        for key in keys {
            let change = match domain.kind(key.table) {
                OutputEvent | InputOutputEvent | SensedEvent if new.contains(&key) => print::key(domain, &key),
                Fluent | MomentaryFluent | DerivedFluent => describe(domain, &key, old, new),
                _ => continue,
            };
            self.changes.push(format!("{change} @{at}"));
        }
    }

    pub(crate) fn add_rejected(&mut self, domain: &Domain, at: Time, rejected: &Facts) {
        self.rejected.extend(rejected.iter().map(|event| entry(domain, at, event)));
    }
}

fn entry(domain: &Domain, at: Time, event: &Fact) -> String {
    format!("{} @{at}", print::key(domain, event))
}

fn describe(domain: &Domain, key: &Fact, old: &Facts, new: &Facts) -> String {
    let name = print::key(domain, key);
    if !domain.has_value(key.table) {
        return format!("{}{name}", if new.contains(key) { '+' } else { '-' });
    }
    let show = |facts| {
        let value = value_of(facts, key).and_then(|value| print::value_of(domain, key.table, value));
        value.unwrap_or_else(|| "unset".to_owned())
    };
    format!("{name}: {} -> {}", show(old), show(new))
}
