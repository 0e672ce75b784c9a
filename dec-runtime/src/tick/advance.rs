//! Runs of ticks, which pass over the instants at which nothing can change.
//!
//! An instant is *quiet* if it does nothing but repeat the one before. After two quiet instants in a row, the clock can
//! jump to the first at which something is due. For a door that closes at instant 300:
//!
//! ```text
//! advance(1000)   ticks 0, 1, 2      skips to 299      ticks 299, 300, 301      skips to 1000
//! ```

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Agent, Ticker};
use crate::Time;
use crate::fault::{Fault, FaultKind};
use crate::frame::RawFrame;
use crate::inputs::Queue;
use crate::store::Store;

/// The clock stops here, so that the instant after it can still be named.
pub(crate) const LAST_INSTANT: Time = Time::MAX - 1;

/// A tick that failed.
pub struct Failure {
    /// Why.
    pub fault: Fault,
    /// The ticks before it.
    pub frame: Arc<RawFrame>,
    /// The inputs that it was given.
    pub inputs: Queue,
}

impl<A: Agent> Ticker<A> {
    /// Runs `instants` ticks, up to the first with a fault.
    pub fn advance(&mut self, instants: Time) -> Result<Arc<RawFrame>, Box<Failure>> {
        self.advance_watched(instants, &mut |_| {})
    }

    /// Like [`Ticker::advance`]. `watch` sees each instant that is not skipped, once it has settled.
    pub fn advance_watched(
        &mut self,
        instants: Time,
        watch: &mut dyn FnMut(&mut Store),
    ) -> Result<Arc<RawFrame>, Box<Failure>> {
        self.with_frame(|ticker, frame| {
            if instants < 0 {
                return Err(ticker.bad_time(format!("`advance({instants})` would turn the clock back")));
            }
            ticker.run_watched(ticker.now().saturating_add(instants), frame, watch)
        })
    }

    /// One tick, whose frame is dropped. `watch` sees the instant once it has settled.
    pub fn tick_watched(&mut self, mut watch: impl FnMut(&mut Store)) -> Result<(), Fault> {
        match self.with_frame(|ticker, frame| ticker.tick(frame, &mut watch)) {
            Ok(_) => Ok(()),
            Err(failure) => Err(failure.fault),
        }
    }

    /// Whether the next tick would succeed, but for the agent's part in it. The world keeps its state and its inputs.
    #[cfg(feature = "bevy")]
    pub fn try_tick(&mut self) -> Result<(), Fault> {
        self.is_trial = true;
        let outcome = self.with_frame(|ticker, frame| ticker.tick(frame, &mut |_| {}));
        self.is_trial = false;
        let Err(failure) = outcome else { return Ok(()) };
        self.inputs = failure.inputs;
        Err(failure.fault)
    }

    /// What would be settled from now to `until`, inclusive, if the inputs of `narrative` were sent at their instants.
    pub fn into_forecast(
        mut self,
        narrative: &BTreeMap<Time, Queue>,
        until: Time,
    ) -> Result<Arc<RawFrame>, Box<Failure>> {
        self.history = Default::default();
        self.with_frame(|ticker, frame| {
            ticker.narrate(narrative, until, frame)?;
            ticker.run_until(until.saturating_add(1), frame)?;
            frame.changes.retain(|group| group.at <= until);
            Ok(())
        })
    }

    /// Gives `run` an empty frame to fill. If it fails, the inputs go into the error.
    pub fn with_frame(
        &mut self,
        run: impl FnOnce(&mut Self, &mut RawFrame) -> Result<(), Fault>,
    ) -> Result<Arc<RawFrame>, Box<Failure>> {
        self.machine.store.adopt_side_indexes();
        let mut frame = self.reporter.empty_frame(&self.machine.rules);
        let outcome = run(self, Arc::make_mut(&mut frame));
        self.reporter.keep_for_reuse(&frame);
        match outcome {
            Ok(()) => Ok(frame),
            Err(fault) => Err(Box::new(Failure { fault, frame, inputs: std::mem::take(&mut self.inputs) })),
        }
    }

    /// Runs up to the last input of the narrative that is not after `until`, and sends it.
    pub fn narrate(
        &mut self,
        narrative: &BTreeMap<Time, Queue>,
        until: Time,
        frame: &mut RawFrame,
    ) -> Result<(), Fault> {
        for (&at, inputs) in narrative.range(..=until) {
            if at < self.now() {
                return Err(self.bad_time(format!("the narrative has an input at instant {at}, which is past")));
            }
            self.run_until(at, frame)?;
            self.inputs.append(inputs, &self.machine.rules);
        }
        Ok(())
    }

    /// Runs until `target` is the instant that has not yet been processed.
    pub fn run_until(&mut self, target: Time, frame: &mut RawFrame) -> Result<(), Fault> {
        self.run_watched(target, frame, &mut |_| {})
    }

    fn run_watched(
        &mut self,
        target: Time,
        frame: &mut RawFrame,
        watch: &mut dyn FnMut(&mut Store),
    ) -> Result<(), Fault> {
        let target = target.min(LAST_INSTANT);
        while self.now() < target {
            let busy = self.next_busy_instant();
            if busy > self.now() {
                self.skip_to(busy.min(target))?;
            } else {
                self.tick(frame, watch)?;
            }
        }
        Ok(())
    }

    /// After two quiet instants the state and the effects that repeat are both at rest, so every further instant is
    /// the same as the last, until something is due.
    pub(super) fn next_busy_instant(&mut self) -> Time {
        let now = self.now();
        // This also drops the instants that are past, so it comes first.
        let wake = self.machine.agenda.next_wake(now);
        let would_fail = !self.settings.lenient && !self.fault_log.active.is_empty();
        if self.quiet_instants < 2 || !self.inputs.is_empty() || would_fail {
            return now;
        }
        let agent_busy = self.agent.as_ref().map(|agent| agent.next_busy_instant());
        let timer = self.rules().next_timer(now);
        let clock_busy = timer.min(self.machine.next_change()).max(now);
        wake.into_iter().chain(agent_busy).fold(clock_busy, Time::min)
    }

    fn skip_to(&mut self, instant: Time) -> Result<(), Fault> {
        if let Some(agent) = &mut self.agent {
            agent.skip_to(instant)?;
        }
        self.machine.store.now = instant;
        Ok(())
    }

    fn bad_time(&self, message: String) -> Fault {
        Fault::plain(self.now(), FaultKind::BadInput, message)
    }
}
