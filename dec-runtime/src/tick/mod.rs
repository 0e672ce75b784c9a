//! The tick. [`Ticker::tick`] is the whole of it, in four phases:
//!
//! 1. take in the inputs;
//! 2. settle the instant;
//! 3. put its later effects on the agenda;
//! 4. move to the next instant, and land what is due there.
//!
//! A [`Machine`] does each phase. The ticker reports what they changed, and undoes them if there was a fault.
//!
//! With `on Push => initiates Open, terminates Open after 300`, the tick of instant 5 goes like this:
//!
//! ```text
//! phase 1   raises the input `Push`
//! phase 2   the law fires, and `Open` does not hold yet
//! phase 3   `terminates Open` goes on the agenda for instant 305
//! phase 4   the clock moves to 6, and `initiates Open` lands
//! ```
//!
//! So one tick reports twice: instant 5 as it settled, and what landed on instant 6. Both reports are made from the
//! logs of the tables. The logs then move to an [`Undo`], which serves both a failed tick and the journals.

mod advance;
mod agent;
mod backend;
mod checksum;
#[cfg(feature = "clingo")]
mod edit;
mod fault_log;
mod forget;
mod intake;
mod machine;
mod rewind;
mod seed;
mod settings;
mod setup;
mod start;

use std::sync::Arc;

pub use advance::Failure;
pub(crate) use advance::LAST_INSTANT;
pub(crate) use agent::{Agent, NoAgent};
pub use backend::Evaluator;
use fault_log::{Alarms, FaultLog};
pub(crate) use machine::Machine;
use rewind::History;
pub use settings::Settings;
use start::Status;

use crate::Time;
use crate::evaluator::{Allowance, Evaluate};
use crate::fault::Fault;
use crate::frame::{Mark, Moment, RawFrame, Reporter};
use crate::inputs::Queue;
use crate::journal::Undo;
use crate::rules::Rules;
use crate::store::{Digest, Store};

/// A machine that moves through time.
#[derive(Clone)]
pub(crate) struct Ticker<A = NoAgent> {
    pub machine: Machine,
    /// Of these, `lenient` may be changed between ticks, and `budget` by [`Ticker::set_budget`].
    pub settings: Settings,
    /// The inputs for the next tick.
    pub inputs: Queue,
    pub agent: Option<Box<A>>,
    pub reporter: Reporter,
    pub fault_log: FaultLog,
    pub history: History<A>,
    /// What the present tick has overwritten. It is empty between ticks.
    undo: Undo,
    status: Status,
    /// How many instants in a row have done nothing but repeat themselves.
    quiet_instants: u8,
    /// Whether the present tick is undone even if it has no fault.
    is_trial: bool,
}

impl<A> Ticker<A> {
    /// The instant that has not yet been processed.
    #[inline]
    pub fn now(&self) -> Time {
        self.machine.store.now
    }

    #[inline]
    pub fn store(&self) -> &Store {
        &self.machine.store
    }

    #[inline]
    pub fn rules(&self) -> &Arc<Rules> {
        &self.machine.rules
    }
}

impl<A: Agent> Ticker<A> {
    /// Processes one instant, and adds what it changed to `frame`. `watch` sees the instant once it has settled.
    /// After an error, the world and the frame are as they were.
    fn tick(&mut self, frame: &mut RawFrame, watch: &mut dyn FnMut(&mut Store)) -> Result<(), Fault> {
        debug_assert!(self.undo.is_empty(), "each tick and each rollback clears what it has overwritten");
        self.recover()?;
        self.inputs.number_occurrences(&self.machine.rules);
        let now = self.now();
        let mark = frame.mark();
        let snapshot = self.history.is_recording().then(|| self.snapshot());
        let beliefs = match &self.agent {
            Some(agent) => Some(agent.beliefs(&self.inputs)?),
            None => None,
        };

        // Phases 1 to 3.
        self.settle(beliefs.as_ref().map(AsRef::as_ref));
        let seen = beliefs.is_some().then(|| self.digest_of_observed_events());
        if self.machine.faults.fatal.is_none() {
            watch(&mut self.machine.store);
            self.machine.store.adopt_side_indexes();
        }
        let settled = self.machine.alarms(|_, _| true);
        let late = self.machine.alarms(|_, alarm| !alarm.early);
        let moment = if now == 0 { Moment::First } else { Moment::Settled };
        self.reporter.report(&mut self.machine.store, frame, moment);
        self.machine.take_reported_logs(&mut self.undo);

        // Phase 4.
        self.machine.land();
        self.machine.forget_what_landed(&self.inputs, frame);
        let landed = self.machine.alarms(|_, alarm| alarm.early);

        let mut failure = self.machine.stopping_fault(&[&settled[..], &landed].concat(), self.settings.lenient);
        if self.is_trial {
            self.undo_tick(now, frame, mark);
            return failure.map_or(Ok(()), Err);
        }
        // The agent goes last, since its step cannot be undone.
        if failure.is_none()
            && let Some(agent) = &mut self.agent
            && let Some(beliefs) = &beliefs
            && let Some(seen) = seen
        {
            failure = agent.update(&self.inputs, beliefs, seen, self.settings.lenient).err();
        }
        if let Some(fault) = failure {
            self.undo_tick(now, frame, mark);
            return Err(fault);
        }

        self.reporter.report(&mut self.machine.store, frame, Moment::Landed);
        frame.merge_revisions(mark.changes, now);
        self.keep_in_history(now, snapshot);
        self.finish(Alarms { settled, late, landed }, frame);
        Ok(())
    }

    /// Phases 1 to 3. Unless a tick goes on from here, the world can only be read afterwards.
    pub fn settle(&mut self, beliefs: Option<&Queue>) {
        self.machine.faults.reset(Allowance::Steps(self.settings.budget));
        self.machine.store.busy = !self.inputs.is_empty();
        if let Some(beliefs) = beliefs {
            self.machine.take_inputs(beliefs, |_| true);
        }
        self.machine.take_inputs(&self.inputs, |_| true);
        self.machine.settle();
    }

    /// What the agent sees of the instant that has settled.
    fn digest_of_observed_events(&self) -> Digest {
        self.store().digest(self.rules().program.agent.observed.iter().copied())
    }

    /// Ends a tick that has succeeded.
    fn finish(&mut self, alarms: Alarms, frame: &mut RawFrame) {
        let listed = self.fault_log.list(alarms, &mut self.machine.faults.found);
        self.machine.store.busy |= !listed.is_empty();
        frame.faults.extend(listed);
        self.quiet_instants = if self.machine.store.busy { 0 } else { self.quiet_instants.saturating_add(1) };
        self.inputs.clear();
        self.undo.clear();
        self.machine.store.tidy();
    }

    /// Undoes the tick of the instant `now`, which has failed or was a trial.
    #[cold]
    fn undo_tick(&mut self, now: Time, frame: &mut RawFrame, mark: Mark) {
        frame.truncate(mark);
        self.machine.take_logs(&mut self.undo);
        let undo = std::mem::take(&mut self.undo);
        // Views that were left half way cannot follow the state back.
        let has_sound_views = if self.machine.faults.fatal.is_some() {
            self.machine.put_back_tables(&undo, now);
            !self.machine.evaluator.maintains_views()
        } else {
            self.machine.put_back(&undo, now).is_ok()
        };
        self.quiet_instants = 0;
        if has_sound_views {
            self.machine.discard_changes();
        } else {
            self.status = Status::StaleViews;
            // If this fails too, the next tick tries again and reports it.
            let _ = self.recover();
        }
    }
}
