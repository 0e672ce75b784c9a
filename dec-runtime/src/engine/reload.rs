//! Moves a running world over to rules that have been compiled again. It is a save that is loaded under them.

use std::fmt;
use std::sync::Arc;

use super::Engine;
use super::load::{Options, contents_of, level_budget, load};
use super::recompile::{ReloadError, Watched, compile};
use crate::belief::Filter;
use crate::evaluator::Allowance;
use crate::frame::RawFrame;
use crate::inputs::Queue;
use crate::rules::Rules;
use crate::save::{Contents, Leniency, LoadError, Parked};
use crate::tick::Ticker;

/// Edited rules may take this many times the steps that the old ones need for the same state.
const MOST_GROWTH: u64 = 4;

#[derive(Clone, Default)]
pub(super) struct Reloader {
    watched: Watched,
    parked: Option<Parked>,
}

impl Reloader {
    /// The last of `inputs` forgets an entity, which no timer that comes back may have.
    pub fn forget_last(&mut self, rules: &Rules, inputs: &Queue) {
        if let (Some(parked), Some(input)) = (&mut self.parked, inputs.inputs.last()) {
            let is_boxed = !rules.tables[input.table].boxed.is_empty();
            parked.forget(&rules.program.tables[input.table].name, inputs.row(input)[0], is_boxed, &inputs.boxes);
        }
    }
}

impl Engine {
    /// Nothing if no file has changed since the last call.
    ///
    /// # Errors
    /// See [`World::reload`](crate::World::reload).
    pub fn reload(&mut self) -> Result<Option<RawFrame>, ReloadError> {
        let old = self.ticker.rules().clone();
        let Some(invocation) = old.invocation else {
            return Err(ReloadError("these rules `include` no file, so there is nothing to reload".into()));
        };
        if !self.reloader.watched.has_changed() {
            return Ok(None);
        }
        let rules = Arc::new(compile(&old, invocation, &mut self.reloader.watched)?);
        let mut ticker = match self.ticker.waiting_level() {
            Some(level) => self.start_again(&rules, level.clone())?,
            None => self.move_state(&rules)?,
        };
        let mut frame = RawFrame::new(&rules);
        // Until the first frame, handlers have heard nothing.
        if self.now() > 0 {
            frame.add_difference(self.now(), self.ticker.store(), Some(ticker.store()));
        }
        ticker.history = self.ticker.history.emptied();
        *self = Engine { reloader: std::mem::take(&mut self.reloader), ..Engine::around(ticker) };
        Ok(Some(frame))
    }

    /// A world whose initial state had a fault has no state to move. Declared tables are the same under any rules, so
    /// its level and its inputs still apply.
    fn start_again(&self, rules: &Arc<Rules>, level: Queue) -> Result<Ticker<Filter>, ReloadError> {
        let (mut ticker, fault) = Ticker::new(rules, self.ticker.settings, level);
        if let Some(fault) = fault {
            return Err(refusal(fault));
        }
        ticker.inputs = self.ticker.inputs.clone();
        Ok(ticker)
    }

    fn move_state(&mut self, rules: &Arc<Rules>) -> Result<Ticker<Filter>, ReloadError> {
        self.ticker.recover().map_err(refusal)?;
        let mut contents = contents_of(&self.ticker).map_err(refusal)?;
        if let Some(parked) = self.reloader.parked.clone() {
            parked.add_to(&mut contents);
        }
        let ticker = self.load_in_bounded_steps(&contents, rules).map_err(refusal)?;
        self.reloader.parked = Parked::of(&contents, rules);
        Ok(ticker)
    }

    /// A half-typed rule may never end, so the steps have a limit. It is that of a level or, for a world that has
    /// outgrown that, a few times what the old rules need.
    fn load_in_bounded_steps(&self, contents: &Contents, rules: &Arc<Rules>) -> Result<Ticker<Filter>, LoadError> {
        let options = |allowance| Options {
            evaluator: self.ticker.settings.evaluator,
            leniency: Leniency::GoByNames,
            allowance,
            // A file that is half written may have lost its `believes`.
            keeps_belief: true,
        };
        let steps = level_budget(contents);
        load(contents, rules, options(Allowance::Steps(steps))).or_else(|error| {
            let old = load(contents, self.ticker.rules(), options(Allowance::Unlimited))?;
            let more = old.machine.faults.budget.used().saturating_mul(MOST_GROWTH);
            if more > steps { load(contents, rules, options(Allowance::Steps(more))) } else { Err(error) }
        })
    }
}

fn refusal(reason: impl fmt::Display) -> ReloadError {
    ReloadError(format!("error: the new rules cannot take over the world: {reason}"))
}
