//! Queues the game's inputs for the next tick.

use std::sync::Arc;

use super::kinds::{Borrows, Domain, InputEvent, InputFluent, Plain, Row, Valued};
use super::{Inputs, World};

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
