//! Plays what a search has found on a copy of the world, with the native evaluator.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::Time;
use crate::fault::Fault;
use crate::frame::RawFrame;
use crate::inputs::Queue;
use crate::store::Store;
use crate::tick::Ticker;

/// What comes of a narrative.
pub(super) struct Replay {
    pub frame: Arc<RawFrame>,
    /// The first, if there is one.
    pub fault: Option<Fault>,
}

/// Plays a narrative up to the instant `last`. There, only that instant's own faults count.
pub(super) fn play(world: &Ticker, narrative: &BTreeMap<Time, Queue>, last: Time) -> Replay {
    let outcome = world.clone().with_frame(|world, frame| {
        world.narrate(narrative, last, frame)?;
        world.run_until(last, frame)?;
        // The last tick also lands effects on later instants. It is lenient, so that their faults do not undo it.
        world.settings.lenient = true;
        world.fault_log.active.clear();
        world.run_until(last + 1, frame)?;
        frame.changes.retain(|group| group.at <= last);
        match frame.faults.drain(..).find(|fault| fault.at() <= last) {
            Some(fault) => Err(fault),
            None => Ok(()),
        }
    });
    match outcome {
        Ok(frame) => Replay { frame, fault: None },
        Err(failure) => Replay { frame: failure.frame, fault: Some(failure.fault) },
    }
}

/// The tables once the instant `at` of a narrative has settled.
pub(super) fn settled(world: &Ticker, narrative: &BTreeMap<Time, Queue>, at: Time) -> Option<Store> {
    let mut world = world.clone();
    let outcome = world.with_frame(|world, frame| {
        world.narrate(narrative, at, frame)?;
        world.run_until(at, frame)
    });
    outcome.ok()?;
    world.inputs.number_occurrences(&world.rules().clone());
    world.settle(None);
    Some(world.machine.store)
}
