//! What passes between systems and rules.
//!
//! The messages about a fluent or an event are also entity events. Their target is the first `Entity` among the
//! arguments, or [`Entity::PLACEHOLDER`] if there is none, which only global observers hear.

use std::fmt;

use bevy_ecs::entity::Entity;
use bevy_ecs::event::{EntityEvent, EntityTrigger, Event};
use bevy_ecs::message::Message;

use super::values::first_entity;
use crate::kinds::{Atom, Domain, Valued};
use crate::value::{Boxes, Writer};
use crate::{Fault, Refusal, Time};

/// Write this to send an input event at the next tick.
#[derive(Message, Clone, Debug, PartialEq)]
pub struct Input<E: Send + Sync + 'static>(pub E);

/// A fluent has started to hold, at that instant.
#[derive(Message, Clone, Debug, PartialEq)]
pub struct Started<F: Send + Sync + 'static>(pub F, pub Time);

/// A fluent has stopped holding, at that instant.
#[derive(Message, Clone, Debug, PartialEq)]
pub struct Stopped<F: Send + Sync + 'static>(pub F, pub Time);

/// An output or sensed event has happened, at that instant.
#[derive(Message, Clone, Debug, PartialEq)]
pub struct Happened<E: Send + Sync + 'static>(pub E, pub Time);

/// A fluent has a new value.
#[derive(Message)]
#[non_exhaustive]
pub struct NewValue<F: Valued<Value: Send + Sync> + Send + Sync> {
    /// The fluent with its arguments.
    pub fluent: F,
    /// Nothing if it was unset.
    pub old: Option<F::Value>,
    /// Nothing if it is now unset.
    pub new: Option<F::Value>,
    /// The instant.
    pub at: Time,
}

/// A tick of any domain has had a fault.
#[derive(Message, Clone, Debug, PartialEq)]
pub struct Faulted(pub Fault);

/// An event has not happened, because a `requires` failed.
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rejected<E: Send + Sync + 'static> {
    /// The event.
    pub event: E,
    /// The rule and the condition. Finding them takes time, so only the first 256 of a tick have them.
    pub reason: Option<Refusal>,
    /// The instant.
    pub at: Time,
}

/// The plugin of any domain has had to drop something. It is logged too.
#[derive(Message, Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dropped {
    /// An input as a rule would write it, or the rows of an entity in a world that was put in place.
    pub what: String,
    /// Why.
    pub reason: DropReason,
    /// The instant.
    pub at: Time,
}

/// See [`Dropped`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum DropReason {
    /// It names an entity that does not exist.
    NoEntity(Entity),
    /// The tick fails with it.
    Fault(Fault),
}

impl fmt::Display for Dropped {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.reason {
            DropReason::NoEntity(entity) => {
                write!(formatter, "dropped {}: the entity {entity} does not exist", self.what)
            }
            DropReason::Fault(fault) => write!(formatter, "dropped {}: {fault}", self.what),
        }
    }
}

fn target<A: Atom>(atom: &A) -> Entity {
    let mut boxes = Boxes::default();
    let mut writer = Writer::storing(&mut boxes);
    atom.encode(&mut writer);
    first_entity(A::Domain::rules(), A::TABLE, writer.words()).unwrap_or(Entity::PLACEHOLDER)
}

macro_rules! entity_events {
    ($($message:ident<$bound:path> by $field:tt),*) => {$(
        impl<A: $bound + Send + Sync> Event for $message<A> {
            type Trigger<'a> = EntityTrigger;
        }

        impl<A: $bound + Send + Sync> EntityEvent for $message<A> {
            fn event_target(&self) -> Entity {
                target(&self.$field)
            }
        }
    )*};
}
entity_events! {
    Started<Atom> by 0,
    Stopped<Atom> by 0,
    Happened<Atom> by 0,
    Rejected<Atom> by event,
    NewValue<Valued<Value: Send + Sync>> by fluent
}
