//! The belief of one history, carried forward an instant at a time.
//!
//! A belief is *exact* while one population holds every possible state. Past `belief_states` that is a fault, unless
//! `particles` are allowed. Then it becomes [`ISLANDS`] populations of samples, and stays so. The islands never mix, so
//! how far they disagree shows the error of the sampling.

use std::sync::Arc;

use dec_program::{fraction, mix};

use super::beliefs::Beliefs;
use super::draws::Draws;
use super::idleness::Idleness;
use super::model::Model;
use super::population::{Hypothesis, Population, normalise, resample};
#[cfg(any(feature = "bevy", feature = "serde", feature = "reload"))]
use super::weight::Weight;
use crate::Time;
use crate::evaluator::Allowance;
use crate::fault::{Fault, FaultKind};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::store::{Digest, Store, digest};
use crate::tick::{Agent, Settings};

/// Particles are kept in this many populations.
pub(super) const ISLANDS: usize = 8;
/// How many outcomes one instant may have for each state that is allowed.
const OUTCOMES_PER_STATE: usize = 100;

#[derive(Clone)]
pub(crate) struct Filter {
    pub(super) model: Arc<Model>,
    pub now: Time,
    /// The steps that the tick of one state may take.
    pub budget: u64,
    /// One while the belief is exact.
    pub(super) populations: Vec<Population>,
    pub(super) idleness: Idleness,
}

pub(super) fn too_many_states(now: Time, settings: &Settings) -> Fault {
    let advice = if settings.particles { "" } else { ", or allow `particles`" };
    let message = format!(
        "a belief has passed its limit of {} states: model less, raise `belief_states`{advice}",
        settings.most_states
    );
    Fault::plain(now, FaultKind::TooManyStates, message)
}

/// How many outcomes one instant may have, over all states.
pub(super) fn most_outcomes(settings: &Settings) -> usize {
    settings.most_states.saturating_mul(OUTCOMES_PER_STATE)
}

/// How many of those the tick of one state may have.
pub(super) fn most_outcomes_of_one_state(settings: &Settings) -> usize {
    most_outcomes(settings) / 10
}

pub(super) fn particles_per_island(settings: &Settings) -> usize {
    settings.most_states.div_ceil(ISLANDS).max(2)
}

impl Filter {
    pub fn new(rules: &Arc<Rules>, settings: Settings, level: &Queue) -> Result<Filter, Fault> {
        let allowance = Allowance::Steps(settings.budget_for_level(level.inputs.len()));
        let mut filter = Filter::prior(rules, settings, level, allowance)?;
        let populations = std::mem::take(&mut filter.populations);
        filter.populations = filter.bounded(populations)?;
        Ok(filter)
    }

    /// The belief at instant 0, before it is held to its limit.
    pub fn prior(rules: &Arc<Rules>, settings: Settings, level: &Queue, allowance: Allowance) -> Result<Filter, Fault> {
        let start = |draws| Model::new(rules, settings, level, allowance, draws);
        let mut starts = Vec::new();
        if let Some(exact) = start(Draws::All { most: most_outcomes_of_one_state(&settings) })? {
            starts.push(exact);
        } else if settings.particles {
            let count = particles_per_island(&settings);
            for island in 0..ISLANDS as u64 {
                starts.extend(start(Draws::Sampled { count, seed: mix(settings.seed, island) })?);
            }
        }

        // The models differ only in what they remember, so one serves every island.
        let mut last_model = None;
        let mut populations = Vec::new();
        for (model, prior) in starts {
            last_model = Some(model);
            let transitions = prior.transitions.into_iter();
            populations.push(transitions.map(|way| Hypothesis::new(way.to.state, way.chance)).collect());
        }
        let model = Arc::new(last_model.ok_or_else(|| too_many_states(0, &settings))?);
        Ok(Filter { model, now: 0, budget: settings.budget, populations, idleness: Idleness::UNKNOWN })
    }

    /// The populations normalised, and within the limit. There are none if no state is left in any.
    pub(super) fn bounded(&self, mut populations: Vec<Population>) -> Result<Vec<Population>, Fault> {
        let settings = &self.model.settings;
        let was_sampled = populations.len() > 1;
        populations.retain_mut(|population| normalise(population).is_some());
        if !was_sampled && populations.iter().all(|population| population.len() <= settings.most_states) {
            return Ok(populations);
        }
        if !settings.particles {
            return Err(too_many_states(self.now, settings));
        }

        // An island that has died out starts again as a copy of another.
        let mut islands: Vec<Population> = populations.iter().cycle().take(ISLANDS).cloned().collect();
        let particles = particles_per_island(settings);
        let seed = mix(!settings.seed, self.now as u64);
        for (island, population) in (0..).zip(&mut islands) {
            if population.len() > particles {
                resample(population, particles, fraction(mix(seed, island)));
            }
        }
        Ok(islands)
    }

    pub(super) fn is_sampled(&self) -> bool {
        self.populations.len() > 1
    }

    pub(super) fn hypotheses(&self) -> impl Iterator<Item = &Hypothesis> {
        self.populations.iter().flatten()
    }

    pub fn states(&self) -> usize {
        self.hypotheses().count()
    }

    fn allowance(&self) -> Allowance {
        Allowance::Steps(self.budget)
    }

