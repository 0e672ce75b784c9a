//! [`World`] itself, with the methods that write to it and read it.
//!
//! Those stay in the module of their type, because their bounds catch the commonest mistakes. From another module, rustc
//! would call `World::<D>::happens` by a long private path.

use std::fmt;
use std::marker::PhantomData;
use std::sync::Arc;

use super::kinds::{Borrows, Domain, Fluent, InputEvent, InputFluent, Plain, Row, Valued};
use super::{Belief, Inputs};
use crate::engine::Engine;

/// The state of a game under one domain's rules. Each `declare!` names its own, as `World` in its module.
///
/// A game loop sends inputs, ticks, and reacts to the [`Frame`](crate::Frame) that the tick gives back.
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
/// assert!(!world.holds(door::Open));
///
/// let frame = world.tick()?;
/// assert!(world.holds(door::Open));
/// assert_eq!(format!("{frame:?}"), "[+Open @1]");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// Inputs wait until the next tick, so reading never shows a half-applied instant.
///
/// | to | call |
/// |---|---|
/// | start | [`new`](Self::new), [`builder`](Self::builder) |
/// | send an event | [`happens`](Self::happens) |
/// | write an input fluent | [`insert`](Self::insert), [`set`](Self::set), [`remove`](Self::remove), [`sync`](Self::sync) |
/// | despawn | [`forget`](Self::forget) |
/// | move time | [`tick`](Self::tick), [`advance`](Self::advance) |
/// | read | [`holds`](Self::holds), [`get`](Self::get), [`iter`](Self::iter), [`select`](Self::select) |
/// | look ahead | [`accepts`](Self::accepts), [`pending`](Self::pending), [`forecast`](Self::forecast) |
/// | debug | [`record`](Self::record), [`why`](Self::why), [`why_not`](Self::why_not) |
/// | go back | [`checkpoint`](Self::checkpoint), [`rollback`](Self::rollback) |
///
/// A world is `Send` and `Sync`. A clone has a state of its own, and shares only the relations that never change.
pub struct World<D> {
    pub(crate) engine: Engine,
    pub(super) domain: PhantomData<fn() -> D>,
}

/// # Sending inputs
impl<D: Domain> World<D> {
    /// Sends an event, which happens at the next tick.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod purse;
    ///     fluent Gold -> i32;
    ///     input event Find(coins: i32);
    ///     on Find(coins) => Gold += coins;
    /// }
    ///
    /// let mut world = purse::World::new();
    /// world.happens(purse::Find(5));
    /// world.happens(purse::Find(2));
    /// world.tick()?;
    /// assert_eq!(world.get(purse::Gold), Some(7));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Equal events at one tick are one event: a second `Find(5)` would have added nothing. Declare the event
    /// `#[counted]` if each should count.
    ///
    /// Sending cannot fail. If a `requires` turns the event away, the tick lists it in
    /// [`Frame::rejected`](crate::Frame::rejected). If an argument is NaN or outside its range type, the tick fails
    /// with [`FaultKind::BadInput`](crate::FaultKind::BadInput).
    #[inline]
    pub fn happens<E: InputEvent<Domain = D>>(&mut self, event: E) {
        self.engine.ticker.inputs.push_event(&event);
    }

    /// Makes an input fluent hold, from the next tick until it is [removed](Self::remove).
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod pool;
    ///     input fluent Swimming(u32);
    /// }
    ///
    /// let mut world = pool::World::new();
    /// world.insert(pool::Swimming(7));
    /// world.tick()?;
    /// assert!(world.holds(pool::Swimming(7)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// If an argument is NaN or outside its range type, that tick fails with
    /// [`FaultKind::BadInput`](crate::FaultKind::BadInput).
    #[inline]
    pub fn insert<F: InputFluent<Domain = D> + Plain>(&mut self, fluent: F) {
        self.engine.ticker.inputs.push_row(&fluent);
    }

