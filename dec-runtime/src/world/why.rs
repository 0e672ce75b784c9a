//! Asking a world how it came to be as it is. Each question costs a copy of the world.

use super::World;
use super::kinds::{Atom, Domain};
use crate::explain::{Explanation, Obstacles};
use crate::inputs::{Action, Queue};
use crate::{Fault, Time};

fn question<A: Atom>(fact: &A) -> Queue {
    let mut queue = Queue::default();
    queue.push(A::TABLE, Action::Set, |writer| fact.encode(writer));
    queue
}

impl<D: Domain> World<D> {
    /// Keeps the last so many ticks from now on, for [`World::why`] and [`World::timeline`]. Of a run of
    /// idle instants only the first counts.
    /// It keeps what they overwrite and their inputs. 0 turns it off, which is the default.
    pub fn record(&mut self, ticks: usize) {
        self.engine.record(ticks);
    }

    /// The chain of rules and inputs by which a fluent holds now, or was last ended, or by which an event last happened.
    /// It goes back as far as [`World::record`] has kept.
    pub fn why<A: Atom<Domain = D>>(&self, fact: A) -> Explanation {
        self.engine.why(&question(&fact), None)
    }

    /// For each rule that could give the fact, the condition that fails. It is empty if the fact is so.
    ///
    /// Definitions are tried now. A law is tried at the last recorded tick at which its trigger happened.
    pub fn why_not<A: Atom<Domain = D>>(&self, fact: A) -> Obstacles {
        self.engine.why_not(&question(&fact))
    }

    /// The recorded ticks and the forecast up to `until`, as one HTML page that needs no other file.
    ///
    /// # Errors
    /// If the world's initial state has a fault.
    pub fn timeline(&self, until: Time) -> Result<String, Fault> {
        self.engine.timeline(until)
    }

    /// What each rule reads and writes, with the rules grouped by stratum, in Graphviz's DOT.
    /// A bar ends a negation, and a dashed arrow is an effect that lands later.
    pub fn rule_graph(&self) -> String {
        self.engine.rule_graph()
    }
}
