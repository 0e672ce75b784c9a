//! Inputs that are kept apart from a world.

use std::collections::BTreeMap;
use std::fmt;
use std::marker::PhantomData;

use super::kinds::{Domain, InputEvent, InputFluent, Plain, Valued};
use crate::Time;
use crate::inputs::{Action, Queue};

/// The events and writes that a failed tick was given. See [`World::resend`](crate::World::resend).
pub struct Inputs<D> {
    pub(crate) queue: Queue,
    pub(super) domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Inputs<D> {
    /// Whether there are none, so that no input caused the fault.
    pub fn is_empty(&self) -> bool {
        self.queue.inputs.is_empty()
    }

    /// The events of one type, in the order in which they were sent.
    pub fn events<E: InputEvent<Domain = D>>(&self) -> impl Iterator<Item = E> {
        self.queue.events()
    }

    /// Drops the events of one type for which `keep` is false.
    pub fn retain_events<E: InputEvent<Domain = D>>(&mut self, mut keep: impl FnMut(&E) -> bool) {
        let mut kept = self.events().map(|event| keep(&event)).collect::<Vec<_>>().into_iter();
        self.queue.inputs.retain(|input| input.table != E::TABLE || kept.next().unwrap_or(true));
    }
}

impl<D> Clone for Inputs<D> {
    fn clone(&self) -> Self {
        Inputs { queue: self.queue.clone(), domain: PhantomData }
    }
}

fn list<D: Domain>(queue: &Queue, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
    let mut list = formatter.debug_list();
    for input in &queue.inputs {
        let row = || queue.show(input, D::rules());
        match input.action {
            Action::Happen | Action::Set => list.entry(&format_args!("{}", row())),
            Action::Forget | Action::ForgetAfter => list.entry(&format_args!("forget {}", row())),
            Action::Remove => list.entry(&format_args!("remove {}", row())),
            Action::BeginSync => list.entry(&format_args!("sync {}", D::rules().program.tables[input.table].name)),
            Action::EndSync | Action::Force => &mut list,
        };
    }
    list.finish()
}

impl<D: Domain> fmt::Debug for Inputs<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        list::<D>(&self.queue, formatter)
    }
}

/// Inputs with their instants, for [`World::simulate`](crate::World::simulate) and
/// [`World::forecast_with`](crate::World::forecast_with).
#[must_use]
pub struct Narrative<D> {
    pub(super) inputs: BTreeMap<Time, Queue>,
    pub(super) domain: PhantomData<fn() -> D>,
}

impl<D: Domain> Narrative<D> {
    /// One in which nothing happens.
    pub fn new() -> Self {
        Narrative { inputs: BTreeMap::new(), domain: PhantomData }
    }

    /// Sends an event at an instant.
    pub fn happens<E: InputEvent<Domain = D>>(mut self, event: E, at: Time) -> Self {
        self.inputs.entry(at).or_default().push(E::TABLE, Action::Happen, |writer| event.encode(writer));
        self
    }

    /// Makes an input fluent hold from an instant on.
    pub fn insert<F: InputFluent<Domain = D> + Plain>(mut self, fluent: F, at: Time) -> Self {
        self.inputs.entry(at).or_default().push_row(&fluent);
        self
    }

    /// Gives an input fluent a value from an instant on.
    pub fn set<F: InputFluent<Domain = D> + Valued>(mut self, fluent: F, value: F::Value, at: Time) -> Self {
        self.inputs.entry(at).or_default().push_row(&(fluent, value));
        self
    }

    /// Ends or unsets an input fluent from an instant on.
    pub fn remove<F: InputFluent<Domain = D>>(mut self, fluent: F, at: Time) -> Self {
        self.inputs.entry(at).or_default().push(F::TABLE, Action::Remove, |writer| fluent.encode(writer));
        self
    }
}

impl<D: Domain> Default for Narrative<D> {
    fn default() -> Self {
        Narrative::new()
    }
}

impl<D> Clone for Narrative<D> {
    fn clone(&self) -> Self {
        Narrative { inputs: self.inputs.clone(), domain: PhantomData }
    }
}

impl<D: Domain> fmt::Debug for Narrative<D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_map()
            .entries(self.inputs.iter().map(|(at, queue)| (at, fmt::from_fn(|formatter| list::<D>(queue, formatter)))))
            .finish()
    }
}
