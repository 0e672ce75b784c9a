//! Sets up a world.

use std::fmt;
use std::marker::PhantomData;

use super::kinds::{Domain, Initial, Plain, Valued};
use super::{Belief, World};
use crate::Time;
use crate::belief::Filter;
use crate::engine::Engine;
use crate::fault::Fault;
use crate::inputs::Queue;
use crate::tick::{Evaluator, Settings, Ticker};

/// A level and settings, from which to build a [`World`].
///
/// The level's fluents override those of the `initially` rules, and its facts are there for those rules to read.
#[must_use]
pub struct Builder<D> {
    settings: Settings,
    level: Queue,
    domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Builder<D> {
    pub(super) fn new() -> Self {
        Builder { settings: Settings::default(), level: Queue::default(), domain: PhantomData }
    }

    /// Decides every draw of `one_of`, `pick` and `fresh()`. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// See [`World::set_lenient`].
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.settings.lenient = lenient;
        self
    }

    /// Sets how many steps one tick may take before it fails. A step is about one row looked at or derived.
    /// The default is 10,000,000.
    pub fn budget(mut self, steps: u64) -> Self {
        self.settings.budget = steps;
        self
    }

    /// Sets how many distinct states a belief may have. Up to there it is exact, and past it a tick fails.
    /// The default is 10,000.
    pub fn belief_states(mut self, states: usize) -> Self {
        self.settings.most_states = states;
        self
    }

    /// Lets a belief that passes [`Builder::belief_states`] go on with that many samples, drawn by the seed.
    /// [`Belief::estimate`] then gives its error.
    pub fn particles(mut self, particles: bool) -> Self {
        self.settings.particles = particles;
        self
    }

    /// Chooses what runs the rules.
    pub fn evaluator(mut self, evaluator: Evaluator) -> Self {
        self.settings.evaluator = evaluator;
        self
    }

    /// Makes a fluent hold at instant 0, or adds a fact to a relation.
    pub fn initially<F: Initial<Domain = D> + Plain>(mut self, fluent: F) -> Self {
        self.level.push_row(&fluent);
        self
    }

    /// Gives a fluent its value at instant 0, or adds a fact to a relation with values.
    pub fn initially_set<F: Initial<Domain = D> + Valued>(mut self, fluent: F, value: F::Value) -> Self {
        self.level.push_row(&(fluent, value));
        self
    }

    /// Gives an `extern ref` its value at instant 0; see [`World::lend`].
    pub fn lend<T: Send + Sync + 'static>(mut self, value: std::sync::Arc<T>) -> Self
    where
        D: super::kinds::Borrows<T>,
    {
        self.level.lend(D::TABLE, value);
        self
    }

    /// What an agent believes at instant 0, apart from any world.
    ///
    /// # Errors
    /// If every initial state has a fault, or there are too many.
    pub fn belief(self) -> Result<Belief<D>, Fault> {
        Ok(Belief::new(Filter::new(D::rules(), self.settings, &self.level)?, self.settings.lenient))
    }

    /// The world at instant 0.
    ///
    /// # Errors
    /// If the initial state has a fault.
    pub fn build(self) -> Result<World<D>, Fault> {
        match Engine::new(D::rules(), self.settings, self.level) {
            (engine, None) => Ok(World { engine, domain: PhantomData }),
            (_, Some(fault)) => Err(fault),
        }
    }

    /// A world at the instant `now` that has just the rows given here, and the facts of the rules. It is for testing one
    /// rule at a time.
    ///
    /// No `initially` rule runs. The rows count as having always held: no `on starts` law fires for them, windows over
    /// them are open, and the first frame lists only what its tick changes. Their trajectories start now.
    ///
    /// # Errors
    /// If that state has a fault, `now` is less than 1, or the rules use `believes`, which needs a history.
    pub fn build_at(self, now: Time) -> Result<World<D>, Fault> {
        let ticker = Ticker::in_state(D::rules(), self.settings, &self.level, now)?;
        Ok(World { engine: Engine::around(ticker), domain: PhantomData })
    }
}

impl<D> Clone for Builder<D> {
    fn clone(&self) -> Self {
        Builder { settings: self.settings, level: self.level.clone(), domain: PhantomData }
    }
}

impl<D> fmt::Debug for Builder<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Builder")
            .field("settings", &self.settings)
            .field("rows", &self.level.inputs.len())
            .finish()
    }
}
