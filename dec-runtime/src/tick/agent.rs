//! What a tick needs of a world's belief, which lies in the layer above.

use std::sync::Arc;

use super::Settings;
use crate::Time;
use crate::fault::Fault;
use crate::inputs::Queue;
use crate::rules::Rules;
use crate::store::Digest;

/// Follows a world's ticks, and gives its rules the value of each `believes`.
pub(crate) trait Agent: Clone {
    /// Those values, as the writes that the rules take in before the game's.
    type Beliefs: AsRef<Queue>;

    /// The agent at instant 0, if these rules need one.
    fn start(rules: &Arc<Rules>, settings: Settings, level: &Queue) -> Result<Option<Self>, Fault>;

    /// What it believes in the tick that takes these inputs.
    fn beliefs(&self, inputs: &Queue) -> Result<Self::Beliefs, Fault>;

    /// Goes on to the next instant, having observed the events that `seen` stands for. On an error nothing changes.
    fn update(&mut self, inputs: &Queue, beliefs: &Self::Beliefs, seen: Digest, lenient: bool) -> Result<(), Fault>;

    /// The first instant at which anything can change for it, if it is given no input.
    fn next_busy_instant(&self) -> Time;

    /// Passes over idle instants.
    fn skip_to(&mut self, instant: Time) -> Result<(), Fault>;

    /// Sets the steps that the tick of one of its states may take.
    fn set_budget(&mut self, steps: u64);

    /// Stands for all that it holds possible.
    fn digest(&self) -> Digest;
}

/// The agent of a world that cannot have one: a possible state of a belief, or the start of a search.
#[derive(Clone)]
pub(crate) enum NoAgent {}

impl Agent for NoAgent {
    type Beliefs = Box<Queue>;

    fn start(_: &Arc<Rules>, _: Settings, _: &Queue) -> Result<Option<Self>, Fault> {
        Ok(None)
    }

    fn beliefs(&self, _: &Queue) -> Result<Self::Beliefs, Fault> {
        match *self {}
    }

    fn update(&mut self, _: &Queue, _: &Self::Beliefs, _: Digest, _: bool) -> Result<(), Fault> {
        match *self {}
    }

    fn next_busy_instant(&self) -> Time {
        match *self {}
    }

    fn skip_to(&mut self, _: Time) -> Result<(), Fault> {
        match *self {}
    }

    fn set_budget(&mut self, _: u64) {
        match *self {}
    }

    fn digest(&self) -> Digest {
        match *self {}
    }
}
