//! Asks a belief how likely something is.

use std::borrow::Cow;

use super::Belief;
use crate::world::State;
use crate::world::kinds::Domain;

/// A probability that may come from samples. [`Belief::estimate`] gives it.
///
/// ```
/// # dec_runtime::declare! {
/// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
/// #     initially one_of { 0.2 => Intruder; };
/// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
/// # }
/// # let guard = cellar::World::builder().belief()?;
/// let estimate = guard.estimate(|state| state.holds(cellar::Intruder));
/// // Act only if the doubt is not down to the sampling.
/// let is_surely_unlikely = estimate.probability + 2.0 * estimate.error < 0.5;
/// assert!(is_surely_unlikely);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// From 0 to 1.
    pub probability: f64,
    /// Its standard error, as far as independent sets of samples disagree. It is 0 while the belief is exact.
    pub error: f64,
}

/// The weight of the states of one island in which a condition holds, and of the others.
#[derive(Clone, Copy, Default)]
struct Tally {
    holds: f64,
    fails: f64,
}

impl Tally {
    fn share(&self) -> f64 {
        self.holds / (self.fails + self.holds)
    }
}

impl<D: Domain> Belief<D> {
    /// The probability that a condition holds now. It is asked once of each state.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let guard = cellar::World::builder().belief()?;
    /// let suspicion = guard.probability(|state| state.holds(cellar::Intruder));
    /// assert!((suspicion - 0.2).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Inputs that wait for the next tick do not count. It is NaN in the case that [`Belief::estimate`] describes.
    pub fn probability(&self, holds: impl FnMut(&State<'_, D>) -> bool) -> f64 {
        self.estimate(holds).probability
    }

    /// Like [`Belief::probability`], with the error that comes from [`Builder::particles`](crate::Builder::particles).
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let guard = cellar::World::builder().belief()?;
    /// let estimate = guard.estimate(|state| state.holds(cellar::Intruder));
    /// assert!((estimate.probability - 0.2).abs() < 1e-9);
    /// assert_eq!(estimate.error, 0.0); // This belief is small enough to be exact.
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// Both numbers are NaN if an extern function panics on a state that it has accepted before.
    pub fn estimate(&self, mut holds: impl FnMut(&State<'_, D>) -> bool) -> Estimate {
        let mut islands: Vec<Tally> = Vec::new();
        let inspected = self.filter.inspect(|store, island, weight| {
            islands.resize(island + 1, Tally::default());
            if holds(&State::new(Cow::Borrowed(store))) {
                islands[island].holds += weight;
            } else {
                islands[island].fails += weight;
            }
        });
        // Each island is an independent estimate. The answer is their mean, with the standard error of that.
        let count = inspected.map_or(f64::NAN, |count| count as f64);
        let shares = islands.iter().map(Tally::share);
        let probability = shares.clone().sum::<f64>() / count;
        let squared_deviations = shares.map(|share| (share - probability).powi(2));
        let variance = squared_deviations.sum::<f64>() / (count - 1.0).max(1.0);
        Estimate { probability, error: (variance / count).sqrt() }
    }

    /// Each answer that a question can have now, with its probability, the likeliest first.
    ///
    /// ```
    /// # dec_runtime::declare! {
    /// #     mod cellar; fluent Intruder; input event Listen; sensed event Noise(bool);
    /// #     initially one_of { 0.2 => Intruder; };
    /// #     on Listen => senses Intruder as Noise with [[0.9, 0.1], [0.4, 0.6]];
    /// # }
    /// # let guard = cellar::World::builder().belief()?;
    /// let answers = guard.distribution(|state| if state.holds(cellar::Intruder) { "thief" } else { "rats" });
    /// let (best_guess, probability) = answers[0];
    /// assert_eq!(best_guess, "rats");
    /// assert!((probability - 0.8).abs() < 1e-9);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// The probabilities are NaN, and answers may be missing, in the case that [`Belief::estimate`] describes.
    pub fn distribution<T: PartialEq>(&self, mut ask: impl FnMut(&State<'_, D>) -> T) -> Vec<(T, f64)> {
        let mut answers: Vec<(T, f64)> = Vec::new();
        let inspected = self.filter.inspect(|store, _, weight| {
            let answer = ask(&State::new(Cow::Borrowed(store)));
            match answers.iter_mut().find(|(known, _)| *known == answer) {
                Some((_, sum)) => *sum += weight,
                None => answers.push((answer, weight)),
            }
        });
        // The weights of each island sum to 1.
        let islands = inspected.map_or(f64::NAN, |count| count as f64);
        for (_, sum) in &mut answers {
            *sum /= islands;
        }
        answers.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        answers
    }
}
