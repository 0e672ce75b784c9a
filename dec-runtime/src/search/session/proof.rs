//! Proves by induction on an `invariant` that no history of any length meets the goal.
//!
//! The proof grounds two instants, and asks the solver for a counterexample to each of three claims:
//!
//! ```text
//! Start   the world meets the invariant
//! Goal    no state meets both the invariant and the goal
//! Step    from a state that meets the invariant, every choice leads to another that does
//! ```
//!
//! If there is none, every state that a history can reach meets the invariant, and so misses the goal.

use super::Session;
use crate::search::circuit::{Lit, lits_of};
use crate::search::ground::{Fact, Grounder, Schedule, Start};
use crate::search::halt::Halting;
use crate::search::query::{Model, Query};
use crate::search::{Counterexample, Flaw, solver};
use crate::tick::Ticker;

impl Session {
    /// Nothing if the proof holds.
    pub(super) fn refute_invariant(&self) -> Halting<Option<Counterexample>> {
        // Induction leaves out the events that the game has already sent, so the world's own first step is tried too.
        let from_world = Start::Rows(self.certain_rows());
        if let Some(counterexample) = self.refute_from(from_world, &[Flaw::Start, Flaw::Goal, Flaw::Step])? {
            return Ok(Some(counterexample));
        }
        self.refute_from(Start::Anything, &[Flaw::Goal, Flaw::Step])
    }

    /// A counterexample with the first of these flaws that has one.
    fn refute_from(&self, start: Start, flaws: &[Flaw]) -> Halting<Option<Counterexample>> {
        let now = self.world.now();
        let schedule =
            Schedule { first: now, interval: 1, last: now + 2, world_draws: false, keeps_state: true, script: None };
        let mut grounder = self.grounder(Ticker::clone(&self.world), schedule, start);
        grounder.ground_to(1, &self.allowance)?;
        for &flaw in flaws {
            if let Some(counterexample) = self.find_flaw(&grounder, flaw)? {
                return Ok(Some(counterexample));
            }
        }
        Ok(None)
    }

    fn find_flaw(&self, grounder: &Grounder, flaw: Flaw) -> Halting<Option<Counterexample>> {
        let first = &grounder.open.instants[0];
        let second = &grounder.open.instants[1];

        let mut forbidden = [&first.violations[..], &first.faults].concat();
        match flaw {
            Flaw::Start => forbidden.push(first.invariant),
            Flaw::Goal => {
                forbidden.extend(lits_of(&first.choices));
                forbidden.extend([-first.invariant, -first.goal]);
            }
            Flaw::Step => {
                // Any instant may have choices. Unless every instant is a step, it may also have none.
                let must_choose = self.limits.grain == 1 && self.limits.lead == 0;
                if must_choose {
                    forbidden.extend(&first.too_few);
                }
                forbidden.extend(&first.later_faults);
                forbidden.extend(&second.violations);
                forbidden.extend(&second.faults);
                forbidden.extend([-first.invariant, second.invariant]);
            }
        }

        let state_after = if flaw == Flaw::Step { &second.state[..] } else { &[] };
        let wanted = lits_of(&first.state).chain(lits_of(&first.choices)).chain(lits_of(state_after)).collect();
        let query = Query { forbidden, wanted, ..Query::default() };
        let Some(best) = solver::best(&grounder.open.circuit, &query, &self.allowance)? else { return Ok(None) };
        Ok(Some(Counterexample {
            flaw,
            before: show(grounder, &first.state, &best.model),
            events: show(grounder, &first.choices, &best.model),
            after: show(grounder, state_after, &best.model),
        }))
    }
}

/// The rows that hold in the model, as a rule would write them.
fn show(grounder: &Grounder, rows: &[(Fact, Lit)], model: &Model) -> Vec<String> {
    let store = grounder.background.store();
    model.select(rows).map(|row| store.rules.show_row(row.table, &row.words, &store.boxes)).collect()
}
