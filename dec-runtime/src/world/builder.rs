//! Sets up a world.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::kinds::{Borrows, Domain, Initial, Plain, Valued};
use super::{Belief, World};
use crate::Time;
use crate::belief::Filter;
use crate::engine::Engine;
use crate::fault::Fault;
use crate::inputs::Queue;
use crate::tick::{Evaluator, Settings, Ticker};

/// A level and settings, from which to build a [`World`]. Get one from [`World::builder`].
///
/// ```
/// dec_runtime::declare! {
///     mod arena;
///     relation Spawn(u32);
///     fluent Health(u32) -> i32;
///     initially Health(unit) = 100 if Spawn(unit);
/// }
///
/// use arena::{Health, Spawn};
///
/// let level = arena::World::builder().initially(Spawn(1)).initially(Spawn(2)).initially_set(Health(2), 30);
/// let world = level.build()?;
/// assert_eq!(world.get(Health(1)), Some(100));
/// assert_eq!(world.get(Health(2)), Some(30));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// The level's fluents override those of the `initially` rules, and its facts are there for those rules to read.
/// Nothing is checked until [`Builder::build`]. Clone a builder to play its level again.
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

    /// Decides every draw of `one_of`, `pick`, `random` and `fresh()`. The default is 0.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod chests;
    ///     fluent Trapped(i32);
    ///     initially pick { chest in 0..100 => Trapped(chest) };
    /// }
    ///
    /// let first = chests::World::builder().seed(7).build()?;
    /// let second = chests::World::builder().seed(7).build()?;
    /// assert!(first.iter::<chests::Trapped>().eq(second.iter::<chests::Trapped>()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn seed(mut self, seed: u64) -> Self {
        self.settings.seed = seed;
        self
    }

    /// Sets whether a tick goes on after a fault; see [`World::set_lenient`]. The default is `false`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod lamp; fluent Lit; input event Light; input event Douse; on Light => initiates Lit;
    /// #     on Douse => terminates Lit;
    /// # }
    /// let mut world = lamp::World::builder().lenient(true).build()?;
    /// world.happens(lamp::Light);
    /// world.happens(lamp::Douse);
    /// assert_eq!(world.tick()?.faults()[0].kind(), dec_runtime::FaultKind::Conflict);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn lenient(mut self, lenient: bool) -> Self {
        self.settings.lenient = lenient;
        self
    }

    /// Sets how many steps one tick may take. A step is about one row looked at or derived. The default is 10,000,000.
    ///
    /// A tick that takes more fails with [`FaultKind::Budget`](crate::FaultKind::Budget), so a runaway rule cannot hang
    /// the game.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod field;
    ///     fluent Burning(i32);
    ///     input event Ignite;
    ///     on Ignite if tile in 0..5000 => initiates Burning(tile);
    /// }
    ///
    /// let mut world = field::World::builder().budget(1000).build()?;
    /// world.happens(field::Ignite);
    /// assert_eq!(world.tick().unwrap_err().fault().kind(), dec_runtime::FaultKind::Budget);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn budget(mut self, steps: u64) -> Self {
        self.settings.budget = steps;
        self
    }

    /// Sets how many distinct states a [`Belief`] may have. The default is 10,000.
    ///
    /// Up to there the belief is exact. Past it, the belief fails with
    /// [`FaultKind::TooManyStates`](crate::FaultKind::TooManyStates), unless [`Builder::particles`] is on.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod chests;
    ///     fluent Trapped(i32);
    ///     initially pick { chest in 0..100 => Trapped(chest) };
    /// }
    ///
    /// assert!(chests::World::builder().belief_states(100).belief().is_ok());
    /// assert!(chests::World::builder().belief_states(20).belief().is_err());
    /// ```
    pub fn belief_states(mut self, states: usize) -> Self {
        self.settings.most_states = states;
        self
    }

    /// Lets a belief that passes [`Builder::belief_states`] go on with that many samples, drawn by the seed.
    /// [`Belief::estimate`] then gives its error. The default is `false`.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod chests; fluent Trapped(i32); initially pick { chest in 0..100 => Trapped(chest) };
    /// # }
    /// let small = chests::World::builder().belief_states(20);
    /// assert!(small.clone().belief().is_err());
    /// assert!(small.particles(true).belief().is_ok());
    /// ```
    pub fn particles(mut self, particles: bool) -> Self {
        self.settings.particles = particles;
        self
    }

    /// Chooses what runs the rules. The default is [`Evaluator::Native`], which is the one for games. The feature
    /// `clingo` adds another, to check a domain with.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod shop; fluent Gold -> i32; input event Buy(price: i32); output event Thanks; initially Gold = 10;
    /// #     Buy(price) requires price <= Gold; on Buy(price) => Gold -= price, happens Thanks;
    /// # }
    /// let world = shop::World::builder().evaluator(dec_runtime::Evaluator::Native).build()?;
    /// assert_eq!(world.get(shop::Gold), Some(10));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn evaluator(mut self, evaluator: Evaluator) -> Self {
        self.settings.evaluator = evaluator;
        self
    }

    /// Makes a fluent hold at instant 0, or adds a fact to a relation.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod map;
    ///     relation Road(u32, u32);
    ///     derived fluent Connected(u32);
    ///     Connected(town) if Road(_, town);
    /// }
    ///
    /// let world = map::World::builder().initially(map::Road(1, 2)).build()?;
    /// assert!(world.holds(map::Connected(2)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// If an argument is NaN or outside its range type, [`Builder::build`] fails.
    pub fn initially<F: Initial<Domain = D> + Plain>(mut self, fluent: F) -> Self {
        self.level.push_row(&fluent);
        self
    }

    /// Gives a fluent its value at instant 0, or adds a fact to a relation with values.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod purse;
    ///     fluent Gold -> i32;
    ///     initially Gold = 10;
    /// }
    ///
    /// let world = purse::World::builder().initially_set(purse::Gold, 500).build()?;
    /// assert_eq!(world.get(purse::Gold), Some(500));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// If the value or an argument is NaN or outside its range type, [`Builder::build`] fails.
    pub fn initially_set<F: Initial<Domain = D> + Valued>(mut self, fluent: F, value: F::Value) -> Self {
        self.level.push_row(&(fluent, value));
        self
    }

    /// Gives an `extern ref` its value at instant 0; see [`World::lend`].
    ///
    /// ```
    /// # use std::sync::Arc;
    /// # pub struct Map { heights: Vec<i32> }
    /// # fn height(tile: i32, map: &Map) -> i32 { map.heights[tile as usize] }
    /// dec_runtime::declare! {
    ///     mod hills;
    ///     extern ref Terrain = Map;
    ///     extern fn height(tile: i32, terrain: &Terrain) -> i32 = height;
    ///     derived fluent Peak(i32);
    ///     Peak(tile) if tile in 0..2, height(tile) > 3;
    /// }
    ///
    /// # fn main() -> Result<(), dec_runtime::Fault> {
    /// let world = hills::World::builder().lend(Arc::new(Map { heights: vec![0, 5] })).build()?;
    /// assert!(world.holds(hills::Peak(1)));
    /// # Ok(())
    /// # }
    /// ```
    pub fn lend<T: Send + Sync + 'static>(mut self, value: Arc<T>) -> Self
    where
        D: Borrows<T>,
    {
        self.level.lend(D::TABLE, value);
        self
    }

    /// What an agent believes at instant 0, apart from any world. It holds every outcome of the `initially` rules
    /// possible.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod cellar;
    ///     fluent Intruder;
    ///     initially one_of { 0.25 => Intruder; };
    /// }
    ///
    /// let guard = cellar::World::builder().belief()?;
    /// assert_eq!(guard.probability(|state| state.holds(cellar::Intruder)), 0.25);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If every initial state has a fault, or there are more than [`Builder::belief_states`].
    pub fn belief(self) -> Result<Belief<D>, Fault> {
        let filter = Filter::new(D::rules(), self.settings, &self.level)?;
        Ok(Belief::new(filter, self.settings.lenient))
    }

    /// The world at instant 0.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod party;
    ///     type Level = 1..=20;
    ///     fluent Rank -> Level;
    /// }
    ///
    /// assert!(party::World::builder().initially_set(party::Rank, 20).build().is_ok());
    /// assert!(party::World::builder().initially_set(party::Rank, 21).build().is_err());
    /// ```
    ///
    /// # Errors
    /// If the initial state has a fault, such as a value outside its range type or a broken `never`.
    pub fn build(self) -> Result<World<D>, Fault> {
        match Engine::new(D::rules(), self.settings, self.level) {
            (engine, None) => Ok(World { engine, domain: PhantomData }),
            (_, Some(fault)) => Err(fault),
        }
    }

    /// A world at the instant `now` that has just the rows given here, and the facts of the rules. It is for testing
    /// one rule at a time.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod shop;
    ///     fluent Gold -> i32;
    ///     input event Buy(price: i32);
    ///     output event Thanks;
    ///     initially Gold = 10;
    ///     Buy(price) requires price <= Gold;
    ///     on Buy(price) => Gold -= price, happens Thanks;
    /// }
    ///
    /// let mut world = shop::World::builder().initially_set(shop::Gold, 3).build_at(100)?;
    /// world.happens(shop::Buy(3));
    /// world.tick()?.assert_only(dec_runtime::Expected::new().sets(shop::Gold, 0).happens(shop::Thanks));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// No `initially` rule runs. The rows count as having always held: no `on starts` law fires for them, windows over
    /// them are open, and the first frame lists only what its tick changes. Their trajectories start now.
    ///
    /// # Errors
    /// If that state has a fault, `now` is less than 1, or the rules use `believes`, which needs a history.
    pub fn build_at(self, now: Time) -> Result<World<D>, Fault> {
        let ticker = Ticker::in_state(D::rules(), self.settings, &self.level, now)?;
        Ok(World { engine: Engine::from_ticker(ticker), domain: PhantomData })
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
