//! A world without its types. It joins what the layers below keep apart: the tick, belief, saves and search.

#[cfg(feature = "reload")]
mod files;
#[cfg(any(feature = "serde", feature = "reload"))]
mod load;
#[cfg(feature = "reload")]
mod recompile;
#[cfg(feature = "reload")]
mod reload;
#[cfg(feature = "bevy")]
mod remap;

use std::collections::BTreeMap;
use std::sync::Arc;

#[cfg(feature = "reload")]
pub use files::RuleFiles;
#[cfg(feature = "bevy_asset")]
pub(crate) use files::built_files_named;
#[cfg(feature = "serde")]
pub(crate) use load::{Options, contents_of, growth_allowance, load};
#[cfg(feature = "reload")]
pub use recompile::ReloadError;

use dec_program::ExternTypeId;

use crate::Time;
use crate::ask::{Refusal, RequiresChecker, Selection};
use crate::belief::Filter;
use crate::explain::{self, Explanation, Obstacles};
use crate::fault::Fault;
use crate::frame::RawFrame;
use crate::inputs::Queue;
use crate::journal::Checkpoint;
use crate::rules::Rules;
use crate::store::Store;
use crate::tick::{Evaluator, Failure, Settings, Ticker};
use crate::value::Writer;

/// A world without its types. [`World`](crate::World) wraps one, and so do dec's own tests and the playground.
#[derive(Clone)]
pub struct Engine {
    pub(crate) ticker: Ticker<Filter>,
    /// Scratch for inputs that are queued all at once.
    pub(crate) staging: Queue,
    /// A host may mark the state that it has seen. Clones keep the mark, and whatever changes the state takes it off.
    pub(crate) stamp: Option<usize>,
    #[cfg(feature = "reload")]
    reloader: reload::Reloader,
    /// The groundings of earlier searches, which copies of the world share.
    #[cfg(feature = "clingo")]
    pub(crate) groundings: Arc<crate::search::Cache>,
}

impl Engine {
    /// A world with the initial state of the rules and of `level`. If that has a fault, the world is empty, and its
    /// ticks fail likewise until the settings let it pass.
    pub fn new(rules: &Arc<Rules>, settings: Settings, level: Queue) -> (Engine, Option<Fault>) {
        let (ticker, fault) = Ticker::new(rules, settings, level);
        (Engine::from_ticker(ticker), fault)
    }

    /// One that has nothing but this ticker.
    pub(crate) fn from_ticker(ticker: Ticker<Filter>) -> Engine {
        Engine {
            ticker,
            staging: Queue::default(),
            stamp: None,
            #[cfg(feature = "reload")]
            reloader: reload::Reloader::default(),
            #[cfg(feature = "clingo")]
            groundings: Arc::default(),
        }
    }

    /// The rules that it runs now.
    pub fn rules(&self) -> &Rules {
        self.ticker.rules()
    }

    /// See [`World::now`](crate::World::now).
    pub fn now(&self) -> Time {
        self.ticker.now()
    }

    /// The rows that the last tick went through, those too that its budget leaves out.
    pub fn work(&self) -> u64 {
        self.ticker.machine.faults.budget.work()
    }

    /// How it behaves.
    pub fn settings(&self) -> Settings {
        self.ticker.settings
    }

    /// See [`World::set_lenient`](crate::World::set_lenient).
    pub fn set_lenient(&mut self, lenient: bool) {
        self.ticker.settings.lenient = lenient;
    }

    /// The inputs for the next tick.
    #[inline]
    pub fn inputs(&mut self) -> &mut Queue {
        &mut self.ticker.inputs
    }

