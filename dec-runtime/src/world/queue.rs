//! Writes typed rows to a queue, and reads them back.

use super::kinds::{Atom, Domain, Row};
use crate::inputs::{Action, Queue};

impl Queue {
    /// The rows of one event.
    pub(crate) fn events<E: Atom>(&self) -> impl Iterator<Item = E> {
        self.rows_of(E::TABLE).map(|mut row| E::decode(&mut row))
    }

    #[inline]
    pub(crate) fn push_event<E: Atom>(&mut self, event: &E) {
        self.push(E::TABLE, Action::Happen, |writer| event.encode(writer));
    }

    #[inline]
    pub(crate) fn push_row<R: Row>(&mut self, row: &R) {
        self.push(R::Fluent::TABLE, Action::Set, |writer| row.encode_row(writer));
    }

    #[inline]
    pub(crate) fn push_removal<F: Atom>(&mut self, key: &F) {
        self.push(F::TABLE, Action::Remove, |writer| key.encode(writer));
    }

    /// Queues `rows` as the whole of their fluent.
    ///
    /// The game's iterator runs first, into `staging`, so that a panic in it cannot leave half a table queued.
    pub(super) fn push_table<R: Row>(&mut self, rows: impl IntoIterator<Item = R>, staging: &mut Queue) {
        staging.clear();
        staging.push(R::Fluent::TABLE, Action::BeginSync, |_| {});
        for row in rows {
            staging.push_row(&row);
        }
        staging.push(R::Fluent::TABLE, Action::EndSync, |_| {});
        self.append(staging, <R::Fluent as Atom>::Domain::rules());
    }
}
