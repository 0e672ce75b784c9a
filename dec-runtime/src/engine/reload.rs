//! Moves a running world over to rules that have been compiled again.
//!
//! A reload is a save that is loaded under the new rules. The world is replaced only once that load has passed, so a
//! failure leaves the old rules running. What the new rules have no place for is [`Parked`], and is added to the save
//! of the next reload.

use std::fmt;
use std::sync::Arc;

use dec_program::{TableId, Word};

use super::load::{Options, contents_of, level_budget, load};
use super::recompile::{ReloadError, Watched, from_disk, from_memory};
use super::{Engine, RuleFiles};
use crate::belief::Filter;
use crate::evaluator::Allowance;
use crate::frame::RawFrame;
use crate::inputs::Queue;
use crate::journal::Checkpoint;
use crate::rules::Rules;
use crate::save::{Contents, Leniency, LoadError, Parked};
use crate::tick::Ticker;
use crate::value::Boxes;

/// Edited rules may take this many times the steps that the old ones need for the same state.
const MOST_GROWTH: u64 = 4;

/// What a world keeps from one reload to the next.
#[derive(Clone, Default)]
pub(super) struct Reloader {
    watched: Watched,
    parked: Option<Arc<Parked>>,
    /// What was parked at each checkpoint, since a rollback must undo what has been forgotten in it.
    parked_at: Vec<(Checkpoint, Arc<Parked>)>,
}

impl Reloader {
    /// The last of `inputs` forgets an entity, which no timer that comes back may have.
    pub fn forget_last(&mut self, rules: &Rules, inputs: &Queue) {
        if let Some(input) = inputs.inputs.last() {
            self.forget(rules, input.table, inputs.row(input)[0], &inputs.boxes);
        }
    }

    /// Likewise for those that the laws of a frame have forgotten.
    pub fn forget_listed(&mut self, frame: &RawFrame) {
        if self.parked.is_some() {
            for item in frame.forgotten() {
                self.forget(&frame.rules, item.table(), item.parts().key[0], item.parts().boxes);
            }
        }
    }

    fn forget(&mut self, rules: &Rules, ty: TableId, entity: Word, boxes: &Boxes) {
        if let Some(parked) = &mut self.parked {
            Arc::make_mut(parked).forget(rules, ty, entity, boxes);
        }
    }

    /// Notes a new checkpoint, and lets go of those that the world no longer has.
    pub fn note_checkpoint(&mut self, checkpoint: Checkpoint, is_kept: impl Fn(Checkpoint) -> bool) {
        if let Some(parked) = &self.parked {
            self.parked_at.retain(|&(earlier, _)| is_kept(earlier));
            self.parked_at.push((checkpoint, parked.clone()));
        }
    }

    pub fn roll_back_to(&mut self, checkpoint: Checkpoint) {
        if let Some((_, parked)) = self.parked_at.iter().find(|(own, _)| *own == checkpoint) {
            self.parked = Some(parked.clone());
        }
    }

    /// Timers that wait for their rule cannot follow when entities are given other values.
    #[cfg(feature = "bevy")]
    pub fn drop_parked(&mut self) {
        self.parked = None;
        self.parked_at.clear();
    }
}

impl Engine {
    /// Nothing if no file has changed since the last call.
    ///
    /// # Errors
    /// See [`World::reload`](crate::World::reload).
    pub fn reload(&mut self) -> Result<Option<RawFrame>, ReloadError> {
        let old = self.ticker.rules().clone();
        let Some(invocation) = old.invocation.filter(|invocation| !invocation.files.is_empty()) else {
            return Err(ReloadError("these rules `include` no file, so there is nothing to reload".into()));
        };
        if !self.reloader.watched.has_changed() {
            return Ok(None);
        }
        let rules = from_disk(&old, invocation, &mut self.reloader.watched)?;
        self.switch_rules(Arc::new(rules)).map(Some)
    }

    /// See [`World::reload_from`](crate::World::reload_from).
    pub(crate) fn reload_from(&mut self, files: &RuleFiles) -> Result<RawFrame, ReloadError> {
        self.switch_rules(Engine::rules_from(self.rules(), files)?)
    }