    /// Shows each state to `look`, with the position of its population and its weight there. Those positions ascend.
    /// Gives the number of populations.
    pub fn inspect(&self, mut look: impl FnMut(&Store, usize, f64)) -> Result<usize, Fault> {
        let beliefs = self.beliefs(&Queue::default())?;
        let states = self.populations.iter().enumerate().flat_map(|(island, population)| {
            population.iter().map(move |hypothesis| (&*hypothesis.state, (island, hypothesis.weight)))
        });
        self.model.inspect(states, self.now, &beliefs.rows, self.allowance(), |store, (island, weight)| {
            look(store, island, weight.get());
        })?;
        Ok(self.populations.len())
    }

    /// The rows and weight of each state, by population.
    #[cfg(any(feature = "bevy", feature = "serde", feature = "reload"))]
    pub fn contents(&self) -> impl Iterator<Item = impl Iterator<Item = (&Queue, Weight)>> {
        self.populations
            .iter()
            .map(|population| population.iter().map(|hypothesis| (&hypothesis.state.rows, hypothesis.weight)))
    }

    /// The inverse of [`Filter::contents`].
    #[cfg(any(feature = "bevy", feature = "serde", feature = "reload"))]
    pub fn restore(
        &mut self,
        now: Time,
        contents: Vec<Vec<(Queue, Weight)>>,
        allowance: Allowance,
    ) -> Result<(), Fault> {
        self.now = now;
        self.populations.clear();
        for states in contents {
            let mut population = Population::new();
            for (rows, weight) in states {
                let state = self.model.adjust(&rows, now, &Queue::default(), 0, allowance)?;
                population.push(Hypothesis::new(state, weight));
            }
            self.populations.push(population);
        }
        Ok(())
    }

    /// A world with the level and settings of this belief, that keeps it.
    #[cfg(feature = "serde")]
    pub fn holder(&self) -> crate::tick::Ticker<Filter> {
        let mut world = self.model.template.clone().with_agent(Some(self.clone()));
        world.settings.budget = self.budget;
        world
    }

    /// The tables in which its states can differ.
    #[cfg(any(feature = "serde", feature = "reload"))]
    pub fn differing_tables(rules: &Rules) -> Vec<dec_program::TableId> {
        super::state::differing_tables(rules)
    }

    /// Whether so many states can each be split so many ways. Particles are thinned out again at the next tick.
    #[cfg(any(feature = "serde", feature = "reload"))]
    pub fn admit(&self, states: usize, ways: usize) -> Result<(), Fault> {
        let settings = &self.model.settings;
        let most = if settings.particles { most_outcomes(settings) } else { settings.most_states };
        if ways == 1 || states.saturating_mul(ways) <= most { Ok(()) } else { Err(too_many_states(self.now, settings)) }
    }
}

impl Agent for Filter {
    type Beliefs = Beliefs;

    fn start(rules: &Arc<Rules>, settings: Settings, level: &Queue) -> Result<Option<Filter>, Fault> {
        if rules.program.agent.queries.is_empty() { Ok(None) } else { Filter::new(rules, settings, level).map(Some) }
    }

    fn set_budget(&mut self, steps: u64) {
        self.budget = steps;
    }

    /// The value of every `believes` for the tick that takes these inputs.
    fn beliefs(&self, inputs: &Queue) -> Result<Beliefs, Fault> {
        let rules = &self.model.rules;
        let has_writes = || inputs.inputs.iter().any(|input| !matches!(input.action, Action::Happen | Action::Force));
        if rules.program.agent.queries.is_empty() || !has_writes() {
            return Ok(Beliefs::of(rules, self.hypotheses().map(|hypothesis| (&*hypothesis.state, hypothesis.weight))));
        }
        // A belief is formed once the game's writes are in, so each state has to take them first.
        let mut informed = Vec::new();
        for hypothesis in self.hypotheses() {
            let state = self.model.adjust(&hypothesis.state.rows, self.now, inputs, 0, self.allowance())?;
            informed.push((state, hypothesis.weight));
        }
        Ok(Beliefs::of(rules, informed.iter().map(|(state, weight)| (&**state, *weight))))
    }

    fn update(&mut self, inputs: &Queue, beliefs: &Beliefs, seen: Digest, lenient: bool) -> Result<(), Fault> {
        self.advance(inputs, beliefs, seen, lenient)
    }

    /// As for a world, if it is given no input.
    fn next_busy_instant(&self) -> Time {
        let mut busy = self.model.rules.next_timer(self.now).min(self.idleness.end());
        for due_in in self.hypotheses().filter_map(|hypothesis| hypothesis.state.due_in) {
            busy = busy.min(self.now.saturating_add(due_in));
        }
        busy.max(self.now)
    }

    fn skip_to(&mut self, instant: Time) -> Result<(), Fault> {
        // The work is done on a copy, so that an error changes nothing.
        let mut populations = self.populations.clone();
        for population in &mut populations {
            // A state counts its agenda from its own instant, so one that waits for something becomes another.
            for Hypothesis { state, .. } in population.iter_mut() {
                if state.due_in.is_some() {
                    let idle = instant - self.now;
                    *state = self.model.adjust(&state.rows, self.now, &Queue::default(), idle, self.allowance())?;
                }
            }
            population.sort_by_key(|hypothesis| hypothesis.state.digest);
        }
        self.populations = populations;
        self.now = instant;
        Ok(())
    }

    fn digest(&self) -> Digest {
        let words =
            |hypothesis: &Hypothesis| [hypothesis.state.digest as i64, hypothesis.weight.get().to_bits() as i64];
        digest(0, self.hypotheses().flat_map(words))
    }
}
