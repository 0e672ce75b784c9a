//! Every history that an agent can have from a belief on, each with a belief of its own.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::filter::{Filter, most_outcomes, too_many};
use super::model::{Calm, Draws, Seen, Tick};
use super::population::{Hypothesis, Population, normalise};
use super::weight::Weight;
use crate::Time;
use crate::fault::Fault;
use crate::inputs::Queue;
use crate::store::Store;
use crate::tick::Agent;

/// One history.
#[derive(Clone)]
pub(crate) struct Branch {
    /// The instants at which the agent observed anything.
    pub seen: Vec<(Time, Arc<Seen>)>,
    pub chance: Weight,
    filter: Filter,
}

impl Branch {
    /// The probability of each set of conditions that may have held.
    pub fn marks(&self) -> impl Iterator<Item = (u64, f64)> {
        self.filter.hypotheses().map(|hypothesis| (hypothesis.marks, hypothesis.weight.get()))
    }

    /// Makes the chances sum to 1.
    pub fn normalise(branches: &mut [Branch]) {
        let total = Weight::total(branches.iter().map(|branch| branch.chance)).unwrap_or(Weight::ONE);
        branches.iter_mut().for_each(|branch| branch.chance = branch.chance / total);
    }

    fn split(
        self,
        (inputs, lenient): (&Queue, bool),
        mark: Option<&dyn Fn(&Store) -> u64>,
        runs: &mut usize,
    ) -> Result<Vec<Branch>, Fault> {
        let (model, now, beliefs) = (&*self.filter.model, self.filter.now, self.filter.beliefs(inputs)?);
        let tick = Tick { now, inputs, beliefs: &beliefs.rows, lenient, budget: self.filter.budget, mark };
        let (context, most) = (model.context(&tick, beliefs.digest), most_outcomes(&model.settings) / 10);
        let (mut by_sight, mut calm) = (BTreeMap::<_, (Arc<Seen>, Population)>::new(), Calm::WHOLE);
        for Hypothesis { node, marks, weight } in self.filter.hypotheses() {
            let outcomes = match mark {
                None => model.remembered(node, &tick, context, most, &mut 0)?,
                _ => model.outcomes(node, &tick, Draws::All(most))?.map(Arc::new),
            };
            *runs += outcomes.as_ref().map_or(0, |outcomes| outcomes.transitions.len());
            let outcomes = outcomes
                .filter(|_| *runs <= most_outcomes(&model.settings))
                .ok_or_else(|| too_many(now, &model.settings))?;
            outcomes.fault.clone().map_or(Ok(()), |fault| Err(fault.shifted(now)))?;
            calm = calm.beside(outcomes.calm);
            for way in &outcomes.transitions {
                let hypothesis =
                    Hypothesis { node: way.node.clone(), marks: marks | way.marks, weight: *weight * way.chance };
                by_sight.entry(way.seen.digest).or_insert_with(|| (way.seen.clone(), Vec::new())).1.push(hypothesis);
            }
        }
        let calm = self.filter.calm.then(calm);
        let branch = |(seen, mut population): (Arc<Seen>, Population)| {
            let chance = self.chance * normalise(&mut population)?;
            let seen = self.seen.iter().cloned().chain((!seen.events.is_empty()).then_some((now, seen))).collect();
            Some(Branch {
                seen,
                chance,
                filter: Filter {
                    model: self.filter.model.clone(),
                    now: now + 1,
                    populations: vec![population],
                    calm,
                    ..self.filter
                },
            })
        };
        Ok(by_sight.into_values().filter_map(branch).collect())
    }
}

/// The histories up to `until`, inclusive. At each of the `marked` instants, `mark` says which conditions hold.
pub(crate) fn analyse(
    (filter, lenient): (&Filter, bool),
    narrative: &BTreeMap<Time, Queue>,
    until: Time,
    marked: &[Time],
    mark: &dyn Fn(&Store) -> u64,
) -> Result<Vec<Branch>, Fault> {
    let mut pooled: Population = filter.hypotheses().cloned().collect();
    normalise(&mut pooled);
    let (mut now, nothing, settings) = (filter.now, Queue::default(), &filter.model.settings);
    let mut branches = vec![Branch {
        seen: Vec::new(),
        chance: Weight::ONE,
        filter: Filter { populations: vec![pooled], ..filter.clone() },
    }];
    while now <= until {
        let due =
            marked.iter().copied().filter(|&at| at >= now).chain(narrative.range(now..).next().map(|(&at, _)| at));
        let busy = branches.iter().map(|branch| branch.filter.next_busy_instant()).chain(due).fold(until, Time::min);
        if busy > now {
            branches.iter_mut().try_for_each(|branch| branch.filter.skip_to(busy))?;
            now = busy;
        }
        let (mut next, mut states, mut runs) = (Vec::new(), 0, 0);
        for branch in branches {
            let parts = branch.split(
                (narrative.get(&now).unwrap_or(&nothing), lenient),
                marked.contains(&now).then_some(mark),
                &mut runs,
            )?;
            states += parts.iter().map(|part| part.filter.states()).sum::<usize>();
            if states > settings.most_states {
                return Err(too_many(now, settings));
            }
            next.extend(parts);
        }
        (branches, now) = (next, now + 1);
    }
    Ok(branches)
}
