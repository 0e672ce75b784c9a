//! The typed face of search.

mod brain;
mod outcome;
mod solution;

use std::marker::PhantomData;
use std::sync::Arc;

pub use brain::Brain;
pub use outcome::{Outcome, SearchError};
pub use solution::{Solution, Solutions};

use super::World;
use super::kinds::{Domain, Search};
use crate::fault::Fault;
use crate::inputs::Action;
use crate::inputs::Question;
use crate::search::{Halt, Limits, Session};

/// The ready-made search for [`World::find_fault`]: any set of input events may be sent at each step.
#[derive(Clone, Copy, Debug)]
pub struct AnyEvents;

impl<D> Search<D> for AnyEvents {
    fn question(&self) -> Question {
        Question::default()
    }
}

impl<D: Domain> World<D> {
    fn session(&self, question: Question, limits: Limits) -> Result<Session, Halt> {
        Session::new(self.engine.ticker.clone(), self.engine.groundings.clone(), question, limits, Arc::default())
    }

    /// The shortest history from now that meets the search's goal, and the cheapest of that length.
    ///
    /// It starts from this world as it is, with its pending effects and the inputs sent so far, and does not change it.
    ///
    /// # Errors
    /// If the problem is larger than the limit, or the world has a fault whatever is chosen.
    pub fn solve(&self, search: impl Search<D>, limits: Limits) -> Result<Outcome<D>, SearchError> {
        Outcome::of(self.session(search.question(), limits).and_then(|session| session.solve()), &limits)
    }

    /// Every history that [`World::solve`] could give, each found when it is asked for. A limit on time holds for
    /// this call and for each item. An `invariant` is ignored.
    ///
    /// # Errors
    /// As for [`World::solve`], and if the time runs out.
    pub fn solutions(&self, search: impl Search<D>, limits: Limits) -> Result<Solutions<D>, SearchError> {
        let histories = self.session(search.question(), limits).and_then(Session::histories);
        Ok(Solutions {
            histories: histories.map_err(|halt| SearchError::of(halt, &limits))?,
            limits,
            domain: PhantomData,
        })
    }

    /// The shortest history that ends in a fault, with the fewest events, or nothing if none within the limits does.
    ///
    /// Pass [`AnyEvents`], or a search of your own, of which only `choose` and `never` count.
    ///
    /// # Errors
    /// If the problem is larger than the limit or the time runs out, so that nothing is known.
    pub fn find_fault(
        &self,
        search: impl Search<D>,
        limits: Limits,
    ) -> Result<Option<(Fault, Solution<D>)>, SearchError> {
        let found = self.session(search.question(), limits).and_then(|session| session.find_fault());
        Ok(found
            .map_err(|halt| SearchError::of(halt, &limits))?
            .map(|(fault, history)| (fault, Solution::new(history))))
    }

    /// Whether the rest of a plan, from now on, still works in this world. Call it before [`World::follow`].
    ///
    /// # Errors
    /// As for [`World::solutions`], under the limits with which the plan was found.
    pub fn check(&self, solution: &Solution<D>) -> Result<bool, SearchError> {
        let history = &solution.history;
        let session = self.session(history.question.clone(), history.limits);
        session.and_then(|session| session.check(history)).map_err(|halt| SearchError::of(halt, &history.limits))
    }

    /// Sends the events that the plan has for the present instant.
    pub fn follow(&mut self, solution: &Solution<D>) {
        if let Some(mut inputs) = solution.history.inputs.get(&self.now()).cloned() {
            inputs.inputs.retain(|input| input.action == Action::Happen);
            self.engine.ticker.inputs.append(&inputs, D::rules());
        }
    }

    /// Like [`World::follow`], and makes the next tick's draws come out as the plan assumed.
    pub fn replay(&mut self, solution: &Solution<D>) {
        solution
            .history
            .inputs
            .get(&self.now())
            .into_iter()
            .for_each(|inputs| self.engine.ticker.inputs.append(inputs, D::rules()));
    }
}
