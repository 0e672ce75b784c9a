//! One tick of a filter: the outcomes of every state, without those that disagree with what the agent observed.
//!
//! Outcomes are listed in full where that is affordable. Where it is not, a belief that allows particles splits into
//! islands, if it has not yet, and each island takes samples of its own.

use std::sync::Arc;

use dec_program::mix;

use super::beliefs::Beliefs;
use super::draws::Draws;
use super::filter::{
    Filter, ISLANDS, most_outcomes, most_outcomes_of_one_state, particles_per_island, too_many_states,
};
use super::idleness::Idleness;
use super::memory::transition_count;
use super::model::Tick;
use super::outcomes::Outcomes;
use super::population::{Hypothesis, Population};
use crate::fault::{Fault, FaultKind};
use crate::inputs::Queue;
use crate::store::Digest;

/// Once there are particles, a tick with more outcomes than this is sampled, this many times for each particle.
const MOST_LISTED: usize = 256;
const SAMPLES_PER_PARTICLE: f64 = 2.0;

/// What a tick makes of all the states.
struct Update {
    /// For each population, the successors that agree with the observation. They are not normalised.
    survivors: Vec<Population>,
    idleness: Idleness,
    /// The fault of the first state that has one.
    fault: Option<Fault>,
    /// Whether any outcome has no fault, whatever the agent observes in it.
    has_successor: bool,
}

impl Filter {
    /// Goes on to the next instant with the states in which the agent observes `seen`. On an error nothing changes.
    pub(super) fn advance(
        &mut self,
        inputs: &Queue,
        beliefs: &Beliefs,
        seen: Digest,
        lenient: bool,
    ) -> Result<(), Fault> {
        let tick = Tick { now: self.now, inputs, beliefs: &beliefs.rows, lenient, budget: self.budget, mark: None };
        let Some(update) = self.tick_every_state(&tick, beliefs.digest, seen)? else {
            let mut islands = Filter { populations: vec![self.populations[0].clone(); ISLANDS], ..self.clone() };
            islands.advance(inputs, beliefs, seen, lenient)?;
            *self = islands;
            return Ok(());
        };

        let populations = self.bounded(update.survivors)?;
        if populations.is_empty() {
            return Err(match update.fault {
                Some(fault) if !update.has_successor => fault.shifted(self.now),
                _ => {
                    let message = "what the agent observed has probability 0 in its belief".to_owned();
                    Fault::plain(self.now, FaultKind::Surprise, message)
                }
            });
        }
        self.populations = populations;
        self.now += 1;
        self.idleness = self.idleness.then(update.idleness);
        Ok(())
    }

    /// Gives nothing if the belief is exact and must first be split into islands.
    fn tick_every_state(&self, tick: &Tick<'_>, beliefs: Digest, seen: Digest) -> Result<Option<Update>, Fault> {
        let settings = &self.model.settings;
        let context = self.model.context(tick, beliefs);
        let most_listed = if self.is_sampled() { MOST_LISTED } else { most_outcomes_of_one_state(settings) };

        let mut update =
            Update { survivors: Vec::new(), idleness: Idleness::IDLE_TICK, fault: None, has_successor: false };
        let mut outcome_count = 0;
        // Once one state has too many outcomes to list, the others are not worth trying.
        let mut may_list = true;
        for (island, population) in (0..).zip(&self.populations) {
            let mut survivors = Population::with_capacity(4 * population.len());
            for hypothesis in population {
                let mut listed = None;
                if may_list {
                    listed = self.model.cached_outcomes(&hypothesis.state, tick, context, most_listed)?;
                    may_list = listed.is_some();
                    outcome_count += transition_count(&listed);
                }
                let outcomes = match listed {
                    Some(outcomes) if self.is_sampled() || outcome_count <= most_outcomes(settings) => outcomes,
                    _ if !settings.particles => return Err(too_many_states(self.now, settings)),
                    _ if !self.is_sampled() => return Ok(None),
                    _ => Arc::new(self.sample_outcomes(hypothesis, island, tick)?),
                };

                let agreeing = outcomes.transitions.iter().filter(|way| way.to.observation.digest == seen);
                survivors.extend(agreeing.map(|way| hypothesis.after(way)));
                update.idleness = update.idleness.and(outcomes.idleness);
                update.has_successor |= !outcomes.transitions.is_empty();
                if update.fault.is_none() {
                    update.fault = outcomes.fault.clone();
                }
            }
            update.survivors.push(survivors);
        }
        Ok(Some(update))
    }

    /// Takes samples in proportion to the particles that the state stands for, and at least one.
    fn sample_outcomes(&self, hypothesis: &Hypothesis, island: u64, tick: &Tick<'_>) -> Result<Outcomes, Fault> {
        let settings = &self.model.settings;
        let particles = hypothesis.weight.get() * particles_per_island(settings) as f64;
        let count = (particles * SAMPLES_PER_PARTICLE).ceil().max(1.0) as usize;
        let seed = [self.now as u64, island, hypothesis.state.digest as u64].into_iter().fold(settings.seed, mix);
        Ok(self.model.outcomes(&hypothesis.state, tick, Draws::Sampled { count, seed })?.unwrap_or_default())
    }
}
