//! A state that can only be read.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use super::kinds::{Domain, Event, Fluent, Plain, Row, Valued};
use crate::store::Store;

/// What holds at one instant of a world that might be. It is read as a [`World`](crate::World) is, and cannot be
/// changed.
///
/// A [`Belief`](crate::Belief) shows your closure each state that it holds possible. With the feature `clingo`,
/// `Solution::state` gives the state at a step of a plan.
///
/// ```
/// dec_runtime::declare! {
///     mod keep;
///     fluent Locked(i32);
///     fluent Gold -> i32;
///
///     initially Gold = 5;
///     initially one_of { 0.5 => Locked(1); };
/// }
///
/// let thief = keep::World::builder().belief()?;
/// let worth_it = thief.probability(|state| !state.holds(keep::Locked(1)) && state.get(keep::Gold) > Some(0));
/// assert_eq!(worth_it, 0.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct State<'a, D> {
    store: Cow<'a, Store>,
    domain: PhantomData<fn() -> D>,
}

impl<'a, D: Domain> State<'a, D> {
    pub(crate) fn new(store: Cow<'a, Store>) -> Self {
        State { store, domain: PhantomData }
    }

    /// Whether a fluent with no value holds, as [`World::holds`](crate::World::holds) says of a world.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod keep; fluent Locked(i32); fluent Gold -> i32; initially Locked(1); initially Gold = 5;
    /// # }
    /// # let guard = keep::World::builder().belief()?;
    /// assert_eq!(guard.probability(|state| state.holds(keep::Locked(1))), 1.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn holds<F: Plain<Domain = D>>(&self, fluent: F) -> bool {
        self.store.get(F::TABLE, |writer| fluent.encode(writer), |_| ()).is_some()
    }

    /// The value of a fluent, or `None` if it is unset, as [`World::get`](crate::World::get) gives for a world.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod keep; fluent Locked(i32); fluent Gold -> i32; initially Locked(1); initially Gold = 5;
    /// # }
    /// # let guard = keep::World::builder().belief()?;
    /// assert_eq!(guard.distribution(|state| state.get(keep::Gold)), [(Some(5), 1.0)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn get<F: Valued<Domain = D>>(&self, fluent: F) -> Option<F::Value> {
        self.store.get(F::TABLE, |writer| fluent.encode(writer), F::decode_value)
    }

    /// Every row of a fluent, as [`World::iter`](crate::World::iter) gives for a world.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod keep; fluent Locked(i32); fluent Gold -> i32; initially Locked(1); initially Gold = 5;
    /// # }
    /// # let guard = keep::World::builder().belief()?;
    /// assert_eq!(guard.distribution(|state| state.iter::<keep::Locked>().len()), [(1, 1.0)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn iter<F: Fluent<Domain = D>>(&self) -> impl ExactSizeIterator<Item = F::Row> {
        self.store.rows(F::TABLE, F::Row::decode_row)
    }

    /// Whether the event happens at this instant. In the present of a [`Belief`](crate::Belief) none has yet, so ask
    /// this in an analysis or of a plan.
    ///
    /// ```
    /// # dec_runtime::declare! { mod door; input event Push; output event Creak; on Push => happens Creak; }
    /// # let guard = door::World::builder().belief()?;
    /// let push = dec_runtime::Narrative::new().happens(door::Push, 0);
    /// let analysis = guard.analyse(&push, 0, &[(0, &|state| state.happens(door::Push))])?;
    /// assert_eq!(analysis.histories()[0].belief(|held| held[0]), 1.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn happens<E: Event<Domain = D>>(&self, event: E) -> bool {
        self.store.get(E::TABLE, |writer| event.encode(writer), |_| ()).is_some()
    }
}

impl<D> fmt::Debug for State<'_, D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.store.describe();
        // `from_fn` prints each row without quotes.
        let entries = rows.iter().map(|row| fmt::from_fn(move |formatter| formatter.write_str(row)));
        formatter.debug_list().entries(entries).finish()
    }
}
