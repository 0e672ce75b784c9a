//! A weighted set of distinct states.

use std::collections::BTreeMap;
use std::sync::Arc;

use dec_program::{Word, from_float};

use super::model::Node;
use super::weight::Weight;
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::store::{Digest, digest};
use crate::value::Boxes;
use crate::value::RowBuffer;

#[derive(Clone)]
pub(super) struct Hypothesis {
    pub node: Arc<Node>,
    /// One bit for each condition of an analysis that has held on the way here.
    pub marks: u64,
    pub weight: Weight,
}

pub(super) type Population = Vec<Hypothesis>;

/// Makes equal states one, and the weights sum to 1. Gives what they summed to, unless there are no states.
pub(super) fn normalise(population: &mut Population) -> Option<Weight> {
    population.sort_by_key(|hypothesis| (hypothesis.node.digest, hypothesis.marks));
    population.dedup_by(|later, earlier| {
        let is_same = (later.node.digest, later.marks) == (earlier.node.digest, earlier.marks);
        earlier.weight = if is_same { earlier.weight + later.weight } else { earlier.weight };
        is_same
    });
    let total = Weight::total(population.iter().map(|hypothesis| hypothesis.weight))?;
    // Dividing again by what is 1 but for rounding would make an idle tick differ from a skipped one in the last bits.
    if (total.get() - 1.0).abs() > 2.0 * population.len() as f64 * f64::EPSILON {
        population.iter_mut().for_each(|hypothesis| hypothesis.weight = hypothesis.weight / total);
    }
    Some(total)
}

/// Keeps at most `count` states, each as often as its weight deserves on average. `offset` is from 0 to below 1.
pub(super) fn resample(population: &mut Population, count: usize, offset: f64) {
    let (mut reached, mut taken) = (offset, 0.0);
    population.retain_mut(|hypothesis| {
        reached += hypothesis.weight.get() * count as f64;
        let copies = reached.floor() - std::mem::replace(&mut taken, reached.floor());
        hypothesis.weight = Weight::new(copies.max(1.0));
        copies > 0.0
    });
    normalise(population);
}

/// The value of every `believes` at one instant.
#[derive(Default)]
pub(crate) struct Beliefs {
    /// The writes that make each table of probabilities whole.
    pub rows: Queue,
    /// Stands for all that the rules can tell of them.
    pub(super) digest: Digest,
}

impl AsRef<Queue> for Beliefs {
    fn as_ref(&self) -> &Queue {
        &self.rows
    }
}

impl Beliefs {
    pub(super) fn of<'a>(rules: &Rules, states: impl Iterator<Item = (&'a Node, Weight)>) -> Beliefs {
        let mut beliefs = Beliefs::default();
        if rules.program.agent.queries.is_empty() {
            return beliefs;
        }
        let (mut sums, mut total) = (BTreeMap::<_, (&[Word], &Boxes, Weight)>::new(), None);
        for (node, weight) in states {
            total = Weight::total(total.into_iter().chain([weight]));
            for input in &node.truths.inputs {
                let (row, boxes) = (node.truths.row(input), &node.truths.boxes);
                let entry = sums.entry((input.table, rules.digest_row(input.table, row, boxes, 0)));
                entry.and_modify(|(.., sum)| *sum = *sum + weight).or_insert((row, boxes, weight));
            }
        }
        for query in &rules.program.agent.queries {
            // Where rules only compare it with constants, beliefs on the same side of each are alike.
            let sides = |word: Word| {
                query.thresholds.as_ref().map_or(RowBuffer::from_slice(&[word]), |all| {
                    all.iter().map(|threshold| word.cmp(threshold) as Word).collect()
                })
            };
            beliefs.rows.push(query.belief, Action::BeginSync, |_| {});
            for (&(_, key), &(row, boxes, sum)) in sums.range((query.belief, 0)..=(query.belief, Digest::MAX)) {
                let word = from_float(rounded((sum / total.unwrap_or(sum)).get()));
                let row: RowBuffer = row.iter().copied().chain([word]).collect();
                beliefs.rows.push_words(query.belief, Action::Set, &row, rules, boxes);
                if sides(word) != sides(0) {
                    beliefs.digest = beliefs
                        .digest
                        .wrapping_add(digest(0, [key as Word, (key >> 64) as Word].into_iter().chain(sides(word))));
                }
            }
            beliefs.rows.push(query.belief, Action::EndSync, |_| {});
        }
        beliefs
    }
}

/// To 12 places, so that 0.1 + 0.2 is believed to be 0.3. What is possible at all stays above 0.
fn rounded(probability: f64) -> f64 {
    if probability < 1e-3 { probability.max(f64::MIN_POSITIVE) } else { (probability * 1e12).round() / 1e12 }
}
