//! What one tick can make of one state.
//!
//! The model puts the state into a spare native world, and runs the tick once for each way in which its draws can fall.
//! The result is kept under the digest of the state and of the tick's [context](Model::context), for every belief that
//! shares the model. So a crowd of guards with the same rules pays for each state once.

use std::sync::{Arc, Mutex};

use dec_program::TableId;

use super::draws::{Draws, each_way};
use super::idleness::Idleness;
use super::memory::{Listed, Memory, lock};
use super::outcomes::{Marks, Observation, Outcomes, Successor};
use super::state::{PossibleState, differing_tables};
use crate::Time;
use crate::evaluator::Allowance;
use crate::fault::{Fault, FaultKind};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::store::{Dice, Digest, Store, digest};
use crate::tick::{Evaluator, Settings, Ticker};

/// What a tick is given, besides a state.
pub(super) struct Tick<'a> {
    pub now: Time,
    pub inputs: &'a Queue,
    /// The writes that give each `believes` its value.
    pub beliefs: &'a Queue,
    pub lenient: bool,
    pub budget: u64,
    /// Says which conditions of an analysis hold once the instant has settled.
    pub mark: Option<&'a dyn Fn(&Store) -> Marks>,
}

pub(super) struct Model {
    pub rules: Arc<Rules>,
    pub settings: Settings,
    /// The tables in which states differ.
    tables: Vec<TableId>,
    /// A world with the level, of which the spares are copies.
    pub template: Ticker,
    spares: Mutex<Vec<Ticker>>,
    memory: Memory,
}

impl Model {
    /// The model, and the states at instant 0. Gives nothing if there are too many of those to list.
    pub fn new(
        rules: &Arc<Rules>,
        settings: Settings,
        level: &Queue,
        allowance: Allowance,
        draws: Draws,
    ) -> Result<Option<(Model, Outcomes)>, Fault> {
        check_rules(rules)?;
        let tables = differing_tables(rules);
        let settings = Settings { evaluator: Evaluator::Native, ..settings };
        let memory = Memory::default();
        let mut template = None;
        let ways = each_way(draws, |dice| match Ticker::start_with_dice(rules, settings, level, allowance, dice) {
            Ok(world) => {
                let state = memory.state_of(world.store(), &tables);
                template.get_or_insert(world);
                Ok(Ok(Successor { observation: Arc::default(), state, marks: Marks::NONE }))
            }
            Err(fault) if is_fatal(&fault) => Err(fault),
            Err(fault) => Ok(Err(fault)),
        })?;
        let Some(ways) = ways else { return Ok(None) };
        let prior = Outcomes::merge(ways, Idleness::UNKNOWN);
        let Some(template) = template else {
            // Every way to start has a fault.
            return prior.fault.map_or(Ok(None), Err);
        };
        let model = Model { rules: rules.clone(), settings, tables, template, spares: Mutex::default(), memory };
        Ok(Some((model, prior)))
    }

    /// Lends a spare world. One that has failed or panicked is not used again.
    fn with_spare<T>(&self, work: impl FnOnce(&mut Ticker) -> Result<T, Fault>) -> Result<T, Fault> {
        let spare = lock(&self.spares).pop();
        let mut world = spare.unwrap_or_else(|| self.template.clone());
        let result = work(&mut world)?;
        lock(&self.spares).push(world);
        Ok(result)
    }

    /// Shows each state to `look`, with its views worked out, and with what the caller has paired it with.
    pub fn inspect<'s, T>(
        &self,
        states: impl Iterator<Item = (&'s PossibleState, T)>,
        now: Time,
        beliefs: &Queue,
        allowance: Allowance,
        mut look: impl FnMut(&Store, T),
    ) -> Result<(), Fault> {
        self.with_spare(|world| {
            for (state, paired) in states {
                world.machine.assume(&self.tables, &state.rows, now, beliefs, allowance)?;
                look(world.store(), paired);
            }
            Ok(())
        })
    }

    /// The state with these rows, once it has taken in the writes among `inputs`, and `idle` instants have passed.
    pub fn adjust(
        &self,
        rows: &Queue,
        now: Time,
        inputs: &Queue,
        idle: Time,
        allowance: Allowance,
    ) -> Result<Arc<PossibleState>, Fault> {
        self.with_spare(|world| {
            world.machine.assume(&self.tables, rows, now, inputs, allowance)?;
            world.machine.store.now += idle;
            Ok(self.memory.state_of(world.store(), &self.tables))
        })
    }

    /// All that a tick's outcomes depend on besides the state. `beliefs` stands for what rules can tell of them.
    pub fn context(&self, tick: &Tick<'_>, beliefs: Digest) -> Digest {
        let program = &self.rules.program;
        // Most instants are alike, but for which of the `every` rules are due.
        let instant_matters = program.agent.reads_now || program.instants.binary_search(&tick.now).is_ok();
        let instant = if instant_matters { tick.now } else { -1 };
        let due_periods = program.periods.iter().copied().filter(|period| tick.now % period == 0);
        let clock = digest(usize::MAX, [instant, tick.lenient.into()].into_iter().chain(due_periods));
        clock.wrapping_add(beliefs).wrapping_add(tick.inputs.digest(&self.rules))
    }