    /// The rules that the game was built with, as the files change them.
    pub(crate) fn rules_from(old: &Rules, files: &RuleFiles) -> Result<Arc<Rules>, ReloadError> {
        let invocation = old.invocation.ok_or_else(|| refusal("they were not made by `declare!`"))?;
        from_memory(old, invocation, files).map(Arc::new)
    }

    /// Goes on under rules that have the same declarations.
    pub(crate) fn switch_rules(&mut self, rules: Arc<Rules>) -> Result<RawFrame, ReloadError> {
        let mut ticker = match self.ticker.waiting_level().cloned() {
            Some(level) => self.start_again(&rules, level)?,
            None => {
                let contents = self.contents_with_parked()?;
                self.load_under(&contents, &rules)?
            }
        };
        let mut frame = RawFrame::new(&rules);
        // Until the first frame, handlers have heard nothing.
        if self.now() > 0 {
            frame.add_difference(self.now(), self.ticker.store(), Some(ticker.store()));
        }
        ticker.history = self.ticker.history.emptied();
        *self = Engine { reloader: std::mem::take(&mut self.reloader), ..Engine::from_ticker(ticker) };
        Ok(frame)
    }

    /// A copy that goes on under other rules, as a save would. What they do not declare is dropped, as are its inputs.
    ///
    /// # Errors
    /// If the rest of the state does not fit them.
    #[cfg(feature = "serde")]
    pub fn under(&self, rules: &Arc<Rules>) -> Result<Engine, ReloadError> {
        let mut copy = self.clone();
        copy.ticker.inputs.clear();
        let mut contents = copy.contents_with_parked()?;
        for name in declared_names(self.rules()) {
            if !declared_names(rules).any(|kept| kept == name) {
                contents.remove(name);
            }
        }
        let ticker = copy.load_under(&contents, rules)?;
        Ok(Engine { reloader: copy.reloader, ..Engine::from_ticker(ticker) })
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

    /// The state as a save has it, with what earlier reloads have set aside.
    fn contents_with_parked(&mut self) -> Result<Contents, ReloadError> {
        self.ticker.recover().map_err(refusal)?;
        let mut contents = contents_of(&self.ticker).map_err(refusal)?;
        if let Some(parked) = &self.reloader.parked {
            Parked::clone(parked).add_to(&mut contents);
        }
        Ok(contents)
    }

    /// Loads the contents under other rules, and parks what those have no place for.
    fn load_under(&mut self, contents: &Contents, rules: &Arc<Rules>) -> Result<Ticker<Filter>, ReloadError> {
        let mut ticker = self.load_in_bounded_steps(contents, rules).map_err(refusal)?;
        // No save has a loan, so those that wait among the inputs are carried over here.
        let mut loans = self.ticker.inputs.clone();
        loans.inputs.retain(|input| rules.is_loan(input.table));
        ticker.inputs.append(&loans, rules);
        self.reloader.parked = Parked::of(contents, rules).map(Arc::new);
        self.reloader.parked_at.clear();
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
            loans: Queue::copy_of(self.ticker.store(), rules.declared_tables().filter(|&id| rules.is_loan(id))),
        };
        let steps = level_budget(contents);
        let error = match load(contents, rules, options(Allowance::Steps(steps))) {
            Ok(ticker) => return Ok(ticker),
            Err(error) => error,
        };
        let under_old_rules = load(contents, self.ticker.rules(), options(Allowance::Unlimited))?;
        let more_steps = under_old_rules.machine.faults.budget.used().saturating_mul(MOST_GROWTH);
        if more_steps > steps { load(contents, rules, options(Allowance::Steps(more_steps))) } else { Err(error) }
    }
}

#[cfg(feature = "serde")]
fn declared_names(rules: &Rules) -> impl Iterator<Item = &str> {
    rules.declared_tables().map(|id| rules.program.tables[id].name.as_str())
}

fn refusal(reason: impl fmt::Display) -> ReloadError {
    ReloadError(format!("error: the new rules cannot take over the world: {reason}"))
}
