//! A state that can only be read.

use std::borrow::Cow;
use std::fmt;
use std::marker::PhantomData;

use super::kinds::{Domain, Event, Fluent, Plain, Row, Valued};
use crate::store::Store;

/// What holds at one instant of a history that a search found, or in a state that an agent holds possible.
pub struct State<'a, D> {
    store: Cow<'a, Store>,
    domain: PhantomData<fn() -> D>,
}

impl<'a, D: Domain> State<'a, D> {
    pub(crate) fn new(store: Cow<'a, Store>) -> Self {
        State { store, domain: PhantomData }
    }

    /// See [`World::holds`](crate::World::holds).
    pub fn holds<F: Plain<Domain = D>>(&self, fluent: F) -> bool {
        self.store.get(F::TABLE, |writer| fluent.encode(writer), |_| ()).is_some()
    }

    /// See [`World::get`](crate::World::get).
    pub fn get<F: Valued<Domain = D>>(&self, fluent: F) -> Option<F::Value> {
        self.store.get(F::TABLE, |writer| fluent.encode(writer), F::decode_value)
    }

    /// See [`World::iter`](crate::World::iter).
    pub fn iter<F: Fluent<Domain = D>>(&self) -> impl ExactSizeIterator<Item = F::Row> {
        self.store.rows(F::TABLE, F::Row::decode_row)
    }

    /// Whether the event happens at this instant. In the present of a [`Belief`](crate::Belief), none has yet.
    pub fn happens<E: Event<Domain = D>>(&self, event: E) -> bool {
        self.store.get(E::TABLE, |writer| event.encode(writer), |_| ()).is_some()
    }
}

impl<D> fmt::Debug for State<'_, D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.store.describe();
        formatter
            .debug_list()
            .entries(rows.iter().map(|row| fmt::from_fn(move |formatter| formatter.write_str(row))))
            .finish()
    }
}
