//! A history that a search found.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::{Limits, SearchError};
use crate::engine::Engine;
use crate::kinds::{Domain, InputEvent};
use crate::search::{Histories, History};

use crate::{Frame, Narrative, State, Time, World};

/// The events that a search chose, the draws that it assumed, and what follows from them.
///
/// It keeps a copy of the world that was searched.
pub struct Solution<D> {
    pub(super) history: Arc<History>,
    domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Solution<D> {
    pub(super) fn new(history: History) -> Self {
        Solution { history: Arc::new(history), domain: PhantomData }
    }

    /// How many times it chooses.
    pub fn steps(&self) -> u32 {
        self.history.steps
    }

    /// The instant at which it ends, and meets the goal.
    pub fn end(&self) -> Time {
        self.history.instant(self.steps())
    }

    /// The total for each priority, the highest first. What is maximized counts as negative.
    pub fn cost(&self) -> &[i64] {
        &self.history.cost
    }

    /// The chosen events of one type, with their instants, in order.
    pub fn events<E: InputEvent<Domain = D>>(&self) -> impl Iterator<Item = (Time, E)> {
        self.history.inputs.iter().flat_map(|(&at, queue)| queue.events().map(move |event| (at, event)))
    }

    /// Every chosen event, with the assumed draws forced. [`World::forecast_with`] can play it.
    pub fn narrative(&self) -> Narrative<D> {
        Narrative { inputs: self.history.inputs.clone(), domain: PhantomData }
    }

    /// All that changes and happens up to its end, as the native evaluator played it.
    pub fn frame(&self) -> Frame<D> {
        Frame { frame: self.history.frame.clone(), domain: PhantomData }
    }

    /// The world from which it starts, with whatever `choose initially` guessed. It is native and strict, and its
    /// beliefs stay as they were.
    pub fn world(&self) -> World<D> {
        World { engine: Engine::around((*self.history.start).clone().with_agent(None)), domain: PhantomData }
    }

    /// The settled state at a step, from 0 to [`Solution::steps`]. Each call plays the history up to there.
    pub fn state(&self, step: u32) -> Option<State<'static, D>> {
        let store = (step <= self.steps()).then(|| self.history.settled(step))??;
        Some(State::new(Cow::Owned(store)))
    }

    /// Whether the search could use the ground program of an earlier one.
    pub fn was_cached(&self) -> bool {
        !self.history.was_regrounded
    }
}

impl<D> Clone for Solution<D> {
    fn clone(&self) -> Self {
        Solution { history: self.history.clone(), domain: PhantomData }
    }
}

impl<D: Domain> fmt::Debug for Solution<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("Solution");
        fields.field("steps", &self.steps()).field("cost", &self.cost()).field("events", &self.narrative()).finish()
    }
}

/// See [`World::solutions`]. It ends after an error.
pub struct Solutions<D> {
    pub(super) histories: Option<Histories>,
    pub(super) limits: Limits,
    pub(super) domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Iterator for Solutions<D> {
    type Item = Result<Solution<D>, SearchError>;

    fn next(&mut self) -> Option<Self::Item> {
        let next = self.histories.as_mut()?.next().transpose();
        self.histories.take_if(|_| !matches!(next, Some(Ok(_))));
        Some(next?.map(Solution::new).map_err(|halt| SearchError::of(halt, &self.limits)))
    }
}

impl<D> fmt::Debug for Solutions<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Solutions").finish_non_exhaustive()
    }
}
