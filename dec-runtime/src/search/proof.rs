//! Proves by induction on an `invariant` that no history of any length meets the goal.

use std::fmt;

use super::aspif::Query;
use super::circuit::{Lit, lits_of};
use super::ground::{Fact, Grounder, Schedule, Start};
use super::halt::Halting;
use super::session::Session;
use super::solver;

/// Why an `invariant` proves nothing. Rows and events are given as a rule would write them.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counterexample {
    /// The part of the proof that fails.
    pub flaw: Flaw,
    /// The stored fluents of a state in which the invariant holds, or else of the world. No history need reach it.
    pub before: Vec<String>,
    /// The events chosen in that state.
    pub events: Vec<String>,
    /// The stored fluents an instant later, if that is where the invariant fails.
    pub after: Vec<String>,
}

/// See [`Counterexample`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Flaw {
    /// The world that was searched breaks the invariant.
    Start,
    /// One step can break it.
    Step,
    /// It does not rule out the goal.
    Goal,
}

impl fmt::Display for Counterexample {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [before, events, after] = [&self.before, &self.events, &self.after].map(|rows| rows.join(", "));
        match self.flaw {
            Flaw::Start => write!(formatter, "the invariant does not hold at the start, in [{before}]"),
            Flaw::Goal => write!(formatter, "both the invariant and the goal hold in [{before}]"),
            Flaw::Step => {
                write!(formatter, "the invariant holds in [{before}], but after [{events}] it fails in [{after}]")
            }
        }
    }
}

impl Session {
    /// Nothing if the proof holds.
    pub(super) fn refute_invariant(&self) -> Halting<Option<Counterexample>> {
        // Every instant may have choices. With a coarser grain it may also have none.
        let now = self.world.now();
        let schedule =
            Schedule { first: now, grain: 1, last: now + 2, world_draws: false, keeps_state: true, script: None };
        let must_choose = self.limits.grain == 1 && self.limits.lead == 0;
        // Induction leaves out the events that the game has already sent, so the world's own first step is tried too.
        for start in [Start::Rows(self.rows()), Start::Anything] {
            let is_world = matches!(start, Start::Rows(_));
            let (mut grounder, _) = self.grounder((*self.world).clone(), schedule.clone(), start);
            grounder.reach(1, &self.allowance)?;
            let [first, second] = [0, 1].map(|position| &grounder.open.instants[position]);
            let settles = [&first.broken[..], &first.faults].concat();
            let unmet = if must_choose { &first.unmet[..] } else { &[] };
            let ends: Vec<Lit> = lits_of(&first.choices).chain([-first.invariant, -first.goal]).collect();
            let steps =
                [unmet, &first.later_faults, &second.broken, &second.faults, &[-first.invariant, second.invariant]]
                    .concat();
            let attempts = [
                is_world.then_some((Flaw::Start, vec![first.invariant])),
                Some((Flaw::Goal, ends)),
                Some((Flaw::Step, steps)),
            ];
            for (flaw, forbidden) in attempts.into_iter().flatten() {
                let after = if flaw == Flaw::Step { &second.state[..] } else { &[] };
                let wanted = [&first.state, &first.choices, after].into_iter().flat_map(lits_of).collect();
                let query = Query { forbidden: [settles.clone(), forbidden].concat(), wanted, ..Query::default() };
                if let Some((model, _)) = solver::best(&grounder.open.circuit, &query, &self.allowance)? {
                    let [before, events, after] =
                        [&first.state, &first.choices, after].map(|rows| show(&grounder, rows, &model));
                    return Ok(Some(Counterexample { flaw, before, events, after }));
                }
            }
        }
        Ok(None)
    }
}

fn show(grounder: &Grounder, rows: &[(Fact, Lit)], model: &solver::Model) -> Vec<String> {
    let store = &grounder.background.machine.store;
    rows.iter()
        .filter(|(_, lit)| model.holds(*lit))
        .map(|((id, row), _)| store.rules.show_row(*id, row, &store.boxes))
        .collect()
}
