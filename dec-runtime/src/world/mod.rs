//! The typed face of the engine.

mod analysis;
mod ask;
mod belief;
mod builder;
mod expected;
mod forget;
mod frame;
mod inputs;
pub mod kinds;
#[cfg(feature = "serde")]
mod load;
mod opponent;
#[cfg(feature = "profile")]
pub(crate) mod profile;
mod question;
#[cfg(feature = "reload")]
mod reload;
mod rollback;
#[cfg(feature = "serde")]
mod save;
#[cfg(feature = "clingo")]
pub(crate) mod search;
mod state;
mod why;

use std::fmt;
use std::marker::PhantomData;

pub use analysis::{Analysis, History};
pub use ask::{Effect, Pending};
pub use belief::{Belief, Estimate};
pub use builder::Builder;
pub use expected::Expected;
pub use frame::{Change, Changes, Frame, TickError};
pub use inputs::{Inputs, Narrative};
pub use opponent::{Move, Opponent};
#[cfg(feature = "serde")]
pub use save::Save;
pub use state::State;

use crate::Time;
use crate::engine::Engine;
use crate::inputs::{Action, Queue};
use crate::tick::Settings;
use kinds::{Atom, Domain, Fluent, InputEvent, InputFluent, Plain, Row, Valued};

/// The state of a game under one domain's rules. Each `declare!` names its own, as `World` in its module.
///
/// Inputs wait until the next tick, so reading never shows a half-applied instant.
pub struct World<D> {
    pub(crate) engine: Engine,
    domain: PhantomData<fn() -> D>,
}

impl<D: Domain> World<D> {
    /// A world at instant 0, in the state that the `initially` rules give.
    ///
    /// If that state has a fault, the world is empty and its first tick reports the fault.
    pub fn new() -> Self {
        World { engine: Engine::new(D::rules(), Settings::default(), Queue::default()).0, domain: PhantomData }
    }

    /// Starts a world from a level, or with other settings.
    pub fn builder() -> Builder<D> {
        Builder::new()
    }

    /// The instant that the next tick will process.
    pub fn now(&self) -> Time {
        self.engine.now()
    }

    /// Sends an event, which happens at the next tick. Sending it twice is the same as once, unless it is
    /// `#[counted]`.
    #[inline]
    pub fn happens<E: InputEvent<Domain = D>>(&mut self, event: E) {
        self.engine.ticker.inputs.push(E::TABLE, Action::Happen, |writer| event.encode(writer));
    }

    /// Makes an input fluent hold, from the next tick on.
    #[inline]
    pub fn insert<F: InputFluent<Domain = D> + Plain>(&mut self, fluent: F) {
        self.engine.ticker.inputs.push_row(&fluent);
    }

    /// Gives an input fluent a value, from the next tick on. The last value that a key is given wins.
    #[inline]
    pub fn set<F: InputFluent<Domain = D> + Valued>(&mut self, fluent: F, value: F::Value) {
        self.engine.ticker.inputs.push_row(&(fluent, value));
    }

    /// Gives the rules the value of an `extern ref`, from the next tick on. What they called with an earlier one is
    /// worked out again.
    ///
    /// A rollback brings the earlier one back. A save has none, so lend it again after a load.
    pub fn lend<T: Send + Sync + 'static>(&mut self, value: std::sync::Arc<T>)
    where
        D: kinds::Borrows<T>,
    {
        self.engine.ticker.inputs.lend(D::TABLE, value);
    }

    /// Ends or unsets an input fluent, from the next tick on.
    #[inline]
    pub fn remove<F: InputFluent<Domain = D>>(&mut self, fluent: F) {
        self.engine.ticker.inputs.push(F::TABLE, Action::Remove, |writer| fluent.encode(writer));
    }

    /// Makes these rows the whole of an input fluent, from the next tick on. Rules see only the difference.
    pub fn sync<R: Row<Fluent: InputFluent<Domain = D>>>(&mut self, rows: impl IntoIterator<Item = R>) {
        self.engine.ticker.inputs.push_table(rows, &mut self.engine.staging);
    }

    /// Sends again the inputs that a failed tick handed back.
    pub fn resend(&mut self, inputs: &Inputs<D>) {
        self.engine.ticker.inputs.append(&inputs.queue, D::rules());
    }

    /// Processes one instant. It is `advance(1)`.
    ///
    /// # Errors
    /// If the instant has a fault. The world is then as it was, and the error holds the inputs.
    pub fn tick(&mut self) -> Result<Frame<D>, TickError<D>> {
        self.advance(1)
    }

