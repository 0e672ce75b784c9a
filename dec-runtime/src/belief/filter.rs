//! The belief of one history, carried forward an instant at a time.

use std::sync::Arc;

use dec_program::{fraction, mix};

use super::model::{Calm, Draws, Model, Outcomes, Tick};
use super::population::{Beliefs, Hypothesis, Population, normalise, resample};
use super::weight::Weight;
use crate::Time;
use crate::evaluator::Allowance;
use crate::fault::{Fault, FaultKind};
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::store::{Digest, Store};
use crate::tick::{Agent, Settings};

/// Particles are kept in this many populations that never mix. How far those disagree shows the error.
const ISLANDS: usize = 8;
/// Once there are particles, a tick with more outcomes than this is sampled, this many times for each particle.
const MOST_LISTED: usize = 256;
const SAMPLES_PER_PARTICLE: f64 = 2.0;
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
    /// How many instants in a row have changed nothing in any state.
    pub(super) calm: Calm,
}

pub(super) fn too_many(now: Time, settings: &Settings) -> Fault {
    let advice = if settings.particles { "" } else { ", or allow `particles`" };
    let message = format!(
        "a belief has passed its limit of {} states: model less, raise `belief_states`{advice}",
        settings.most_states
    );
    Fault::plain(now, FaultKind::TooManyStates, message)
}

pub(super) fn most_outcomes(settings: &Settings) -> usize {
    settings.most_states.saturating_mul(OUTCOMES_PER_STATE)
}

