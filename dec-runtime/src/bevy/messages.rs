//! What passes between systems and rules.

use bevy_ecs::message::Message;

use crate::kinds::Valued;
use crate::{Fault, Time};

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
