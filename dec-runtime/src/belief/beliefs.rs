//! The value of every `believes` at one instant: for each row, the share of the states in which its conditions hold.

use std::collections::BTreeMap;

use dec_program::{TableId, Word, from_float};

use super::state::PossibleState;
use super::weight::Weight;
use crate::inputs::{Action, Queue};
use crate::rules::Rules;
use crate::store::{Digest, digest};
use crate::value::{Boxes, RowBuffer};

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

/// A key of a `believes`, and the weight of the states in which it holds.
struct Support<'a> {
    key: &'a [Word],
    /// Those of the first such state. Each has boxes of its own, which is why keys are compared by digest.
    boxes: &'a Boxes,
    weight: Weight,
}

impl Beliefs {
    pub(super) fn of<'a>(rules: &Rules, states: impl Iterator<Item = (&'a PossibleState, Weight)>) -> Beliefs {
        let mut beliefs = Beliefs::default();
        if rules.program.agent.queries.is_empty() {
            return beliefs;
        }

        let mut supports: BTreeMap<(TableId, Digest), Support<'_>> = BTreeMap::new();
        let mut total: Option<Weight> = None;
        for (state, weight) in states {
            total = Some(total.map_or(weight, |total| total + weight));
            let boxes = &state.truths.boxes;
            for truth in &state.truths.inputs {
                let key = state.truths.row(truth);
                supports
                    .entry((truth.table, rules.digest_row(truth.table, key, boxes, 0)))
                    .and_modify(|support| support.weight = support.weight + weight)
                    .or_insert(Support { key, boxes, weight });
            }
        }

        for query in &rules.program.agent.queries {
            let table = query.belief;
            beliefs.rows.push(table, Action::BeginSync, |_| {});
            for (&(_, key_digest), support) in supports.range((table, 0)..=(table, Digest::MAX)) {
                let share = support.weight / total.unwrap_or(support.weight);
                let probability = from_float(rounded(share.get()));
                let row: RowBuffer = support.key.iter().copied().chain([probability]).collect();
                beliefs.rows.push_words(table, Action::Set, &row, rules, support.boxes);
                beliefs.add_to_digest(key_digest, probability, query.thresholds.as_deref());
            }
            beliefs.rows.push(table, Action::EndSync, |_| {});
        }
        beliefs
    }

    fn add_to_digest(&mut self, key_digest: Digest, probability: Word, thresholds: Option<&[Word]>) {
        let visible = visible_to_rules(probability, thresholds);
        // A key with no row has probability 0, so one that looks the same to the rules must add nothing either.
        if visible != visible_to_rules(0, thresholds) {
            let key_words = [key_digest as Word, (key_digest >> 64) as Word];
            self.digest = self.digest.wrapping_add(digest(0, key_words.into_iter().chain(visible)));
        }
    }
}

/// What rules can tell of a probability. If they only compare it with `thresholds`, that is its side of each.
fn visible_to_rules(probability: Word, thresholds: Option<&[Word]>) -> RowBuffer {
    match thresholds {
        Some(thresholds) => thresholds.iter().map(|threshold| probability.cmp(threshold) as Word).collect(),
        None => RowBuffer::from_slice(&[probability]),
    }
}

/// To 12 places, so that 0.1 + 0.2 is believed to be 0.3. What is possible at all stays above 0.
fn rounded(probability: f64) -> f64 {
    if probability < 1e-3 { probability.max(f64::MIN_POSITIVE) } else { (probability * 1e12).round() / 1e12 }
}