fn particles_per_island(settings: &Settings) -> usize {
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
        let population = |outcomes: Outcomes| -> Population {
            outcomes
                .transitions
                .into_iter()
                .map(|way| Hypothesis { node: way.node, marks: 0, weight: way.chance })
                .collect()
        };
        let most = most_outcomes(&settings) / 10;
        let mut priors = Vec::from_iter(Model::new(rules, settings, level, allowance, Draws::All(most))?);
        if priors.is_empty() && settings.particles {
            for island in 0..ISLANDS as u64 {
                priors.extend(Model::new(
                    rules,
                    settings,
                    level,
                    allowance,
                    Draws::Sampled(particles_per_island(&settings), mix(settings.seed, island)),
                )?);
            }
        }
        let (mut models, populations): (Vec<_>, Vec<_>) =
            priors.into_iter().map(|(model, prior)| (model, population(prior))).unzip();
        let model = Arc::new(models.pop().ok_or_else(|| too_many(0, &settings))?);
        Ok(Filter { model, now: 0, budget: settings.budget, populations, calm: Calm::NONE })
    }

    /// Normalised, and within the limit.
    fn bounded(&self, mut populations: Vec<Population>) -> Result<Vec<Population>, Fault> {
        let settings = &self.model.settings;
        let was_sampled = populations.len() > 1;
        populations.retain_mut(|population| normalise(population).is_some());
        if !was_sampled && populations.iter().all(|population| population.len() <= settings.most_states) {
            return Ok(populations);
        } else if !settings.particles {
            return Err(too_many(self.now, settings));
        }
        // An island that has died out starts again as a copy of another.
        let mut islands: Vec<Population> = populations.iter().cycle().take(ISLANDS).cloned().collect();
        for (island, population) in
            (0..).zip(&mut islands).filter(|(_, population)| population.len() > particles_per_island(settings))
        {
            resample(
                population,
                particles_per_island(settings),
                fraction(mix(mix(!settings.seed, self.now as u64), island)),
            );
        }
        Ok(islands)
    }

    pub(super) fn hypotheses(&self) -> impl Iterator<Item = &Hypothesis> {
        self.populations.iter().flatten()
    }

    /// The rows and weight of each state, by population.
    #[cfg(any(feature = "bevy", feature = "serde", feature = "reload"))]
    pub fn contents(&self) -> impl Iterator<Item = impl Iterator<Item = (&Queue, Weight)>> {
        self.populations
            .iter()
            .map(|population| population.iter().map(|hypothesis| (&hypothesis.node.rows, hypothesis.weight)))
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
        super::model::differing_tables(rules)
    }

    /// Whether so many states can each be split so many ways. Particles are thinned out again at the next tick.
    #[cfg(any(feature = "serde", feature = "reload"))]
    pub fn admit(&self, states: usize, ways: usize) -> Result<(), Fault> {
        let settings = &self.model.settings;
        let most = if settings.particles { most_outcomes(settings) } else { settings.most_states };
        if ways == 1 || states.saturating_mul(ways) <= most { Ok(()) } else { Err(too_many(self.now, settings)) }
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
                let node = self.model.adjust(&rows, now, &Queue::default(), 0, allowance)?;
                population.push(Hypothesis { node, marks: 0, weight });
            }
            self.populations.push(population);
        }
        Ok(())
    }

    fn allowance(&self) -> Allowance {
        Allowance::Steps(self.budget)
    }

    pub fn states(&self) -> usize {
        self.hypotheses().count()
    }

    fn split(&mut self, update: impl FnOnce(&mut Filter) -> Result<(), Fault>) -> Result<(), Fault> {
        let mut split = Filter { populations: vec![self.populations[0].clone(); ISLANDS], ..self.clone() };
        update(&mut split).map(|()| *self = split)
    }

    /// Shows each state to `look`, with the position of its population and its weight there. Gives how many those are.
    pub fn inspect(&self, mut look: impl FnMut(&Store, usize, f64)) -> Result<usize, Fault> {
        let weights = self
            .populations
            .iter()
            .enumerate()
            .flat_map(|(island, population)| population.iter().map(move |hypothesis| (island, hypothesis.weight)));
        let (mut weights, beliefs) = (weights, self.beliefs(&Queue::default())?);
        let nodes = self.hypotheses().map(|hypothesis| &*hypothesis.node);
        self.model.inspect(nodes, self.now, &beliefs.rows, self.allowance(), |store| {
            let (island, weight) = weights.next().unwrap_or((0, Weight::ONE));
            look(store, island, weight.get());
        })?;
        Ok(self.populations.len())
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
        if rules.program.agent.queries.is_empty()
            || inputs.inputs.iter().all(|input| matches!(input.action, Action::Happen | Action::Force))
        {
            return Ok(Beliefs::of(rules, self.hypotheses().map(|hypothesis| (&*hypothesis.node, hypothesis.weight))));
        }
        let informed = self.hypotheses().map(|hypothesis| {
            Ok((self.model.adjust(&hypothesis.node.rows, self.now, inputs, 0, self.allowance())?, hypothesis.weight))
        });
        Ok(Beliefs::of(
            rules,
            informed.collect::<Result<Vec<_>, Fault>>()?.iter().map(|(node, weight)| (&**node, *weight)),
        ))
    }

    /// Goes on to the next instant with the states in which the agent observes what it did. On an error nothing changes.
    fn update(&mut self, inputs: &Queue, beliefs: &Beliefs, seen: Digest, lenient: bool) -> Result<(), Fault> {
        let (model, settings) = (&*self.model, &self.model.settings);
        let tick = Tick { now: self.now, inputs, beliefs: &beliefs.rows, lenient, budget: self.budget, mark: None };
        let (context, most) = (
            model.context(&tick, beliefs.digest),
            if self.populations.len() > 1 { MOST_LISTED } else { most_outcomes(settings) / 10 },
        );
        let (mut next, mut fault, mut calm, mut any_survives, mut runs) = (Vec::new(), None, Calm::WHOLE, false, 0);
        let mut is_wide = false;
        for (island, population) in (0..).zip(&self.populations) {
            let mut survivors = Population::with_capacity(4 * population.len());
            for Hypothesis { node, weight, .. } in population {
                // If one state has too many outcomes to list, the others are not worth trying.
                let listed = if is_wide { None } else { model.remembered(node, &tick, context, most, &mut runs)? };
                is_wide = listed.is_none();
                let outcomes = match listed {
                    Some(outcomes) if self.populations.len() > 1 || runs <= most_outcomes(settings) => outcomes,
                    // Each island takes samples of its own, so the exact belief is split first.
                    _ if settings.particles && self.populations.len() == 1 => {
                        return self.split(|split| split.update(inputs, beliefs, seen, lenient));
                    }
                    None if settings.particles => {
                        let samples = (weight.get() * particles_per_island(settings) as f64 * SAMPLES_PER_PARTICLE)
                            .ceil()
                            .max(1.0);
                        let seed = [self.now as u64, island, node.digest as u64].into_iter().fold(settings.seed, mix);
                        Arc::new(
                            model.outcomes(node, &tick, Draws::Sampled(samples as usize, seed))?.unwrap_or_default(),
                        )
                    }
                    _ => return Err(too_many(self.now, settings)),
                };
                let agreeing = outcomes.transitions.iter().filter(|way| way.seen.digest == seen);
                survivors.extend(agreeing.map(|way| Hypothesis {
                    node: way.node.clone(),
                    marks: 0,
                    weight: *weight * way.chance,
                }));
                calm = calm.beside(outcomes.calm);
                any_survives |= !outcomes.transitions.is_empty();
                fault = fault.or_else(|| outcomes.fault.clone());
            }
            next.push(survivors);
        }
        let next = self.bounded(next)?;
        if next.is_empty() {
            let message = "what the agent observed has probability 0 in its belief".to_owned();
            return Err(fault.filter(|_| !any_survives).map_or_else(
                || Fault::plain(self.now, FaultKind::Surprise, message),
                |fault| fault.shifted(self.now),
            ));
        }
        self.populations = next;
        self.now += 1;
        self.calm = self.calm.then(calm);
        Ok(())
    }

    /// As for a world, if it is given no input.
    fn next_busy_instant(&self) -> Time {
        let wakes = self.hypotheses().filter_map(|hypothesis| Some(self.now.saturating_add(hypothesis.node.wake?)));
        wakes.fold(self.model.rules.next_timer(self.now).min(self.calm.end()), Time::min).max(self.now)
    }

    fn skip_to(&mut self, instant: Time) -> Result<(), Fault> {
        let mut populations = self.populations.clone();
        for hypothesis in populations.iter_mut().flatten().filter(|hypothesis| hypothesis.node.wake.is_some()) {
            hypothesis.node = self.model.adjust(
                &hypothesis.node.rows,
                self.now,
                &Queue::default(),
                instant - self.now,
                self.allowance(),
            )?;
        }
        populations.iter_mut().for_each(|population| population.sort_by_key(|hypothesis| hypothesis.node.digest));
        (self.populations, self.now) = (populations, instant);
        Ok(())
    }

    fn digest(&self) -> Digest {
        let words = |hypothesis: &Hypothesis| [hypothesis.node.digest as i64, hypothesis.weight.get().to_bits() as i64];
        crate::store::digest(0, self.hypotheses().flat_map(words))
    }
}
