//! Searches that run beside the game.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::JoinHandle;

use super::{Limits, Outcome, SearchError};
use crate::clingo::access;
use crate::kinds::{Domain, Search};
use crate::search::Session;
use crate::{Time, World};

type Answer<D> = Result<Outcome<D>, SearchError>;

/// Runs one search at a time on a thread of its own, from a copy of the world. The game's frame pays only for that copy.
///
/// Dropping it cancels its search. The game may quit at any time, with or without dropping it.
pub struct Brain<D> {
    thought: Option<Result<JoinHandle<Answer<D>>, SearchError>>,
    cancelled: Arc<AtomicBool>,
    /// The instant of the world that it last thought about.
    started: Option<Time>,
}

impl<D: Domain> Brain<D> {
    /// One that is not thinking.
    pub fn new() -> Self {
        Brain { thought: None, cancelled: Arc::default(), started: None }
    }

    /// Starts [`World::solve`], in place of any search that it has. Call it when something gives cause to think.
    pub fn think(&mut self, world: &World<D>, search: impl Search<D>, limits: Limits) {
        self.cancel();
        (self.cancelled, self.started) = (Arc::default(), Some(world.now()));
        let (world, question, cancelled) = (world.engine.clone(), search.question(), self.cancelled.clone());
        let solve = move || {
            Outcome::of(
                Session::new(world.ticker, world.groundings, question, limits, cancelled)
                    .and_then(|session| session.solve()),
                &limits,
            )
        };
        access::watch_for_exit();
        let thread = std::thread::Builder::new().name("dec brain".into()).spawn(solve);
        self.thought = Some(thread.map_err(|error| SearchError::Solver(error.to_string())));
    }

    /// Like [`Brain::think`], but only if it is free and `period` instants have passed since it last started.
    /// Call it in every frame.
    pub fn think_every(&mut self, period: Time, world: &World<D>, search: impl Search<D>, limits: Limits) {
        let is_recent = |started: Time| (0..period).contains(&(world.now() - started));
        if !self.is_thinking() && !self.started.is_some_and(is_recent) {
            self.think(world, search, limits);
        }
    }

    /// Whether it has a search whose answer has not been taken.
    pub fn is_thinking(&self) -> bool {
        self.thought.is_some()
    }

    /// Takes the answer, if it is ready. It never blocks.
    pub fn poll(&mut self) -> Option<Result<Outcome<D>, SearchError>> {
        let is_ready = self.thought.as_ref()?.as_ref().map_or(true, JoinHandle::is_finished);
        is_ready.then(|| self.wait()).flatten()
    }

    /// Takes the answer once it is ready. Nothing if it is not thinking.
    pub fn wait(&mut self) -> Option<Result<Outcome<D>, SearchError>> {
        let lost = |_| Err(SearchError::Solver("the brain's thread panicked".into()));
        Some(self.thought.take()?.and_then(|thread| thread.join().unwrap_or_else(lost)))
    }
}

impl<D> Brain<D> {
    /// Drops its search, and does not wait for the thread. That stops soon after, or, if clingo is reading or preparing
    /// a program, when clingo is done with that.
    pub fn cancel(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
        self.thought = None;
    }
}

impl<D> Drop for Brain<D> {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl<D: Domain> Default for Brain<D> {
    fn default() -> Self {
        Brain::new()
    }
}

impl<D> fmt::Debug for Brain<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Brain").field("is_thinking", &self.thought.is_some()).finish_non_exhaustive()
    }
}
