//! Moves a world's time, or that of a copy.

use super::kinds::Domain;
use super::tick_error::typed;
use super::{Frame, Narrative, TickError, World};
use crate::Time;

/// # Moving time
impl<D: Domain> World<D> {
    /// The instant that the next tick will process. A new world is at 0.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// let mut world = door::World::new();
    /// world.advance(10)?;
    /// assert_eq!(world.now(), 10);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn now(&self) -> Time {
        self.engine.now()
    }

    /// Processes one instant: takes in the inputs, fires the laws and lands the effects that are due at the next
    /// instant. It is `advance(1)`.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod door;
    ///     fluent Open;
    ///     input event Push;
    ///     on Push => initiates Open for 60;
    /// }
    ///
    /// let mut world = door::World::new();
    /// world.happens(door::Push);
    /// let frame = world.tick()?;
    /// assert_eq!(format!("{frame:?}"), "[+Open @1]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The first frame of a new world also lists the initial state.
    ///
    /// # Errors
    /// If the instant has a [`Fault`](crate::Fault). The world is then as it was, but for the inputs, which the error
    /// holds.
    pub fn tick(&mut self) -> Result<Frame<D>, TickError<D>> {
        self.advance(1)
    }

    /// Processes `instants` instants, and gives one frame for them all. The inputs sent so far belong to the first.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod door;
    ///     fluent Open;
    ///     input event Push;
    ///     on Push => initiates Open for 60;
    /// }
    ///
    /// let mut world = door::World::new();
    /// world.happens(door::Push);
    /// let frame = world.advance(1_000_000)?;
    /// assert_eq!(format!("{frame:?}"), "[+Open @1, -Open @61]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It equals that many ticks, but costs only the instants at which something can change.
    ///
    /// # Errors
    /// At the first instant with a fault. The world keeps the ticks before it, and [`TickError::frame`] has their
    /// changes. A negative `instants` is an error too.
    pub fn advance(&mut self, instants: Time) -> Result<Frame<D>, TickError<D>> {
        typed(self.engine.advance(instants))
    }

    /// What will change from now to the instant `until`, inclusive, if the game sends nothing more.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod door;
    ///     fluent Open;
    ///     input event Push;
    ///     on Push => initiates Open for 60;
    /// }
    ///
    /// let mut world = door::World::new();
    /// world.happens(door::Push);
    /// world.advance(10)?;
    /// assert_eq!(format!("{:?}", world.forecast(100)?), "[-Open @61]");
    /// assert_eq!(world.now(), 10);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// It runs on a copy, so the world is not disturbed, and it costs at least that copy. For the timers of one key,
    /// [`World::pending`] is cheaper.
    ///
    /// # Errors
    /// If one of those ticks would fail.
    pub fn forecast(&self, until: Time) -> Result<Frame<D>, TickError<D>> {
        self.forecast_with(&Narrative::new(), until)
    }

    /// Like [`World::forecast`], if the game sends the inputs of `narrative`.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; fluent Open; input event Push; on Push => initiates Open for 60; }
    /// let world = door::World::new();
    /// let plan = dec_runtime::Narrative::new().happens(door::Push, 20);
    /// assert_eq!(format!("{:?}", world.forecast_with(&plan, 50)?), "[+Open @21]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If one of those ticks would fail, or the narrative starts before now.
    pub fn forecast_with(&self, narrative: &Narrative<D>, until: Time) -> Result<Frame<D>, TickError<D>> {
        typed(self.engine.ticker.clone().into_forecast(&narrative.inputs, until))
    }

    /// Everything that a new world would report up to the instant `until`, given a whole narrative.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod door;
    ///     fluent Open;
    ///     input event Push;
    ///     on Push => initiates Open for 60;
    /// }
    ///
    /// let story = dec_runtime::Narrative::new().happens(door::Push, 20);
    /// let frame = door::World::simulate(&story, 100)?;
    /// assert_eq!(format!("{frame:?}"), "[+Open @21, -Open @81]");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// If one of those ticks would fail.
    pub fn simulate(narrative: &Narrative<D>, until: Time) -> Result<Frame<D>, TickError<D>> {
        typed(Self::new().engine.ticker.into_forecast(&narrative.inputs, until))
    }
}
