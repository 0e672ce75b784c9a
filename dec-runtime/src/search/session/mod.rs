//! One question about one world: tries each length in turn, and turns models into histories.
//!
//! `setup` checks the question and prepares the world, `grounding` finds or makes a grounding for it, and `queries`
//! says what a history of a given length must avoid. `check` tests an old plan, and `proof` tries an `invariant`.

mod check;
mod grounding;
mod proof;
mod queries;
mod setup;

use std::ops::RangeInclusive;
use std::sync::Arc;

use dec_program::search::{Search, Statement};
use grounding::Fitted;
use queries::Problem;

use super::cache::Cache;
use super::circuit::TRUE;
use super::halt::{Allowance, Halting};
use super::query::{CostKey, Model};
use super::replay::{self, Replay};
use super::solver::{self, Models};
use super::{Counterexample, History, Limits, history};
use crate::fault::Fault;
use crate::inputs::Question;
use crate::tick::Ticker;

pub(crate) struct Session {
    /// A native, strict copy of the game's world, which has taken in the game's writes.
    world: Arc<Ticker>,
    cache: Arc<Cache>,
    question: Question,
    /// The search's position in the program.
    search_index: usize,
    limits: Limits,
    allowance: Allowance,
}

/// An [`Outcome`](crate::Outcome) without types.
pub(crate) enum Verdict {
    Best(Box<History>),
    BestSoFar(Box<History>),
    NoPlan,
    Impossible,
    InvariantFails(Counterexample),
}

impl Session {
    /// The cheapest of the shortest histories that meet the goal.
    pub fn solve(&self) -> Halting<Verdict> {
        let mut if_none_found = Verdict::NoPlan;
        if self.has(Statement::Invariant) {
            match self.refute_invariant()? {
                Some(counterexample) => if_none_found = Verdict::InvariantFails(counterexample),
                None => return Ok(Verdict::Impossible),
            }
        }
        let (found, fitted) = self.shortest(self.lengths(), |fitted, steps| self.best_plan(fitted, steps))?;
        self.cache.put(fitted.grounding);
        Ok(found.unwrap_or(if_none_found))
    }

    fn best_plan(&self, fitted: &mut Fitted, steps: u32) -> Halting<Option<Verdict>> {
        let problem = self.plan_problem(fitted, steps)?;
        let Some(best) = solver::best(fitted.circuit(), &problem.query, &self.allowance)? else { return Ok(None) };
        let history = Box::new(self.replay_plan(fitted, &problem, &best.model)?);
        Ok(Some(if best.is_proved { Verdict::Best(history) } else { Verdict::BestSoFar(history) }))
    }

    /// Every history that [`Session::solve`] could give, or nothing if there is none.
    pub fn histories(self) -> Halting<Option<Histories>> {
        let (found, fitted) = self.shortest(self.lengths(), |fitted, steps| {
            let mut problem = self.plan_problem(fitted, steps)?;
            let query = &mut problem.query;

            // Whether this length has a plan does not depend on the costs.
            let costs = std::mem::take(&mut query.costs);
            if solver::best(fitted.circuit(), query, &self.allowance)?.is_none() {
                return Ok(None);
            }
            query.costs = costs;

            // Histories that differ only in a draw on which nothing depends are different too.
            query.wanted.extend(&query.watched);
            let models = Models::new(fitted.circuit(), query, &self.allowance)?;
            Ok(Some((models, problem)))
        })?;
        Ok(found.map(|(models, problem)| Histories { session: self, fitted, models, problem }))
    }

    /// The shortest history that ends in a fault, with the fewest events.
    pub fn find_fault(&self) -> Halting<Option<(Fault, History)>> {
        let (found, fitted) = self.shortest(0..=self.limits.most, |fitted, steps| self.fault_within(fitted, steps))?;
        self.cache.put(fitted.grounding);
        Ok(found)
    }

    fn fault_within(&self, fitted: &mut Fitted, steps: u32) -> Halting<Option<(Fault, History)>> {
        let mut problem = self.problem(fitted, steps)?;
        for &choice in &problem.query.wanted {
            problem.query.costs.insert(CostKey { priority: 0, lit: choice }, 1);
        }
        let open = &mut fitted.grounding.grounder.open;
        let any_fault = open.circuit.any(queries::faults(&open.instants[..=problem.last]));

        // A history with no fault that choices cause may still meet one that they cannot prevent. Only a replay shows
        // it.
        for required in [any_fault, TRUE] {
            problem.query.forbidden.push(-required);
            if let Some(best) = solver::best(fitted.circuit(), &problem.query, &self.allowance)?
                && let (history, Some(fault)) = self.replay(fitted, &problem, &best.model)?
            {
                return Ok(Some((fault, history)));
            }
            problem.query.forbidden.pop();
        }
        Ok(None)
    }

    fn search(&self) -> &Search {
        &self.world.rules().program.searches[self.search_index]
    }

    fn has(&self, statement: Statement) -> bool {
        self.search().statements.iter().any(|&(_, own)| own == statement)
    }

    /// The numbers of steps to try. A search with no goal takes the most.
    fn lengths(&self) -> RangeInclusive<u32> {
        let least = if self.has(Statement::Goal) { self.limits.least } else { self.limits.most };
        least..=self.limits.most
    }

    /// Gives `ask` each length in turn until it has an answer.
    fn shortest<T>(
        &self,
        lengths: RangeInclusive<u32>,
        ask: impl Fn(&mut Fitted, u32) -> Halting<Option<T>>,
    ) -> Halting<(Option<T>, Fitted)> {
        self.with_grounding(|fitted| {
            for steps in lengths.clone() {
                if let Some(answer) = ask(fitted, steps)? {
                    return Ok(Some(answer));
                }
            }
            Ok(None)
        })
    }

    /// The history that a model stands for, and the first fault that the native evaluator meets in it.
    fn replay(&self, fitted: &Fitted, problem: &Problem, model: &Model) -> Halting<(History, Option<Fault>)> {
        let grounder = &fitted.grounding.grounder;
        // A grounding from the cache may have been made at another instant.
        let shift = self.schedule().first - grounder.instant_of(0);
        let start = history::guessed(&self.world, grounder, model)?;
        let inputs = history::inputs(grounder, model, problem.last, shift);
        let Replay { frame, fault } = replay::play(&start, &inputs, grounder.instant_of(problem.steps) + shift);
        let saturate = |cost: i128| cost.clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        let history = History {
            question: self.question.clone(),
            limits: self.limits,
            start,
            inputs,
            steps: problem.steps,
            cost: problem.query.cost(model).into_iter().map(saturate).collect(),
            was_cached: fitted.was_cached,
            frame,
        };
        Ok((history, fault))
    }

    /// The grounder sees only what choices can affect. A fault in the rest of the world shows here, as an error.
    fn replay_plan(&self, fitted: &Fitted, problem: &Problem, model: &Model) -> Halting<History> {
        match self.replay(fitted, problem, model)? {
            (history, None) => Ok(history),
            (_, Some(fault)) => Err(fault.into()),
        }
    }
}

/// All the best of the shortest histories.
pub(crate) struct Histories {
    session: Session,
    fitted: Fitted,
    models: Models,
    problem: Problem,
}

impl Histories {
    /// Each call has the whole of the time limit.
    pub fn next(&mut self) -> Halting<Option<History>> {
        self.session.allowance.deadline = self.session.limits.deadline();
        let Some(model) = self.models.next(&self.session.allowance)? else { return Ok(None) };
        self.session.replay_plan(&self.fitted, &self.problem, &model).map(Some)
    }
}
