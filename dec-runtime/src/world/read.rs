//! Reads the present state.

use super::kinds::{Domain, Fluent, Plain, Row, Valued};
use super::{Belief, World};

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
