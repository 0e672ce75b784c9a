//! What grounding an instant leaves for the queries.

use dec_program::Word;

use super::Fact;
use crate::Time;
use crate::search::circuit::{Lit, TRUE};

/// What a search knows of one instant. A list of "ways" has one condition for each.
pub(in crate::search) struct Instant {
    pub at: Time,
    /// How many idle instants after it only repeat it.
    pub repeats: Time,
    /// The events that may be chosen, each with its gate.
    pub choices: Vec<(Fact, Lit)>,
    pub draws: Vec<Draw>,
    /// The ways to break a `never` of the search, to choose too much, or to have a chosen event rejected.
    pub violations: Vec<Lit>,
    /// The ways to choose too little. They do not count at the last instant, when nothing is chosen.
    pub too_few: Vec<Lit>,
    pub faults: Vec<Lit>,
    /// The faults of its tick that concern later instants.
    pub later_faults: Vec<Lit>,
    /// The condition that every `goal` holds.
    pub goal: Lit,
    /// The condition that every `invariant` holds.
    pub invariant: Lit,
    pub costs: Vec<Cost>,
    /// The stored rows, if the schedule asks for them.
    pub state: Vec<(Fact, Lit)>,
}

impl Instant {
    pub(super) fn new(at: Time) -> Instant {
        Instant {
            at,
            repeats: 0,
            choices: Vec::new(),
            draws: Vec::new(),
            violations: Vec::new(),
            too_few: Vec::new(),
            faults: Vec::new(),
            later_faults: Vec::new(),
            goal: TRUE,
            invariant: TRUE,
            costs: Vec::new(),
            state: Vec::new(),
        }
    }
}

/// What is paid if `lit` holds.
pub(in crate::search) struct Cost {
    pub priority: Word,
    /// It is negated for a `maximize`.
    pub weight: i128,
    /// Whether it is paid only if the history ends at this instant.
    pub finally: bool,
    pub lit: Lit,
}

/// A draw for one binding, whose outcome the solver chooses.
pub(in crate::search) struct Draw {
    /// What a world knows the draw by, when it is forced.
    pub key: u64,
    pub outcomes: Vec<DrawOutcome>,
}

#[derive(Clone, Copy)]
pub(in crate::search) struct DrawOutcome {
    /// The condition that it is there to be drawn. Only an item of a `pick` can be missing.
    pub present: Lit,
    pub drawn: Lit,
}
