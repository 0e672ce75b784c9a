//! Starts a world, and changes its settings.

use std::marker::PhantomData;

use super::kinds::Domain;
use super::{Builder, World};
use crate::engine::Engine;
use crate::inputs::Queue;
use crate::tick::Settings;

/// # Starting, and settings
impl<D: Domain> World<D> {
    /// A world at instant 0, in the state that the `initially` rules give.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod purse;
    ///     fluent Gold -> i32;
    ///     initially Gold = 10;
    /// }
    ///
    /// let world = purse::World::new();
    /// assert_eq!(world.get(purse::Gold), Some(10));
    /// ```
    ///
    /// If that state has a fault, the world is empty and its first tick reports the fault. [`Builder::build`] reports
    /// it at once.
    pub fn new() -> Self {
        // The engine keeps the fault, if there is one, for its first tick.
        let (engine, _) = Engine::new(D::rules(), Settings::default(), Queue::default());
        World { engine, domain: PhantomData }
    }

    /// Starts a world from a level, or with other settings.
    ///
    /// ```
    /// # dec_runtime::declare! { mod arena; fluent Health(u32) -> i32; }
    /// let world = arena::World::builder().seed(7).initially_set(arena::Health(1), 100).build()?;
    /// assert_eq!(world.get(arena::Health(1)), Some(100));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn builder() -> Builder<D> {
        Builder::new()
    }

    /// Sets whether a tick goes on after a fault. By default it fails.
    ///
    /// A lenient world drops only the effect or input at fault, and lists the fault in
    /// [`Frame::faults`](crate::Frame::faults).
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod loot;
    ///     fluent Share -> i32;
    ///     input event Split(players: i32);
    ///     on Split(players) => Share = 100 / players;
    /// }
    ///
    /// let mut world = loot::World::new();
    /// world.set_lenient(true);
    /// world.happens(loot::Split(0));
    /// assert_eq!(world.tick()?.faults().len(), 1);
    /// assert_eq!(world.get(loot::Share), None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Some [kinds of fault](crate::FaultKind), such as a panic in an extern function, stop a lenient world too.
    pub fn set_lenient(&mut self, lenient: bool) {
        self.engine.set_lenient(lenient);
    }

    /// Sets how many steps one tick may take before it fails; see [`Builder::budget`].
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod field;
    ///     fluent Burning(i32);
    ///     input event Ignite;
    ///     on Ignite if tile in 0..5000 => initiates Burning(tile);
    /// }
    ///
    /// let mut world = field::World::new();
    /// world.set_budget(100);
    /// world.happens(field::Ignite);
    /// assert_eq!(world.tick().unwrap_err().fault().kind(), dec_runtime::FaultKind::Budget);
    /// ```
    pub fn set_budget(&mut self, steps: u64) {
        self.engine.ticker.set_budget(steps);
    }
}

impl<D: Domain> Default for World<D> {
    fn default() -> Self {
        World::new()
    }
}
