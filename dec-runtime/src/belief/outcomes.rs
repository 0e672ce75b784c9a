//! All that one tick can make of one state.

use std::ops::BitOr;
use std::sync::Arc;

use super::idleness::Idleness;
use super::state::PossibleState;
use super::weight::Weight;
use crate::fault::Fault;
use crate::inputs::Queue;
use crate::store::Digest;

/// Which conditions of an analysis have held, by their positions. Outside an analysis none has.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Marks(u64);

impl Marks {
    pub const NONE: Marks = Marks(0);
    /// Every position is below this.
    pub const CAPACITY: usize = u64::BITS as usize;

    pub fn insert(&mut self, position: usize) {
        self.0 |= 1 << position;
    }

    pub fn contains(self, position: usize) -> bool {
        self.0 & (1 << position) != 0
    }
}

impl BitOr for Marks {
    type Output = Marks;

    fn bitor(self, other: Marks) -> Marks {
        Marks(self.0 | other.0)
    }
}

/// What the agent observes at one instant.
#[derive(Default)]
pub(crate) struct Observation {
    pub digest: Digest,
    pub events: Queue,
}

/// What a tick comes to, for one way in which its draws can fall.
pub(super) struct Successor {
    pub observation: Arc<Observation>,
    pub state: Arc<PossibleState>,
    /// The conditions that held in this tick.
    pub marks: Marks,
}

impl Successor {
    /// Successors with the same key are the same.
    fn key(&self) -> (Digest, Digest, Marks) {
        (self.observation.digest, self.state.digest, self.marks)
    }
}

pub(super) struct Transition {
    pub to: Successor,
    pub chance: Weight,
}

pub(super) struct Outcomes {
    /// Each has another successor.
    pub transitions: Vec<Transition>,
    /// The least fault of any outcome, at an instant counted from that of the tick. Such an outcome has no transition.
    pub fault: Option<Fault>,
    pub idleness: Idleness,
}

impl Default for Outcomes {
    fn default() -> Outcomes {
        Outcomes { transitions: Vec::new(), fault: None, idleness: Idleness::IDLE_TICK }
    }
}

impl Outcomes {
    /// Merges the ways that come to the same, in an order that depends only on what they come to.
    pub fn merge(ways: Vec<(Result<Successor, Fault>, Weight)>, idleness: Idleness) -> Outcomes {
        let mut transitions = Vec::new();
        let mut least_fault: Option<Fault> = None;
        for (result, chance) in ways {
            match result {
                Ok(to) => transitions.push(Transition { to, chance }),
                Err(fault) if least_fault.as_ref().is_none_or(|least| fault < *least) => least_fault = Some(fault),
                Err(_) => {}
            }
        }
        transitions.sort_by(|a, b| {
            let by_chance = a.chance.get().total_cmp(&b.chance.get());
            a.to.key().cmp(&b.to.key()).then(by_chance)
        });
        transitions.dedup_by(|later, earlier| {
            let is_same = later.to.key() == earlier.to.key();
            if is_same {
                earlier.chance = earlier.chance + later.chance;
            }
            is_same
        });
        Outcomes { transitions, fault: least_fault, idleness }
    }
}