    /// Like [`Model::outcomes`] for every way to draw, up to `most`, and remembered.
    pub fn cached_outcomes(
        &self,
        state: &PossibleState,
        tick: &Tick<'_>,
        context: Digest,
        most: usize,
    ) -> Result<Listed, Fault> {
        debug_assert!(tick.mark.is_none(), "the conditions of an analysis are no part of the key");
        let key = state.digest.wrapping_add(context).wrapping_add(most as Digest);
        if let Some(known) = self.memory.outcomes(key) {
            return Ok(known);
        }
        let outcomes = self.outcomes(state, tick, Draws::All { most })?.map(Arc::new);
        self.memory.insert_outcomes(key, outcomes.clone());
        Ok(outcomes)
    }

    /// Nothing if there are too many.
    pub fn outcomes(&self, state: &PossibleState, tick: &Tick<'_>, draws: Draws) -> Result<Option<Outcomes>, Fault> {
        let mut idleness = Idleness::IDLE_TICK;
        let mut observations = Vec::new();
        let ways = self.with_spare(|world| {
            each_way(draws, |dice| {
                self.prepare(world, state, tick)?;
                let result = self.run(world, tick, dice, &mut observations);
                idleness = idleness.and(Idleness::of_tick(world.store().busy, world.machine.next_change()));
                match result {
                    Ok(successor) => Ok(Ok(successor)),
                    Err(fault) if is_fatal(&fault) => Err(fault),
                    // The outcomes may serve again at another instant.
                    Err(fault) => Ok(Err(fault.shifted(-tick.now))),
                }
            })
        })?;
        Ok(ways.map(|ways| Outcomes::merge(ways, idleness)))
    }

    /// Puts a spare world into the state, with the tick's inputs sent.
    fn prepare(&self, world: &mut Ticker, state: &PossibleState, tick: &Tick<'_>) -> Result<(), Fault> {
        world.machine.assume(&self.tables, &state.rows, tick.now, tick.beliefs, Allowance::Steps(tick.budget))?;
        world.inputs.clear();
        world.inputs.append(tick.inputs, &self.rules);
        // The agent does not know how the game has forced the draws of the true world.
        world.inputs.inputs.retain(|input| input.action != Action::Force);
        world.settings.lenient = tick.lenient;
        world.settings.budget = tick.budget;
        Ok(())
    }

    /// Ticks a prepared world with these dice. `observations` are those of the earlier runs, to share.
    fn run(
        &self,
        world: &mut Ticker,
        tick: &Tick<'_>,
        dice: &mut Dice,
        observations: &mut Vec<Arc<Observation>>,
    ) -> Result<Successor, Fault> {
        let mut observation = Arc::default();
        let mut marks = Marks::NONE;
        world.machine.store.dice = std::mem::take(dice);
        let result = world.tick_watched(|store| {
            observation = self.observation_of(store, observations);
            marks = tick.mark.map_or(Marks::NONE, |mark| mark(store));
        });
        *dice = std::mem::take(&mut world.machine.store.dice);
        result?;
        Ok(Successor { observation, state: self.memory.state_of(world.store(), &self.tables), marks })
    }

    /// What the agent observes at a settled instant. It is copied only if it is not among the `known`.
    fn observation_of(&self, store: &Store, known: &mut Vec<Arc<Observation>>) -> Arc<Observation> {
        let observed = &self.rules.program.agent.observed;
        let digest = store.digest(observed.iter().copied());
        if let Some(same) = known.iter().find(|observation| observation.digest == digest) {
            return same.clone();
        }
        let observation = Arc::new(Observation { digest, events: Queue::copy_of(store, observed.iter().copied()) });
        known.push(observation.clone());
        observation
    }
}

/// Refuses rules of which there can be no belief.
fn check_rules(rules: &Arc<Rules>) -> Result<(), Fault> {
    if let Some(source) = rules.program.agent.float_draw {
        let message = "a belief cannot list every outcome of a float's draw: draw an integer and divide it".into();
        return Err(Store::new(rules, 0).fault(FaultKind::TooManyStates, String::new(), message, &[source]));
    }
    if let Some(lent) = rules.declared_tables().find(|&id| rules.is_loan(id)) {
        let name = rules.program.tables[lent].name.clone();
        let message = "a belief cannot hold an `extern ref`: state what the rules need of it as a relation".into();
        return Err(Store::new(rules, 0).fault(FaultKind::BadInput, name, message, &[]));
    }
    Ok(())
}

/// Only these stop a belief. Any other fault shows that the world is not in that state.
fn is_fatal(fault: &Fault) -> bool {
    matches!(fault.kind(), FaultKind::Budget | FaultKind::Panic)
}
