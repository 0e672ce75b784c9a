//! A weighted set of distinct states.

use std::sync::Arc;

use super::outcomes::{Marks, Transition};
use super::state::PossibleState;
use super::weight::Weight;
use crate::store::Digest;

/// A state with its probability.
#[derive(Clone)]
pub(super) struct Hypothesis {
    pub state: Arc<PossibleState>,
    /// The conditions of an analysis that have held on the way here.
    pub marks: Marks,
    pub weight: Weight,
}

impl Hypothesis {
    pub fn new(state: Arc<PossibleState>, weight: Weight) -> Hypothesis {
        Hypothesis { state, marks: Marks::NONE, weight }
    }

    /// That this one is true, and that the tick then takes this transition.
    #[inline]
    pub fn after(&self, transition: &Transition) -> Hypothesis {
        Hypothesis {
            state: transition.to.state.clone(),
            marks: self.marks | transition.to.marks,
            weight: self.weight * transition.chance,
        }
    }

    /// Hypotheses with the same key are the same, but for their weights.
    fn key(&self) -> (Digest, Marks) {
        (self.state.digest, self.marks)
    }
}

pub(super) type Population = Vec<Hypothesis>;

/// Makes equal states one, and the weights sum to 1. Gives what they summed to, unless there are no states.
pub(super) fn normalise(population: &mut Population) -> Option<Weight> {
    population.sort_by_key(Hypothesis::key);
    population.dedup_by(|later, earlier| {
        let is_same = later.key() == earlier.key();
        if is_same {
            earlier.weight = earlier.weight + later.weight;
        }
        is_same
    });
    let total = Weight::total(population.iter().map(|hypothesis| hypothesis.weight))?;
    // Dividing again by what is 1 but for rounding would make an idle tick differ from a skipped one in the last bits.
    let rounding_error = 2.0 * population.len() as f64 * f64::EPSILON;
    if (total.get() - 1.0).abs() > rounding_error {
        for hypothesis in population {
            hypothesis.weight = hypothesis.weight / total;
        }
    }
    Some(total)
}

/// Keeps at most `count` states of a normalised population, each as often as its weight deserves on average.
///
/// This is *systematic resampling*. The weights are laid end to end on a line of length `count` that begins at
/// `offset`, which is from 0 to below 1. A state gets one copy for each whole number that its stretch reaches.
pub(super) fn resample(population: &mut Population, count: usize, offset: f64) {
    let mut position = offset;
    let mut copies_before = 0.0;
    population.retain_mut(|hypothesis| {
        position += hypothesis.weight.get() * count as f64;
        let copies = position.floor() - copies_before;
        copies_before = position.floor();
        hypothesis.weight = Weight::new(copies.max(1.0));
        copies > 0.0
    });
    normalise(population);
}