    /// Forgets the value that `write` gives of the extern type `ty`.
    pub fn forget(&mut self, ty: ExternTypeId, write: impl FnOnce(&mut Writer<'_>)) {
        let rules = self.ticker.rules().clone();
        self.ticker.inputs.forget(&rules, ty, write);
        #[cfg(feature = "reload")]
        self.reloader.forget_last(&rules, &self.ticker.inputs);
    }

    /// Likewise, by either action, and with no regard to the inputs so far.
    #[cfg(feature = "bevy")]
    pub(crate) fn push_forget(
        &mut self,
        ty: ExternTypeId,
        action: crate::inputs::Action,
        write: impl FnOnce(&mut Writer<'_>),
    ) {
        let table = self.rules().program.entities[ty];
        self.ticker.inputs.push(table, action, write);
        #[cfg(feature = "reload")]
        self.reloader.forget_last(self.ticker.rules(), &self.ticker.inputs);
    }

    /// See [`World::advance`](crate::World::advance).
    ///
    /// # Errors
    /// At the first tick with a fault, which is undone.
    pub fn advance(&mut self, instants: Time) -> Result<Arc<RawFrame>, Box<Failure>> {
        self.advance_watched(instants, &mut |_| {})
    }

    /// Likewise. `watch` sees each instant that is not skipped, once it has settled.
    #[inline]
    pub(crate) fn advance_watched(
        &mut self,
        instants: Time,
        watch: &mut dyn FnMut(&mut Store),
    ) -> Result<Arc<RawFrame>, Box<Failure>> {
        self.stamp = None;
        let outcome = self.ticker.advance_watched(instants, watch);
        #[cfg(feature = "reload")]
        self.reloader.forget_listed(outcome.as_ref().unwrap_or_else(|failure| &failure.frame));
        outcome
    }

    /// See [`World::checkpoint`](crate::World::checkpoint).
    pub fn checkpoint(&mut self) -> Checkpoint {
        let checkpoint = self.ticker.checkpoint();
        #[cfg(feature = "reload")]
        self.reloader.note_checkpoint(checkpoint, |own| self.ticker.history.checkpoints.position(own).is_some());
        checkpoint
    }

    /// See [`World::rollback`](crate::World::rollback).
    ///
    /// # Errors
    /// If the world does not have the checkpoint.
    pub fn roll_back_to(&mut self, checkpoint: Checkpoint) -> Result<Arc<RawFrame>, Fault> {
        if self.ticker.history.checkpoints.position(checkpoint).is_some() {
            self.stamp = None;
            #[cfg(feature = "reload")]
            self.reloader.roll_back_to(checkpoint);
        }
        self.ticker.roll_back_to(checkpoint)
    }

    /// See [`World::checksum`](crate::World::checksum).
    pub fn checksum(&self) -> u64 {
        self.ticker.checksum()
    }

    /// See [`World::record`](crate::World::record).
    pub fn record(&mut self, ticks: usize) {
        self.ticker.history.recording.set_limit(ticks);
    }

    /// See [`World::why`](crate::World::why). `fact` has one row. With no instant, it is about the present.
    pub fn why(&self, fact: &Queue, at: Option<Time>) -> Explanation {
        explain::explain(self.ticker.clone(), fact, &[at]).swap_remove(0)
    }

    /// See [`World::why_not`](crate::World::why_not).
    pub fn why_not(&self, fact: &Queue) -> Obstacles {
        explain::obstacles(self.ticker.clone(), fact)
    }

    /// See [`World::rule_graph`](crate::World::rule_graph).
    pub fn rule_graph(&self) -> String {
        explain::rule_graph(self.ticker.rules())
    }

    /// Each row that the agent holds possible, as a rule would write it, with its probability.
    pub fn believed_rows(&self) -> BTreeMap<String, f64> {
        let mut rows = BTreeMap::new();
        let Some(filter) = &self.ticker.agent else { return rows };
        let populations = filter.inspect(|store, _, weight| {
            for row in store.describe() {
                *rows.entry(row).or_default() += weight;
            }
        });
        let Ok(populations) = populations else { return BTreeMap::new() };
        for sum in rows.values_mut() {
            *sum /= populations as f64;
        }
        rows
    }

    /// See [`World::timeline`](crate::World::timeline).
    ///
    /// # Errors
    /// If the world's initial state has a fault.
    pub fn timeline(&self, until: Time) -> Result<String, Fault> {
        explain::page(self.ticker.clone(), until)
    }

    pub(crate) fn requires_checker(&self) -> RequiresChecker<'_> {
        Engine::requires_checker_of(self.ticker.store(), self.ticker.settings)
    }

    pub(crate) fn requires_checker_of(store: &Store, settings: Settings) -> RequiresChecker<'_> {
        RequiresChecker { store, has_helpers: settings.evaluator == Evaluator::Native, budget: settings.budget }
    }

    /// See [`World::accepts`](crate::World::accepts).
    ///
    /// # Errors
    /// If the event would not happen.
    pub fn accepts(&self, event: &Selection) -> Result<(), Refusal> {
        self.requires_checker().accepts(event)
    }

    /// See [`World::accepted`](crate::World::accepted). Each is as a rule would write it.
    ///
    /// # Errors
    /// If they cannot be listed.
    pub fn describe_accepted(&self, events: &Selection) -> Result<Vec<String>, Fault> {
        let accepted = self.requires_checker().accepted(events)?;
        Ok(accepted.inputs.iter().map(|input| accepted.show(input, self.rules())).collect())
    }

    /// Every row that the game can read, as a rule would write it.
    pub fn describe(&self) -> Vec<String> {
        self.ticker.store().describe()
    }
}
