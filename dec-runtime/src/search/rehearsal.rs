//! What a search does with copies of a world.

use std::collections::BTreeMap;
use std::sync::Arc;

use dec_program::Role;

use crate::Time;
use crate::fault::Fault;
use crate::frame::RawFrame;
use crate::inputs::{Input, Queue};
use crate::store::Store;
use crate::tick::{Agent, Ticker};

/// Makes a copy fit to search from: native, strict, and with the game's writes taken in.
pub(super) fn snapshot<A: Agent>(mut world: Ticker<A>) -> Result<Ticker, Fault> {
    world.make_native()?;
    world.settings.lenient = false;
    let rules = world.rules().clone();
    // A search holds each belief at its present value.
    let mut writes = match &world.agent {
        Some(agent) => agent.beliefs(&world.inputs)?.as_ref().clone(),
        None => Queue::default(),
    };
    let is_write = |input: &Input| matches!(rules.program.tables[input.table].role, Role::Given | Role::Inlined);
    let mut sent = world.inputs.clone();
    sent.inputs.retain(is_write);
    writes.append(&sent, &rules);
    world.inputs.inputs.retain(|input| !is_write(input));
    world.inputs.number_occurrences(&rules);
    world.overwrite(&writes)?;
    Ok(world.with_agent(None))
}

/// What comes of a narrative.
pub(super) struct Rehearsal {
    pub frame: Arc<RawFrame>,
    /// The first, if there is one.
    pub fault: Option<Fault>,
}

/// Plays a narrative up to the instant `last`. There, only that instant's own faults count.
pub(super) fn rehearse(world: &Ticker, narrative: &BTreeMap<Time, Queue>, last: Time) -> Rehearsal {
    let outcome = world.clone().with_frame(|world, frame| {
        world.narrate(narrative, last, frame)?;
        world.run_until(last, frame)?;
        world.settings.lenient = true;
        world.fault_log.standing.clear();
        world.run_until(last + 1, frame)?;
        frame.changes.retain(|group| group.at <= last);
        frame.faults.drain(..).find(|fault| fault.at() <= last).map_or(Ok(()), Err)
    });
    match outcome {
        Ok(frame) => Rehearsal { frame, fault: None },
        Err(failure) => Rehearsal { frame: failure.frame, fault: Some(failure.fault) },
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