    /// Processes `instants` instants. It equals that many ticks, but costs only the instants at which something can
    /// change. The inputs sent so far belong to the first.
    ///
    /// # Errors
    /// At the first instant with a fault. The world keeps the ticks before it, and the error holds their frame.
    pub fn advance(&mut self, instants: Time) -> Result<Frame<D>, TickError<D>> {
        frame::typed(self.engine.advance(instants))
    }

    /// Whether the fluent holds now.
    #[inline]
    pub fn holds<F: Plain<Domain = D>>(&self, fluent: F) -> bool {
        self.engine.ticker.store().get(F::TABLE, |writer| fluent.encode(writer), |_| ()).is_some()
    }

    /// The fluent's value now, unless it is unset.
    #[inline]
    pub fn get<F: Valued<Domain = D>>(&self, fluent: F) -> Option<F::Value> {
        self.engine.ticker.store().get(F::TABLE, |writer| fluent.encode(writer), F::decode_value)
    }

    /// The rows of a fluent, ordered by their arguments: `Armed(u)` for a plain one, `(Health(u), value)` for one with
    /// a value.
    pub fn iter<F: Fluent<Domain = D>>(&self) -> impl ExactSizeIterator<Item = F::Row> {
        self.engine.ticker.store().rows(F::TABLE, F::Row::decode_row)
    }

    /// What will change from now to the instant `until`, inclusive, if the game sends nothing more.
    /// It runs on a copy, so the world is not disturbed, and it costs at least that copy.
    ///
    /// # Errors
    /// If one of those ticks would fail.
    pub fn forecast(&self, until: Time) -> Result<Frame<D>, TickError<D>> {
        self.forecast_with(&Narrative::new(), until)
    }

    /// Like [`World::forecast`], if the game sends the inputs of `narrative`.
    ///
    /// # Errors
    /// If one of those ticks would fail, or the narrative starts before now.
    pub fn forecast_with(&self, narrative: &Narrative<D>, until: Time) -> Result<Frame<D>, TickError<D>> {
        frame::typed(self.engine.ticker.clone().into_forecast(&narrative.inputs, until))
    }

    /// Everything that a new world would report up to the instant `until`, given a whole narrative.
    ///
    /// # Errors
    /// If one of those ticks would fail.
    pub fn simulate(narrative: &Narrative<D>, until: Time) -> Result<Frame<D>, TickError<D>> {
        frame::typed(Self::new().engine.ticker.into_forecast(&narrative.inputs, until))
    }

    /// What the agent believes now, given this world's own history. A world keeps that only if its rules use `believes`.
    pub fn belief(&self) -> Option<Belief<D>> {
        self.engine
            .ticker
            .agent
            .as_deref()
            .map(|filter| Belief::new(filter.clone(), self.engine.ticker.settings.lenient))
    }

    /// A lenient world leaves a disputed fluent as it is, lists the fault in the frame and goes on.
    pub fn set_lenient(&mut self, lenient: bool) {
        self.engine.set_lenient(lenient);
    }

    /// Sets how many steps one tick may take; see [`Builder::budget`].
    pub fn set_budget(&mut self, steps: u64) {
        self.engine.ticker.set_budget(steps);
    }
}

impl Queue {
    /// The rows of one event.
    pub(crate) fn events<E: Atom>(&self) -> impl Iterator<Item = E> {
        self.rows_of(E::TABLE).map(|mut row| E::decode(&mut row))
    }

    /// The game's iterator runs first, into `staging`, so that a panic in it cannot leave half a table queued.
    fn push_table<R: Row>(&mut self, rows: impl IntoIterator<Item = R>, staging: &mut Queue) {
        staging.clear();
        staging.push(R::Fluent::TABLE, Action::BeginSync, |_| {});
        rows.into_iter().for_each(|row| staging.push_row(&row));
        staging.push(R::Fluent::TABLE, Action::EndSync, |_| {});
        self.append(staging, <R::Fluent as Atom>::Domain::rules());
    }

    #[inline]
    pub(crate) fn push_row<R: Row>(&mut self, row: &R) {
        self.push(R::Fluent::TABLE, Action::Set, |writer| row.encode_row(writer));
    }
}

impl<D: Domain> Default for World<D> {
    fn default() -> Self {
        World::new()
    }
}

impl<D> Clone for World<D> {
    fn clone(&self) -> Self {
        World { engine: self.engine.clone(), domain: PhantomData }
    }
}

impl<D> fmt::Debug for World<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.engine.describe();
        let rows: Vec<_> = rows.iter().map(|row| fmt::from_fn(move |formatter| formatter.write_str(row))).collect();
        formatter.debug_struct("World").field("now", &self.engine.now()).field("holds", &rows).finish()
    }
}
