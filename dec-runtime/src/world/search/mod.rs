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
use crate::inputs::{Action, Question};
use crate::search::{Halt, Limits, Session};

/// The ready-made search for [`World::find_fault`]: any set of input events may be sent at each step. Needs the feature
/// `clingo`.
///
/// ```
/// use dec_runtime::{AnyEvents, Limits};
///
/// dec_runtime::declare! {
///     mod door;
///     fluent Open;
///     input event Push;
///     input event Pull;
///
///     on Push => initiates Open;
///     on Pull => terminates Open;
/// }
///
/// // What if both come in one frame?
/// let (fault, _) = door::World::new().find_fault(AnyEvents, Limits::steps(0..=3))?.ok_or("no fault")?;
/// assert_eq!(fault.kind(), dec_runtime::FaultKind::Conflict);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// An event with more than 65,536 possible arguments, such as one that takes an `i32`, gives [`SearchError::Unusable`].
/// Write a `search` whose `choose` lists the arguments that matter, and pass that instead.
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

    /// Finds the shortest series of input events that meets the search's goal, and the cheapest of that length. Needs
    /// the feature `clingo`.
    ///
    /// ```
    /// use dec_runtime::Limits;
    ///
    /// dec_runtime::declare! {
    ///     mod road;
    ///     fluent At -> i32;
    ///     input fluent Closed(i32);
    ///     input event Go(i32);
    ///
    ///     initially At = 0;
    ///     Go(miles) requires !Closed(At + miles);
    ///     on Go(miles) => At += miles;
    ///
    ///     search Reach(to: i32) {
    ///         choose 0..=1 { Go(miles) if miles in 1..=3 };
    ///         goal At == to;
    ///     }
    /// }
    ///
    /// let mut world = road::World::new();
    /// world.insert(road::Closed(3));
    /// let plan = world.solve(road::Reach(5), Limits::steps(0..=9))?.solution().ok_or("no way")?;
    /// let moves: Vec<_> = plan.events::<road::Go>().collect();
    /// assert_eq!(moves, [(0, road::Go(2)), (1, road::Go(3))]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It starts from this world as it is, with its pending effects and the inputs sent so far, and does not change it.
    /// No plan has a fault, or an event that fails its `requires`. The call blocks: a [`Brain`] does the same on
    /// another thread.
    ///
    /// # Errors
    /// If the problem outgrows [`Limits::size`], the world has a fault whatever is chosen, or the search or its limits
    /// cannot be used. Finding no plan and running out of time are not errors, but [`Outcome`]s.
    pub fn solve(&self, search: impl Search<D>, limits: Limits) -> Result<Outcome<D>, SearchError> {
        let verdict = self.session(search.question(), limits).and_then(|session| session.solve());
        Outcome::of(verdict, &limits)
    }

    /// Every plan that [`World::solve`] could give, each found when it is asked for. Needs the feature `clingo`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// // A move is 1 to 3 miles. So 5 miles are 2 and then 3, or 3 and then 2.
    /// let plans = world.solutions(road::Reach(5), Limits::steps(0..=9))?.collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(plans.len(), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// If there is no plan, the iterator is empty. A limit on time holds for this call, and again for each item. An
    /// `invariant` is ignored.
    ///
    /// # Errors
    /// As for [`World::solve`], and if the time runs out.
    pub fn solutions(&self, search: impl Search<D>, limits: Limits) -> Result<Solutions<D>, SearchError> {
        let histories = self.session(search.question(), limits).and_then(Session::histories);
        let histories = histories.map_err(|halt| SearchError::of(halt, &limits))?;
        Ok(Solutions { histories, limits, domain: PhantomData })
    }

    /// Finds the shortest series of input events that causes a fault, with the fewest events. It is for testing rules.
    /// Needs the feature `clingo`.
    ///
    /// ```
    /// use dec_runtime::{AnyEvents, Limits};
    ///
    /// dec_runtime::declare! {
    ///     mod shop;
    ///     fluent Gold -> i32;
    ///     input event Buy;
    ///
    ///     initially Gold = 5;
    ///     on Buy => Gold -= 2;
    ///     never Gold < 0;
    /// }
    ///
    /// let world = shop::World::new();
    /// assert!(world.find_fault(AnyEvents, Limits::steps(0..=2))?.is_none());
    ///
    /// let (fault, history) = world.find_fault(AnyEvents, Limits::steps(0..=9))?.ok_or("no fault")?;
    /// assert_eq!(fault.kind(), dec_runtime::FaultKind::Never);
    /// assert_eq!(history.events::<shop::Buy>().count(), 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Pass [`AnyEvents`], or a search of your own, of which only `choose` and `never` count. It tries every length
    /// from 0, whatever the start of the range of steps. `None` means that no history within the limits has a fault.
    ///
    /// # Errors
    /// If the problem outgrows [`Limits::size`], the time runs out, or the search or its limits cannot be used. Nothing
    /// is known then.
    pub fn find_fault(
        &self,
        search: impl Search<D>,
        limits: Limits,
    ) -> Result<Option<(Fault, Solution<D>)>, SearchError> {
        let found = self.session(search.question(), limits).and_then(|session| session.find_fault());
        let found = found.map_err(|halt| SearchError::of(halt, &limits))?;
        Ok(found.map(|(fault, history)| (fault, Solution::new(history))))
    }

    /// Whether the rest of a plan, from now on, still works in this world. Needs the feature `clingo`.
    ///
    /// ```
    /// use dec_runtime::Limits;
    ///
    /// dec_runtime::declare! {
    ///     mod road;
    ///     fluent At -> i32;
    ///     input fluent Closed(i32);
    ///     input event Go(i32);
    ///
    ///     initially At = 0;
    ///     Go(miles) requires !Closed(At + miles);
    ///     on Go(miles) => At += miles;
    ///
    ///     search Reach(to: i32) {
    ///         choose 0..=1 { Go(miles) if miles in 1..=3 };
    ///         goal At == to;
    ///     }
    /// }
    ///
    /// let mut world = road::World::new();
    /// let plan = world.solve(road::Reach(6), Limits::steps(0..=9))?.solution().ok_or("no way")?;
    /// assert!(world.check(&plan)?);
    ///
    /// world.insert(road::Closed(3));
    /// assert!(!world.check(&plan)?);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Call it before [`World::follow`], or it counts the events that were just sent as well as the plan's. Once the
    /// plan's end is past, it says whether the goal holds now.
    ///
    /// # Errors
    /// As for [`World::solutions`], under the limits with which the plan was found.
    pub fn check(&self, solution: &Solution<D>) -> Result<bool, SearchError> {
        let history = &solution.history;
        let session = self.session(history.question.clone(), history.limits);
        session.and_then(|session| session.check(history)).map_err(|halt| SearchError::of(halt, &history.limits))
    }

    /// Sends the events that the plan has for the present instant, if it has any. Call it before each tick. Needs the
    /// feature `clingo`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let mut world = road::World::new();
    /// let plan = world.solve(road::Reach(6), Limits::steps(0..=9))?.solution().ok_or("no way")?;
    /// while world.now() < plan.end() {
    ///     world.follow(&plan);
    ///     world.tick()?;
    /// }
    /// assert_eq!(world.get(road::At), Some(6));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It does not ask whether the plan still works: [`World::check`] does. Events for an instant that the game skips
    /// are never sent.
    pub fn follow(&mut self, solution: &Solution<D>) {
        if let Some(mut inputs) = solution.history.inputs.get(&self.now()).cloned() {
            inputs.inputs.retain(|input| input.action == Action::Happen);
            self.engine.ticker.inputs.append(&inputs, D::rules());
        }
    }

    /// Like [`World::follow`], and makes the next tick's draws come out as the plan assumed. Needs the feature
    /// `clingo`.
    ///
    /// ```
    /// # use dec_runtime::Limits;
    /// dec_runtime::declare! {
    ///     mod chest;
    ///     fluent Gem;
    ///     input event Open;
    ///
    ///     on Open => one_of { 0.01 => initiates Gem; };
    ///
    ///     search Lucky { choose { Open }; goal Gem; }
    /// }
    ///
    /// let mut world = chest::World::new();
    /// let plan = world.solve(chest::Lucky, Limits::steps(0..=1))?.solution().ok_or("no gem")?;
    /// world.replay(&plan);
    /// world.tick()?;
    /// assert!(world.holds(chest::Gem));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Use it to reproduce what [`World::find_fault`] has found.
    pub fn replay(&mut self, solution: &Solution<D>) {
        if let Some(inputs) = solution.history.inputs.get(&self.now()) {
            self.engine.ticker.inputs.append(inputs, D::rules());
        }
    }
}
