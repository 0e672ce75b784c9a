//! Adds the messages of each event and fluent to an app. See `registration` for how generated code calls this.

use bevy_app::App;
use bevy_ecs::message::{MessageCursor, Messages};

use super::delivery;
use super::link::Link;
use super::messages::{Happened, Input, NewValue, Rejected, Started, Stopped};
use crate::kinds::{Atom, Domain, Event, InputEvent, Plain, Valued};
use crate::registration::{InputRole, OutputRole, PlainRole, Register, ValuedRole};

/// Sets an app up for the types of a domain.
#[doc(hidden)]
pub struct Host<'a, D> {
    pub(super) app: &'a mut App,
    pub(super) link: &'a mut Link<D>,
}

impl<D: Domain> Host<'_, D> {
    fn report_rejections<E: Atom + Send + Sync>(&mut self) {
        self.app.add_message::<Rejected<E>>();
        self.link.deliveries.rejections.insert(E::TABLE, delivery::rejection::<E>);
    }
}

impl<D: Domain, E: InputEvent<Domain = D> + Send + Sync> Register<E, InputRole> for Host<'_, D> {
    fn register(&mut self) {
        self.app.add_message::<Input<E>>();
        self.report_rejections::<E>();
        let mut cursor = MessageCursor::default();
        self.link.inboxes.push(Box::new(move |app, queue| {
            let Some(messages) = app.get_resource::<Messages<Input<E>>>() else { return };
            for Input(event) in cursor.read(messages) {
                queue.push_event(event);
            }
        }));
    }
}

impl<D: Domain, E: Event<Domain = D> + Send + Sync> Register<E, OutputRole> for Host<'_, D> {
    fn register(&mut self) {
        self.app.add_message::<Happened<E>>();
        self.report_rejections::<E>();
        self.link.deliveries.changes.insert(E::TABLE, delivery::events::<E>);
    }
}

impl<D: Domain, F: Plain<Domain = D> + Send + Sync> Register<F, PlainRole> for Host<'_, D> {
    fn register(&mut self) {
        self.app.add_message::<Started<F>>().add_message::<Stopped<F>>();
        self.link.deliveries.changes.insert(F::TABLE, delivery::starts_and_stops::<F>);
    }
}

impl<D: Domain, F: Valued<Domain = D, Value: Send + Sync> + Send + Sync> Register<F, ValuedRole> for Host<'_, D> {
    fn register(&mut self) {
        self.app.add_message::<NewValue<F>>();
        self.link.deliveries.changes.insert(F::TABLE, delivery::values::<F>);
    }
}
