//! Going back in time: to a checkpoint, or through the recorded ticks.
//!
//! Both work the same way. The journal gives the rows that have been overwritten since then, the machine puts them
//! back, and the views follow. A [`Snapshot`] restores what is not in the tables.

use std::sync::Arc;

use super::{Agent, FaultLog, Status, Ticker};
use crate::Time;
use crate::fault::{Fault, FaultKind};
use crate::frame::{Moment, RawFrame};
use crate::inputs::{Action, Queue};
use crate::journal::{Checkpoint, Journal};
use crate::store::Store;

const DEFAULT_CHECKPOINTS: usize = 64;

/// All of a world that is not in its tables.
#[derive(Clone)]
pub(crate) struct Snapshot<A> {
    pub lenient: bool,
    pub inputs: Queue,
    agent: Option<Box<A>>,
    fault_log: FaultLog,
}

#[derive(Clone)]
pub(crate) struct History<A> {
    /// A page for each checkpoint.
    pub checkpoints: Journal<Snapshot<A>>,
    /// A page for each recorded tick.
    pub recording: Journal<Snapshot<A>>,
}

impl<A> Default for History<A> {
    fn default() -> Self {
        History { checkpoints: Journal::new(DEFAULT_CHECKPOINTS), recording: Journal::new(0) }
    }
}

impl<A> History<A> {
    #[inline]
    pub(super) fn is_recording(&self) -> bool {
        self.recording.limit() > 0
    }

    /// With the same limits and no pages.
    #[cfg(any(feature = "bevy", feature = "reload"))]
    pub fn emptied(&self) -> Self {
        History { checkpoints: Journal::new(self.checkpoints.limit()), recording: Journal::new(self.recording.limit()) }
    }
}

impl<A: Agent> Ticker<A> {
    pub(super) fn snapshot(&self) -> Snapshot<A> {
        Snapshot {
            lenient: self.settings.lenient,
            inputs: self.inputs.clone(),
            agent: self.agent.clone(),
            fault_log: self.fault_log.clone(),
        }
    }

    /// Clears the logs of the tick of `now`, and keeps them in the journals that are open.
    pub(super) fn keep_in_history(&mut self, now: Time, snapshot: Option<Snapshot<A>>) {
        let History { checkpoints, recording } = &mut self.history;
        // The first quiet instant shows what has landed. Those after it show nothing more.
        if let Some(snapshot) = snapshot
            && (self.machine.store.busy || self.quiet_instants == 0)
        {
            recording.open(now, snapshot);
        }
        if checkpoints.pages().is_empty() && recording.pages().is_empty() {
            self.machine.store.clear_logs();
            return;
        }
        self.machine.take_logs(&mut self.undo);
        checkpoints.note(&self.undo, &self.machine.store);
        recording.note(&self.undo, &self.machine.store);
    }

    /// Marks the present.
    pub fn checkpoint(&mut self) -> Checkpoint {
        // A world that is not yet sound would be made so behind the journal's back.
        if self.recover().is_err() {
            return Checkpoint::lost(self.now());
        }
        let snapshot = self.snapshot();
        self.history.checkpoints.open(self.machine.store.now, snapshot)
    }

    /// Goes back to a checkpoint, and gives what that changed. The settings stay as they are.
    pub fn roll_back_to(&mut self, checkpoint: Checkpoint) -> Result<Arc<RawFrame>, Fault> {
        let Some(position) = self.history.checkpoints.position(checkpoint) else {
            let message = format!(
                "the checkpoint of instant {} is gone: it is too old, or from another world or before a reload, \
                 or a rollback has passed it",
                checkpoint.now
            );
            return Err(Fault::plain(self.now(), FaultKind::BadInput, message));
        };
        let outcome = self.with_frame(|ticker, frame| ticker.unwind_checkpoints(position, checkpoint.now, frame));
        outcome.map_err(|failure| failure.fault)
    }

    /// Goes back to the checkpoint at this position in the journal, which was made at the instant `then`.
    fn unwind_checkpoints(&mut self, position: usize, then: Time, frame: &mut RawFrame) -> Result<(), Fault> {
        self.recover()?;
        // The first frame will report the initial state again, so until then handlers must hold nothing.
        if then == 0 && self.now() > 0 {
            frame.add_difference(0, self.store(), None);
        }
        let snapshot = self.history.checkpoints.unwind(position, &mut self.undo, &mut self.machine.store).clone();
        self.history.recording.drop_from(then);
        let outcome = self.return_to(then, snapshot);
        // The agent from the snapshot has the budget of its time.
        self.set_budget(self.settings.budget);
        if then > 0 && outcome.is_ok() {
            self.reporter.report(&mut self.machine.store, frame, Moment::Settled);
            frame.changes.retain(|group| self.rules().is_mirrored(group.table));
        }
        self.machine.discard_changes();
        outcome
    }

    /// Undoes so many recorded ticks, or all that there are. Returns whether there were any.
    pub fn undo_recorded(&mut self, ticks: usize) -> bool {
        let recording = &mut self.history.recording;
        let position = recording.pages().len().saturating_sub(ticks);
        let Some(page) = recording.pages().get(position) else { return false };
        let now = page.start.now;
        let snapshot = recording.unwind(position, &mut self.undo, &mut self.machine.store).clone();
        recording.drop_from(now);
        self.settings.lenient = snapshot.lenient;
        let outcome = self.return_to(now, snapshot);
        self.machine.discard_changes();
        outcome.is_ok()
    }

    /// Puts back what `self.undo` has, which leads to this snapshot. The logs then show the net change.
    fn return_to(&mut self, now: Time, snapshot: Snapshot<A>) -> Result<(), Fault> {
        let outcome = self.machine.put_back(&self.undo, now);
        self.undo.clear();
        self.inputs = snapshot.inputs;
        self.agent = snapshot.agent;
        self.fault_log = snapshot.fault_log;
        self.quiet_instants = 0;
        if outcome.is_err() {
            self.status = Status::StaleViews;
        }
        outcome
    }

    /// Makes a native copy undo its last recorded tick, and shows `look` that instant as it settled, with its inputs.
    /// Returns whether there was one.
    pub fn revisit(&mut self, mut look: impl FnMut(&mut Store, &Queue)) -> bool {
        self.history.checkpoints.set_limit(0);
        if !self.undo_recorded(1) {
            return false;
        }
        let inputs = self.inputs.clone();
        self.settings.budget = u64::MAX;
        let outcome = self.tick_watched(|store| {
            // Settling has cleared the forced draws, and `look` may try rules that draw.
            for input in inputs.inputs.iter().filter(|input| input.action == Action::Force) {
                store.dice.forced.push(inputs.forced_draw(input));
            }
            look(store, &inputs);
            store.dice.forced.clear();
        });
        outcome.is_ok() && self.undo_recorded(1)
    }
}
