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

/// Runs one search at a time on a thread of its own, from a copy of the world. The game's frame pays only for that
/// copy. Needs the feature `clingo`.
///
/// ```
/// use dec_runtime::{Brain, Limits};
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
/// let mut brain = Brain::new();
/// // The plan starts 30 instants from now, so the game can go on meanwhile.
/// brain.think(&world, road::Reach(6), Limits::steps(0..=9).after(30));
/// world.advance(10)?;
///
/// // A game calls `poll` in each frame instead, which never blocks.
/// let plan = brain.wait().ok_or("not thinking")??.solution().ok_or("no way")?;
/// assert!(world.check(&plan)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Dropping it cancels its search. The game may quit at any time, with or without dropping it. The examples of the
/// methods use the rules above.
pub struct Brain<D> {
    /// The search whose answer has not been taken, or why its thread could not start.
    search: Option<Result<JoinHandle<Answer<D>>, SearchError>>,
    /// Each search has its own, since a cancelled thread may still be running.
    cancelled: Arc<AtomicBool>,
    /// The instant of the world that it last thought about.
    started: Option<Time>,
}

impl<D: Domain> Brain<D> {
    /// A brain that is not thinking. It has no thread until it does.
    ///
    /// ```
    /// # dec_runtime::declare! { mod lamp; input fluent Lit; }
    /// let brain = dec_runtime::Brain::<lamp::Domain>::new();
    /// assert!(!brain.is_thinking());
    /// ```
    pub fn new() -> Self {
        Brain { search: None, cancelled: Arc::default(), started: None }
    }

    /// Starts [`World::solve`], and cancels any search that it has. Call it when something gives cause to think.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let mut brain = dec_runtime::Brain::new();
    /// brain.think(&world, road::Reach(9), Limits::steps(0..=9));
    /// brain.think(&world, road::Reach(3), Limits::steps(0..=9));
    /// let plan = brain.wait().ok_or("not thinking")??.solution().ok_or("no way")?;
    /// assert_eq!(plan.steps(), 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It does not fail: any error comes from [`Brain::poll`] or [`Brain::wait`].
    pub fn think(&mut self, world: &World<D>, search: impl Search<D>, limits: Limits) {
        self.cancel();
        self.cancelled = Arc::default();
        self.started = Some(world.now());

        let engine = world.engine.clone();
        let question = search.question();
        let cancelled = self.cancelled.clone();
        let solve = move || {
            let session = Session::new(engine.ticker, engine.groundings, question, limits, cancelled);
            Outcome::of(session.and_then(|session| session.solve()), &limits)
        };
        access::watch_for_exit();
        let thread = std::thread::Builder::new().name("dec brain".into()).spawn(solve);
        self.search = Some(thread.map_err(|error| SearchError::Solver(error.to_string())));
    }

    /// Like [`Brain::think`], but only if it is free and `period` instants have passed since it last started. Call it
    /// in every frame.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let mut world = road::World::new();
    /// # let mut brain = dec_runtime::Brain::new();
    /// let mut answers = 0;
    /// while world.now() < 100 {
    ///     brain.think_every(60, &world, road::Reach(3), Limits::steps(0..=9));
    ///     if brain.wait().is_some() {
    ///         answers += 1;
    ///     }
    ///     world.tick()?;
    /// }
    /// assert_eq!(answers, 2); // At instants 0 and 60.
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It is free once its last answer has been taken. If the world has gone back to before it last started, it does
    /// not wait for the period.
    pub fn think_every(&mut self, period: Time, world: &World<D>, search: impl Search<D>, limits: Limits) {
        let is_recent = |started: Time| (0..period).contains(&(world.now() - started));
        if !self.is_thinking() && !self.started.is_some_and(is_recent) {
            self.think(world, search, limits);
        }
    }

    /// Whether it has a search whose answer has not been taken. That answer may be ready.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let mut brain = dec_runtime::Brain::new();
    /// brain.think(&world, road::Reach(3), Limits::steps(0..=9));
    /// assert!(brain.is_thinking());
    /// brain.wait();
    /// assert!(!brain.is_thinking());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_thinking(&self) -> bool {
        self.search.is_some()
    }

    /// Takes the answer, if it is ready. It never blocks, and gives each answer once.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let mut brain = dec_runtime::Brain::new();
    /// brain.think(&world, road::Reach(3), Limits::steps(0..=9));
    /// let outcome = loop {
    ///     if let Some(answer) = brain.poll() {
    ///         break answer?;
    ///     }
    ///     std::thread::yield_now(); // A game would draw a frame here.
    /// };
    /// assert!(outcome.solution().is_some());
    /// assert!(brain.poll().is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`World::solve`], and if the thread could not be started or has panicked.
    pub fn poll(&mut self) -> Option<Result<Outcome<D>, SearchError>> {
        match &self.search {
            Some(Ok(thread)) if !thread.is_finished() => None,
            _ => self.wait(),
        }
    }

    /// Blocks until the answer is ready, and takes it. It gives `None` at once if the brain is not thinking.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let mut brain = dec_runtime::Brain::new();
    /// assert!(brain.wait().is_none());
    /// brain.think(&world, road::Reach(3), Limits::steps(0..=9));
    /// assert!(matches!(brain.wait(), Some(Ok(dec_runtime::Outcome::Best(_)))));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// As for [`Brain::poll`].
    pub fn wait(&mut self) -> Option<Result<Outcome<D>, SearchError>> {
        let lost = |_| Err(SearchError::Solver("the brain's thread panicked".into()));
        Some(self.search.take()?.and_then(|thread| thread.join().unwrap_or_else(lost)))
    }
}

impl<D> Brain<D> {
    /// Drops its search, if it has one, and does not wait for the thread.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod road; fluent At -> i32; input event Go(i32); initially At = 0; on Go(miles) => At += miles;
    /// #     search Reach(to: i32) { choose 0..=1 { Go(miles) if miles in 1..=3 }; goal At == to; }
    /// # }
    /// # use dec_runtime::Limits;
    /// # let world = road::World::new();
    /// # let mut brain = dec_runtime::Brain::new();
    /// brain.think(&world, road::Reach(6), Limits::steps(0..=9));
    /// brain.cancel();
    /// assert!(brain.wait().is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The thread stops soon after. If the solver is reading or preparing a problem, it stops when that is done.
    pub fn cancel(&mut self) {
        self.cancelled.store(true, Ordering::Relaxed);
        self.search = None;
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
        formatter.debug_struct("Brain").field("is_thinking", &self.search.is_some()).finish_non_exhaustive()
    }
}