    /// Gives an input fluent a value, from the next tick on. The last value that a key is given wins.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod pool;
    ///     input fluent Depth(u32) -> f32;
    /// }
    ///
    /// let mut world = pool::World::new();
    /// world.set(pool::Depth(7), 1.0);
    /// world.set(pool::Depth(7), 2.5);
    /// world.tick()?;
    /// assert_eq!(world.get(pool::Depth(7)), Some(2.5));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// If the value or an argument is NaN or outside its range type, that tick fails with
    /// [`FaultKind::BadInput`](crate::FaultKind::BadInput).
    #[inline]
    pub fn set<F: InputFluent<Domain = D> + Valued>(&mut self, fluent: F, value: F::Value) {
        self.engine.ticker.inputs.push_row(&(fluent, value));
    }

    /// Ends or unsets one key of an input fluent, from the next tick on. A key that does not hold stays as it is.
    ///
    /// ```
    /// # dec_runtime::declare! { mod pool; input fluent Swimming(u32); }
    /// let mut world = pool::World::builder().initially(pool::Swimming(7)).build()?;
    /// world.remove(pool::Swimming(7));
    /// world.tick()?;
    /// assert!(!world.holds(pool::Swimming(7)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[inline]
    pub fn remove<F: InputFluent<Domain = D>>(&mut self, fluent: F) {
        self.engine.ticker.inputs.push_removal(&fluent);
    }

    /// Makes these rows the whole of an input fluent, from the next tick on. Keys that are not among them are removed.
    ///
    /// Rules see only the difference, so a game can send all of its positions in every frame.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod pool;
    ///     input fluent Swimming(u32);
    ///     input fluent Depth(u32) -> i32;
    /// }
    ///
    /// let mut world = pool::World::builder().initially(pool::Swimming(1)).build()?;
    /// world.sync([pool::Swimming(2), pool::Swimming(3)]);
    /// world.sync([(pool::Depth(2), 10), (pool::Depth(3), 40)]);
    /// world.tick()?;
    /// assert!(!world.holds(pool::Swimming(1)));
    /// assert_eq!(world.get(pool::Depth(3)), Some(40));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// A row with NaN or a value outside its range type fails that tick with
    /// [`FaultKind::BadInput`](crate::FaultKind::BadInput). A lenient world leaves that key as it was.
    pub fn sync<R: Row<Fluent: InputFluent<Domain = D>>>(&mut self, rows: impl IntoIterator<Item = R>) {
        self.engine.ticker.inputs.push_table(rows, &mut self.engine.staging);
    }

    /// Gives the rules the value of an `extern ref`, such as a map, from the next tick on.
    ///
    /// ```
    /// use std::sync::Arc;
    ///
    /// pub struct Map {
    ///     heights: Vec<i32>,
    /// }
    ///
    /// fn height(tile: i32, map: &Map) -> i32 {
    ///     map.heights[tile as usize]
    /// }
    ///
    /// dec_runtime::declare! {
    ///     mod hills;
    ///     extern ref Terrain = Map;
    ///     extern fn height(tile: i32, terrain: &Terrain) -> i32 = height;
    ///     derived fluent Peak(i32);
    ///     Peak(tile) if tile in 0..2, height(tile) > 3;
    /// }
    ///
    /// fn main() {
    ///     let mut world = hills::World::new();
    ///     world.lend(Arc::new(Map { heights: vec![0, 5] }));
    ///     world.tick().unwrap();
    ///     assert!(world.holds(hills::Peak(1)));
    /// }
    /// ```
    ///
    /// Until a value is lent, the calls that take it have no value. When another is lent, they are worked out again.
    ///
    /// A rollback brings the earlier value back. A save has none, so lend it again after a load.
    pub fn lend<T: Send + Sync + 'static>(&mut self, value: Arc<T>)
    where
        D: Borrows<T>,
    {
        self.engine.ticker.inputs.lend(D::TABLE, value);
    }

