//! What a history of a given length must avoid, and what it costs.

use dec_program::search::Statement;

use super::{Fitted, Session};
use crate::search::circuit::{Lit, TRUE, lits_of};
use crate::search::ground::Instant;
use crate::search::halt::{Allowance, Halt, Halting};
use crate::search::query::{CostKey, Query};

/// A query about the histories of one length.
pub(super) struct Problem {
    pub steps: u32,
    /// The position, among the grounded instants, of the one at which they end.
    pub last: usize,
    pub query: Query,
}

impl Session {
    /// Grounds as far as `steps`, and asks for a history that keeps to the search's `choose` and `never`.
    pub(super) fn problem(&self, fitted: &mut Fitted, steps: u32) -> Halting<Problem> {
        let grounder = &mut fitted.grounding.grounder;
        let last = grounder.ground_to(steps, &Allowance { size: fitted.size_limit, ..self.allowance.clone() })?;
        // A grounding from the cache may have been made under a greater limit.
        if grounder.open.size() > self.allowance.size {
            return Err(Halt::TooLarge(None));
        }

        let mut query = Query { forbidden: fitted.other_starts.clone(), seed: self.limits.seed, ..Query::default() };
        query.wanted.extend(lits_of(&grounder.open.guesses));
        for (position, instant) in grounder.open.instants[..=last].iter().enumerate() {
            query.forbidden.extend(&instant.violations);
            query.wanted.extend(lits_of(&instant.choices));
            for outcome in instant.draws.iter().flat_map(|draw| &draw.outcomes) {
                query.watched.extend([outcome.present, outcome.drawn]);
            }
            // The last instant settles with nothing chosen.
            if position < last {
                query.forbidden.extend(&instant.too_few);
            } else {
                query.forbidden.extend(lits_of(&instant.choices));
            }
        }
        Ok(Problem { steps, last, query })
    }

    /// Like [`Session::problem`], for a history that also meets the goal, has no fault, and costs the least.
    pub(super) fn plan_problem(&self, fitted: &mut Fitted, steps: u32) -> Halting<Problem> {
        let mut problem = self.problem(fitted, steps)?;
        let last = problem.last;
        let query = &mut problem.query;
        let instants = &fitted.grounding.grounder.open.instants[..=last];
        query.forbidden.push(-instants[last].goal);
        query.forbidden.extend(faults(instants));

        // Every priority has a total, even one at which nothing can cost.
        for &(_, statement) in &self.search().statements {
            if let Statement::Cost { priority, .. } = statement {
                query.costs.insert(CostKey { priority, lit: TRUE }, 0);
            }
        }
        for (position, instant) in instants.iter().enumerate() {
            let is_last = position == last;
            let times = if is_last { 1 } else { 1 + i128::from(instant.repeats) };
            for cost in instant.costs.iter().filter(|cost| is_last || !cost.finally) {
                let total = query.costs.entry(CostKey { priority: cost.priority, lit: cost.lit }).or_default();
                *total = total.saturating_add(cost.weight * times);
            }
        }
        Ok(problem)
    }
}

/// The ways in which a history of these instants can have a fault. At the last, only its own faults count.
pub(super) fn faults(instants: &[Instant]) -> impl Iterator<Item = Lit> {
    let before_last = &instants[..instants.len() - 1];
    let own = instants.iter().flat_map(|instant| &instant.faults);
    let later = before_last.iter().flat_map(|instant| &instant.later_faults);
    own.chain(later).copied()
}
