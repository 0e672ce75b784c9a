//! Every history that an agent can have from a belief on, each with a belief of its own.
//!
//! A filter keeps the outcomes that agree with one observation. An analysis keeps them all, and splits a [`Branch`]
//! into one for each observation. A condition about a past instant cannot be asked of a later state, so it is asked at
//! its own instant, and each state carries the answer on as a mark. States that differ in their marks are kept apart.
//!
//! ```text
//! instant 0                    instant 1, after `Listen`, with the condition `Intruder`
//! nothing observed, 1.0        Noise(true) @0,  0.2:   marked 0.6, not marked 0.4
//!                              Noise(false) @0, 0.8:   marked 0.1, not marked 0.9
//! ```

use std::collections::BTreeMap;
use std::sync::Arc;

use super::draws::Draws;
use super::filter::{Filter, most_outcomes, most_outcomes_of_one_state, too_many_states};
use super::idleness::Idleness;
use super::memory::transition_count;
use super::model::Tick;
use super::outcomes::{Marks, Observation};
use super::population::{Population, normalise};
use super::weight::Weight;
use crate::Time;
use crate::fault::Fault;
use crate::inputs::Queue;
use crate::store::{Digest, Store};
use crate::tick::Agent;

/// What an analysis asks about the states.
pub(crate) struct Conditions<'a> {
    /// The instants that the conditions are about.
    pub instants: &'a [Time],
    /// Says which of them hold in a settled state at one of those instants.
    pub mark: &'a dyn Fn(&Store) -> Marks,
}

/// One history.
#[derive(Clone)]
pub(crate) struct Branch {
    /// The instants at which the agent observed anything, in order.
    pub observations: Vec<(Time, Arc<Observation>)>,
    pub chance: Weight,
    /// What the agent believes after this history. It has one population.
    filter: Filter,
}

/// The successors of a branch's states in which the agent observes one thing.
struct Part {
    observation: Arc<Observation>,
    population: Population,
}

/// The histories up to `until`, inclusive.
pub(crate) fn analyse(
    filter: &Filter,
    lenient: bool,
    narrative: &BTreeMap<Time, Queue>,
    until: Time,
    conditions: &Conditions<'_>,
) -> Result<Vec<Branch>, Fault> {
    let settings = &filter.model.settings;
    let no_inputs = Queue::default();
    let mut branches = vec![Branch::root(filter)];
    let mut now = filter.now;
    while now <= until {
        // All branches stay at the same instant, so they skip only what is idle in each.
        let next_condition = conditions.instants.iter().copied().filter(|&at| at >= now);
        let next_input = narrative.range(now..).next().map(|(&at, _)| at);
        let next_busy = branches.iter().map(|branch| branch.filter.next_busy_instant());
        let next_needed = next_busy.chain(next_condition).chain(next_input).fold(until, Time::min);
        if next_needed > now {
            for branch in &mut branches {
                branch.filter.skip_to(next_needed)?;
            }
            now = next_needed;
        }

        let inputs = narrative.get(&now).unwrap_or(&no_inputs);
        let mark = conditions.instants.contains(&now).then_some(conditions.mark);
        let mut next = Vec::new();
        let mut state_count = 0;
        let mut outcome_count = 0;
        for branch in branches {
            debug_assert_eq!(branch.filter.now, now);
            for child in branch.split(inputs, lenient, mark, &mut outcome_count)? {
                state_count += child.filter.states();
                next.push(child);
            }
            if state_count > settings.most_states {
                return Err(too_many_states(now, settings));
            }
        }
        branches = next;
        now += 1;
    }
    Ok(branches)
}

impl Branch {
    /// The history in which nothing has been observed yet. Islands are pooled, since an analysis takes no samples.
    fn root(filter: &Filter) -> Branch {
        let mut pooled: Population = filter.hypotheses().cloned().collect();
        normalise(&mut pooled);
        let filter = Filter { model: filter.model.clone(), populations: vec![pooled], ..*filter };
        Branch { observations: Vec::new(), chance: Weight::ONE, filter }
    }

    /// The marks of each of its states, with that state's probability.
    pub fn marks(&self) -> impl Iterator<Item = (Marks, f64)> {
        self.filter.hypotheses().map(|hypothesis| (hypothesis.marks, hypothesis.weight.get()))
    }

    /// Makes the chances sum to 1.
    pub fn normalise(branches: &mut [Branch]) {
        let total = Weight::total(branches.iter().map(|branch| branch.chance)).unwrap_or(Weight::ONE);
        for branch in branches {
            branch.chance = branch.chance / total;
        }
    }

    /// Runs one tick, and gives a branch for each thing that the agent may observe in it.
    ///
    /// `outcome_count` counts the outcomes of this instant, over all branches.
    fn split(
        self,
        inputs: &Queue,
        lenient: bool,
        mark: Option<&dyn Fn(&Store) -> Marks>,
        outcome_count: &mut usize,
    ) -> Result<Vec<Branch>, Fault> {
        let Filter { ref model, now, budget, .. } = self.filter;
        let beliefs = self.filter.beliefs(inputs)?;
        let tick = Tick { now, inputs, beliefs: &beliefs.rows, lenient, budget, mark };
        let context = model.context(&tick, beliefs.digest);
        let most = most_outcomes_of_one_state(&model.settings);

        let mut parts: BTreeMap<Digest, Part> = BTreeMap::new();
        let mut idleness = Idleness::IDLE_TICK;
        for hypothesis in self.filter.hypotheses() {
            // Marks belong to this analysis alone, so outcomes that have them are not remembered.
            let listed = match mark {
                None => model.cached_outcomes(&hypothesis.state, &tick, context, most)?,
                Some(_) => model.outcomes(&hypothesis.state, &tick, Draws::All { most })?.map(Arc::new),
            };
            *outcome_count += transition_count(&listed);
            let outcomes = match listed {
                Some(outcomes) if *outcome_count <= most_outcomes(&model.settings) => outcomes,
                _ => return Err(too_many_states(now, &model.settings)),
            };
            if let Some(fault) = &outcomes.fault {
                return Err(fault.clone().shifted(now));
            }
            idleness = idleness.and(outcomes.idleness);
            for transition in &outcomes.transitions {
                let observation = &transition.to.observation;
                let part = parts
                    .entry(observation.digest)
                    .or_insert_with(|| Part { observation: observation.clone(), population: Vec::new() });
                part.population.push(hypothesis.after(transition));
            }
        }
        Ok(parts.into_values().filter_map(|part| self.child(part, idleness)).collect())
    }

    /// The branch one instant on. `idleness` is that of the tick between.
    fn child(&self, Part { observation, mut population }: Part, idleness: Idleness) -> Option<Branch> {
        let chance = self.chance * normalise(&mut population)?;
        let observed = (!observation.events.is_empty()).then_some((self.filter.now, observation));
        let observations = self.observations.iter().cloned().chain(observed).collect();
        let filter = Filter {
            model: self.filter.model.clone(),
            now: self.filter.now + 1,
            budget: self.filter.budget,
            populations: vec![population],
            idleness: self.filter.idleness.then(idleness),
        };
        Some(Branch { observations, chance, filter })
    }
}