    /// Sends again the inputs that a failed tick handed back. They come after any that have been sent since.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod lamp;
    ///     fluent Lit;
    ///     input event Light;
    ///     input event Douse;
    ///     on Light => initiates Lit;
    ///     on Douse => terminates Lit;
    /// }
    ///
    /// let mut world = lamp::World::new();
    /// world.happens(lamp::Light);
    /// world.happens(lamp::Douse);
    /// let mut inputs = world.tick().unwrap_err().into_inputs();
    ///
    /// inputs.retain_events(|_: &lamp::Douse| false);
    /// world.resend(&inputs);
    /// world.tick()?;
    /// assert!(world.holds(lamp::Lit));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn resend(&mut self, inputs: &Inputs<D>) {
        self.engine.ticker.inputs.append(&inputs.queue, D::rules());
    }
}

/// # Reading
impl<D: Domain> World<D> {
    /// Whether a fluent holds now. For one with a value, use [`World::get`].
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod arena;
    ///     fluent Armed(u32);
    ///     initially Armed(1);
    /// }
    ///
    /// let world = arena::World::new();
    /// assert!(world.holds(arena::Armed(1)));
    /// assert!(!world.holds(arena::Armed(2)));
    /// ```
    ///
    /// Inputs that have been sent since the last tick do not show yet.
    #[inline]
    pub fn holds<F: Plain<Domain = D>>(&self, fluent: F) -> bool {
        self.engine.ticker.store().get(F::TABLE, |writer| fluent.encode(writer), |_| ()).is_some()
    }

    /// A fluent's value now, or `None` if it is unset.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod arena;
    ///     fluent Health(u32) -> i32;
    ///     initially Health(1) = 100;
    /// }
    ///
    /// let world = arena::World::new();
    /// assert_eq!(world.get(arena::Health(1)), Some(100));
    /// assert_eq!(world.get(arena::Health(2)), None);
    /// ```
    ///
    /// Inputs that have been sent since the last tick do not show yet.
    #[inline]
    pub fn get<F: Valued<Domain = D>>(&self, fluent: F) -> Option<F::Value> {
        self.engine.ticker.store().get(F::TABLE, |writer| fluent.encode(writer), F::decode_value)
    }

    /// The rows of a fluent, ordered by their arguments. A row is the fluent, or the fluent and its value if it has
    /// one.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod arena;
    ///     fluent Armed(u32);
    ///     fluent Health(u32) -> i32;
    ///     initially Armed(1), Health(2) = 30, Health(1) = 100;
    /// }
    ///
    /// use arena::{Armed, Health};
    ///
    /// let world = arena::World::new();
    /// assert_eq!(Vec::from_iter(world.iter::<Armed>()), [Armed(1)]);
    /// assert_eq!(Vec::from_iter(world.iter::<Health>()), [(Health(1), 100), (Health(2), 30)]);
    /// ```
    ///
    /// [`World::select`] gives only the rows with certain arguments.
    pub fn iter<F: Fluent<Domain = D>>(&self) -> impl ExactSizeIterator<Item = F::Row> {
        self.engine.ticker.store().rows(F::TABLE, F::Row::decode_row)
    }

    /// What the agent believes now, given this world's own history.
    ///
    /// It is `None` unless the rules use `believes`, since only then does a world keep a belief.
    ///
    /// ```
    /// dec_runtime::declare! {
    ///     mod cellar;
    ///     fluent Intruder;
    ///     output event Shout;
    ///     initially one_of { 0.25 => Intruder; };
    ///     when believes(Intruder) > 0.75 => happens Shout;
    /// }
    ///
    /// let guard = cellar::World::new().belief().unwrap();
    /// assert_eq!(guard.probability(|state| state.holds(cellar::Intruder)), 0.25);
    /// ```
    pub fn belief(&self) -> Option<Belief<D>> {
        let ticker = &self.engine.ticker;
        let filter = ticker.agent.as_deref()?;
        Some(Belief::new(filter.clone(), ticker.settings.lenient))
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
